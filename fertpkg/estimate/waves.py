"""Estimates of several surveys on calendar time, and differences between waves of one country."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fertpkg.catalogue.contraception import CONTRACEPTION
from fertpkg.catalogue.declaration import Result, RunTable
from fertpkg.catalogue.intervals import CLOSED_INTERVALS
from fertpkg.catalogue.whole_run import TRENDS, WAVE_CONTRASTS
from fertpkg.io.outputs import ALL
from fertpkg.sampling.estimates import tidy
from fertpkg.sampling.flags import (
    NO_SE,
    WITHOUT_AGES,
    Flag,
    flag_cell,
    inherited_flags,
    read_flags,
    size_flags,
)

# Files closer in time than this are taken for one survey, whose samples are not independent.
LEAST_YEARS_APART = 0.5


def trended_rows(result: Result, table: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    """Select a result's rows for trends.csv, renaming measures so that each is unique there."""
    if result is CLOSED_INTERVALS and len(table):
        table = table[(table["term"] == ALL) & table["measure"].str.match("share_under|median")]
        table = table.replace({"measure": {"median": "median_closed"}}).drop(
            columns=["term", "level"]
        )
    elif result is CONTRACEPTION and len(table):
        table = table[table["measure"] == "modern_method"]
        table = table.assign(measure="modern_method_" + table["among"]).drop(columns="among")
    return table.rename(columns={result.group_column(name): name for name in covariates})


def across_surveys(
    declared: RunTable,
    tables: Sequence[tuple[Mapping[str, Any], pd.DataFrame]],
    covariates: Sequence[str],
) -> pd.DataFrame:
    """Stack tables, each with the description of its survey."""
    rows = (
        {**dict.fromkeys(covariates, ALL), **about, "survey": about["name"], **row}
        for about, table in tables
        for row in table.to_dict("records")
    )
    stacked = tidy(declared, rows, covariates).astype({"year": float})
    return stacked.sort_values(["country", "year", "survey"], kind="stable")


def wave_contrasts(trends: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    """Each wave less the one before, and the last less the first.

    The samples are independent, so the limits combine each estimate's own (Zou and Donner 2008).
    """
    compared = [name for name in trends["measure"].unique() if TRENDS.quantity(name).compared]
    usable = trends[trends["measure"].isin(compared) & trends["estimate"].notna()]
    usable = usable[(usable["country"] != "") & usable["year"].notna()]
    rows = []
    keys = ["country", "synthetic", "order", *covariates, "measure"]
    for _, series in usable.groupby(keys, dropna=False, sort=False):
        waves = series.to_dict("records")
        for old, new in [*pairwise(waves), *[(waves[0], waves[-1])] * (len(waves) > 2)]:
            apart = new["year"] - old["year"] >= LEAST_YEARS_APART
            if apart and _ages_left_out(old) == _ages_left_out(new):
                rows.append(_difference(old, new))
    return tidy(WAVE_CONTRASTS, rows, covariates)


def _ages_left_out(row: Mapping[str, Any]) -> list[Flag]:
    return [flag for flag in read_flags(row["flag"]) if flag.is_a(WITHOUT_AGES)]


def _difference(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    gap, se, n = (
        new["estimate"] - old["estimate"],
        np.hypot(new["se"], old["se"]),
        min(old["n"], new["n"]),
    )
    flags = inherited_flags(size_flags(n), read_flags(old["flag"]), read_flags(new["flag"]))
    return {
        **new,
        "between": "waves",
        "versus": old["survey"],
        "n": n,
        "estimate": gap,
        "se": se,
        "lower": gap - np.hypot(new["estimate"] - new["lower"], old["upper"] - old["estimate"]),
        "upper": gap + np.hypot(new["upper"] - new["estimate"], old["estimate"] - old["lower"]),
        "flag": flag_cell([*flags, *_ages_left_out(new), *[NO_SE] * bool(np.isnan(se))]),
    }
