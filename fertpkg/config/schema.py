"""Checking settings against the schema, which also supplies the defaults."""

import difflib
import math
import re
from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from os import PathLike, fspath
from typing import Any

from fertpkg.errors import InputError
from fertpkg.io.paths import WORKFLOW
from fertpkg.io.textfiles import parse_own_yaml

SEE_DOCS = "See config/README.md"
_DEEPEST, _MOST_VALUES = 20, 1_000_000
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[-+]?(\d+(_\d{3})*([.,]\d*)?|\.\d+)(e[-+]?\d+)?")
_TYPES = {"array": "a list", "object": "a set of keys", "string": "text", "null": "null"}
_TYPES |= {"integer": "a whole number", "number": "a number", "boolean": "true or false"}


@cache
def schema() -> dict[str, Any]:
    return dict(_with_parts({"$ref": "config.schema.yaml"}))


def _with_parts(rule: Any) -> Any:
    """Put in the place of each `$ref` the file of `workflow/schemas` that it names."""
    if not isinstance(rule, dict):
        return rule
    if "$ref" in rule:
        rule = parse_own_yaml(WORKFLOW / "schemas" / rule["$ref"])
    return {key: _with_parts(value) for key, value in rule.items()}


def checked(settings: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The settings with defaults filled in, and case, decimal commas and the like evened out."""
    refuse_deep_nesting(settings, source)
    complete = _normalise(settings, schema(), source)
    # The defaults need no check, and the checker is slow to import. As text, 1.0 is not 1.
    if repr(complete) == repr(_normalise({}, schema(), source)):
        return dict(complete)
    from jsonschema import Draft202012Validator

    for error in Draft202012Validator(schema()).iter_errors(complete):
        place = ".".join(str(p + 1) if isinstance(p, int) else p for p in error.absolute_path)
        raise InputError(source, *_explain(error, place))
    return dict(complete)


def refuse_deep_nesting(settings: Any, source: str | PathLike[str]) -> None:
    """YAML's aliases can also make a list hold itself, or multiply without end."""
    waiting = [(settings, 0)]
    for _ in range(_MOST_VALUES):
        value, depth = waiting.pop()
        if depth > _DEEPEST:
            break
        if isinstance(value, Mapping | list | tuple):
            items = value.values() if isinstance(value, Mapping) else value
            waiting += [(item, depth + 1) for item in items]
        if not waiting:
            return
    raise nested_too_deeply(source)


def nested_too_deeply(source: str | PathLike[str]) -> InputError:
    cause = f"is nested more than {_DEEPEST} levels deep, or its aliases repeat without end"
    return InputError(source, cause, f"Check its brackets and indents. {SEE_DOCS}")


def _normalise(value: Any, rule: Mapping[str, Any], source: str) -> Any:
    types = rule.get("type", [])
    types = [types] if isinstance(types, str) else types
    if value is None and types == ["object"]:
        value = {}
    if isinstance(value, Mapping) and "object" in types:
        return _normalise_keys(value, rule, source)
    if isinstance(value, tuple | list | range) and "array" in types:
        return [_normalise(item, rule["items"], source) for item in value]
    if types == ["array"]:
        return [] if value is None else [_normalise(value, rule["items"], source)]
    choices = rule.get("enum") or rule.get("then", {}).get("enum") or []
    return _normalise_scalar(
        fspath(value) if isinstance(value, PathLike) else value, types, choices
    )


def _normalise_keys(value: Mapping[Any, Any], rule: Mapping[str, Any], source: str) -> Any:
    known, made = rule.get("properties", {}), {}
    for key, item in value.items():
        name = _as_text(key)
        name = name.strip().lower() if known else name
        if name in made:
            raise InputError(source, f"'{name}' is given twice", "Remove one")
        inner = known.get(name) or rule["additionalProperties"]
        made[name] = _normalise(item, inner, source) if inner else item
    for name, inner in known.items():
        if name not in made and "default" in inner:
            made[name] = _normalise(deepcopy(inner["default"]), inner, source)
    return {name: made[name] for name in (*known, *made) if name in made}


def _normalise_scalar(value: Any, types: list[str], choices: list[str]) -> Any:
    if isinstance(value, str):
        word = value.strip().lower()
        if word in choices:
            return word
        if "boolean" in types:
            return _WORDS.get(word, value)
        if "null" in types and word in ("null", "none", "~", ""):
            return None
        is_code = "number" in types and "string" in types
        numeric = {"number", "integer"} & set(types) and not is_code
        # "1,000" could be one or a thousand, so it is left to be refused.
        if numeric and _NUMBER.fullmatch(word) and not re.fullmatch(r"[1-9]\d*,\d{3}", word):
            value = float(word.replace(",", "."))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, float) and value.is_integer() and "integer" in types:
        return int(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    wants_text = "string" in types and not (is_number and {"number", "integer"} & set(types))
    return _as_text(value) if wants_text and not isinstance(value, Mapping | list | None) else value


def _as_text(value: Any) -> str:
    """Return a truth value or a number, such as a name of 2014, as the text that was meant."""
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _explain(error: Any, place: str) -> tuple[str, str]:
    where = f" under `{place}`" if place else ""
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(key for key in error.instance if key not in known)
        close = difflib.get_close_matches(key, known, n=1)
        remedy = f"Change it to `{close[0]}`" if close else f"The keys are {', '.join(known)}"
        return (
            f"unknown key `{key}`{where}",
            "Write decimals with a point" if key.isdigit() else remedy,
        )
    if error.validator == "type":
        wanted = (
            [error.validator_value]
            if isinstance(error.validator_value, str)
            else error.validator_value
        )
        return (
            f"`{place}` is {error.instance!r}",
            f"Make it {' or '.join(_TYPES[t] for t in wanted)}",
        )
    if error.validator == "enum":
        return f"`{place}` is {error.instance!r}", f"Choose from {', '.join(error.validator_value)}"
    if "description" in error.schema and error.validator in ("pattern", "minimum", "maximum"):
        return f"`{place}` is {error.instance!r}", error.schema["description"]
    if error.validator in ("minItems", "maxItems") and error.schema.get("maxItems") == 2:
        return f"`{place}` is {error.instance!r}", "Give the first and the last, as in [25, 35]"
    return f"{error.message}{where}", SEE_DOCS
