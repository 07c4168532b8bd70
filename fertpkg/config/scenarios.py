"""The config's `scenarios`: the checks that a schema cannot make."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from fertpkg.config.schema import SEE_DOCS
from fertpkg.errors import InputError
from fertpkg.survey.layouts.vocabulary import METHODS, MODERN_METHODS

GOALS, DEADLINES = ("target", "rise", "unmet_need_met", "for_tfr"), ("by", "within_years")
# The keys that say when, where or how well a change is made, and make none themselves.
NOT_CHANGES = ("name", "label", "start", "effectiveness", "phase_in_years", "target")
_ROUNDING = 0.011


def check_scenarios(scenarios: list[dict[str, Any]], source: str) -> None:
    names = ["baseline"]
    for scenario in scenarios:
        name, sector = scenario["name"], scenario.get("sector", [])
        ranged = [*(sector if isinstance(sector, list) else [sector]), scenario.get("target", {})]
        faults = {
            "has a name that is already taken": name in names,
            "changes nothing": set(scenario) <= set(NOT_CHANGES),
            "has `phase_in_years`, where a `prevalence` takes `by` or `within_years`": (
                set(scenario) - set(NOT_CHANGES) == {"prevalence"}
                and scenario.get("phase_in_years")
            ),
            "sets fetal loss twice": {"fetal_loss", "fetal_loss_factor"} <= set(scenario),
            "has a range that runs backwards": any(
                part[key][0] > part[key][1]
                for part in ranged
                if part
                for key in ("ages", "parities")
            ),
        }
        if "prevalence" in scenario:
            faults |= _prevalence_faults(scenario["prevalence"], scenario.get("start"))
        for fault, present in faults.items():
            if present:
                raise InputError(source, f"the scenario '{name}' {fault}", SEE_DOCS)
        names.append(name)


def target_year(scenarios: Iterable[Mapping[str, Any]]) -> int | None:
    """The latest year that any names, which the projection must reach."""
    years = []
    for one in scenarios:
        goal, start = one.get("prevalence", {}), one.get("start")
        years += [goal.get("by"), start and start + goal.get("within_years", 0)]
    return max(filter(None, years), default=None)


def _prevalence_faults(goal: Mapping[str, Any], start: int | None) -> dict[str, bool]:
    mix = goal.get("mix", {})
    allowed = MODERN_METHODS if goal["methods"] == "modern" else METHODS
    strays = [name for name in mix if name not in allowed]
    return {
        f"needs exactly one of {', '.join(GOALS)} under `prevalence`": len({*GOALS} & {*goal}) != 1,
        "needs exactly one of by, within_years under `prevalence`": len({*DEADLINES} & {*goal})
        != 1,
        "has a `by` before its `start`": goal.get("by", math.inf) < (start or 0),
        f"has {', '.join(strays)} in its `mix`, which takes {', '.join(allowed)}": bool(strays),
        "has a `mix` whose shares do not add up to 1": "mix" in goal
        and abs(sum(mix.values()) - 1) > _ROUNDING,
    }
