"""The settings of a run, with the checks that a schema cannot make."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fertpkg.catalogue import RESERVED_NAMES
from fertpkg.config.discovery import find_surveys
from fertpkg.config.models import check_models, settle_models
from fertpkg.config.orders import in_order, split_pooled
from fertpkg.config.population import settled_population
from fertpkg.config.regression import (
    BUILT_IN,
    INTERVAL_TERMS,
    NEVER_COVARIATES,
    PREVIOUS_CHILD_DIED,
    USING_METHOD,
    check_closed_intervals,
    check_numeric,
    check_regression,
)
from fertpkg.config.scenarios import check_scenarios, target_year
from fertpkg.config.schema import checked
from fertpkg.errors import InputError

_USUAL_COVARIATES = ("residence", "education")


def resolve(settings: Mapping[str, Any], source: str = "config") -> dict[str, Any]:
    """Complete settings, with `surveys` as a list of named entries whose files exist."""
    config = analysis_settings(settings, source)
    if {"{", "}"} & set(config["results"]):
        raise InputError(source, "`results` has braces, which Snakemake reserves", "Rename it")
    config["results"] = Path(config["results"]).expanduser().as_posix()
    for key in ("child_life_table", "women_life_table"):
        if (path := config["projection"][key]) and not Path(path).is_file():
            raise InputError(path, "is not a file that exists", f"Correct `projection.{key}`")
    config["surveys"] = find_surveys(config["surveys"], Path(config["results"]), source)
    for entry in config["surveys"]:
        if "population" in entry:
            entry["population"] = settled_population(entry["population"], source)
    settle_models(config)
    return config


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """As Snakemake merges: mappings key by key, and lists whole."""
    made = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(made.get(key), Mapping)
        made[key] = merged(made[key], value) if both else value
    return made


def analysis_settings(settings: Mapping[str, Any], source: str) -> dict[str, Any]:
    config = checked({k: v for k, v in settings.items() if k != "target_year"}, source)
    config["intervals"]["orders"] = in_order(config["intervals"]["orders"])
    holders = [config, *(e for e in config["surveys"] if isinstance(e, dict) and "covariates" in e)]
    spelling = {name: name for name in _USUAL_COVARIATES}

    def spelt(name: str) -> str:
        return spelling.setdefault(name.casefold(), name)

    def term(name: str) -> str:
        is_built_in = name.lower() in BUILT_IN and name.casefold() not in spelling
        return name.lower() if is_built_in or name.lower() in NEVER_COVARIATES else spelt(name)

    for holder in holders:
        holder["covariates"] = {spelt(name): rule for name, rule in holder["covariates"].items()}
        for name, rule in holder["covariates"].items():
            _check_levels(name, rule.get("levels", {}), source)
    groupings = [
        list(dict.fromkeys(spelling.get(name.casefold()) or term(name) for name in grouping))
        for grouping in config["groups"]
    ]
    _check_groups(groupings, holders, source)
    # Every table of intervals has the order in a column already, so only pooled ones need a split.
    if any("order" in grouping for grouping in groupings):
        orders = config["intervals"]["orders"]
        config["intervals"]["orders"] = in_order([*orders, *split_pooled(orders)])
    groupings = [[name for name in grouping if name != "order"] for grouping in groupings]
    config["groups"] = [grouping for grouping in groupings if grouping]
    check_numeric(holders, config["groups"], source)
    check_regression(config["regression"], term, source)
    check_closed_intervals(config["closed_intervals"], term, source)
    check_models(config, source)
    check_scenarios(config["scenarios"], source)
    # Apart from the scenarios, so that only a new horizon makes the forecast run again.
    return config | {"target_year": target_year(config["scenarios"])}


def _check_levels(name: str, levels: Mapping[str, list[Any]], source: str) -> None:
    codes = [code for listed in levels.values() for code in set(map(str, listed))]
    if len(set(codes)) < len(codes):
        raise InputError(source, f"a code is in two levels of '{name}'", "List each code once")
    if {"all", ""} & set(levels):
        cause = f"a level of '{name}' is empty or named 'all', which stands for the total"
        raise InputError(source, cause, "Rename it")


def _check_groups(groupings: list[list[str]], holders: list[dict[str, Any]], source: str) -> None:
    stated = {name for holder in holders for name in holder["covariates"]}
    for name in (name for names in groupings for name in names):
        if name.lower() in RESERVED_NAMES and (name in stated or name not in INTERVAL_TERMS):
            cause = f"a covariate cannot be named '{name}', which is a column of the results"
            raise InputError(source, cause, "Give it another name under `covariates`")
        if name in (PREVIOUS_CHILD_DIED, USING_METHOD) and name not in stated:
            cause = f"'{name}' changes in the course of an interval, so it cannot form groups"
            raise InputError(source, cause, "Make it a term of the regression")
