"""The regressions' terms and levels in words."""

from fertpkg.config.regression import JOIN
from fertpkg.report.kit.words import birth_name, group_title, range_name

_VARIABLES = {
    "order": "birth order",
    "age": "mother's age",
    "age_years": "mother's age in years",
    "previous_child_died": "death of the previous child",
    "previous_child_sex": "sex of the previous child",
    "previous_interval": "preceding interval",
    "duration": "months since the interval began",
    "twin": "multiple birth",
}
_LEVELS = {
    ("previous_child_died", "no"): "survived",
    ("previous_child_died", "yes"): "died",
    ("previous_child_sex", "male"): "boy",
    ("previous_child_sex", "female"): "girl",
    ("previous_child_sex", "both"): "twins of both sexes",
    ("previous_interval", "first"): "first birth",
}
_WOMEN = {
    "age": "mothers aged {}",
    "previous_child_died": "women whose previous child {}",
    "period": "women in the period {}",
}
_RANGES = ("age", "order", "period", "duration", "previous_interval")


def term_name(term: str) -> str:
    return " × ".join(_VARIABLES.get(name, name.replace("_", " ")) for name in term.split(JOIN))


def level_name(term: str, level: str) -> str:
    names = term.split(JOIN)
    levels = level.split(JOIN) if len(names) > 1 else [level]
    if len(levels) != len(names):
        return level
    return " × ".join(_one_level(name, one) for name, one in zip(names, levels, strict=True))


def women_with(term: str, level: str) -> str:
    """Those at one level of a term, as a sentence's subject."""
    words = level_name(term, level)
    if term == "order" and level.isdigit():
        return f"women waiting for a {words}"
    if term == "previous_child_sex":
        return f"women who last had {'' if level == 'both' else 'a '}{words}"
    if term in _WOMEN:
        return _WOMEN[term].format(words)
    return group_title({term_name(term): words})


def _one_level(name: str, level: str) -> str:
    if (name, level) in _LEVELS or name not in _RANGES:
        return _LEVELS.get((name, level), level)
    if name == "order" and level.isdigit():
        return birth_name(int(level))
    unit = " months" if name == "previous_interval" else ""
    return range_name(level, before=name == "period") + unit
