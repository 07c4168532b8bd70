"""One run of years from the UN's files: a variant, joined to the estimates before it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fertpkg.errors import InputError
from fertpkg.io.textfiles import plain

# The UN's main files call past years "Medium" too.
_USUAL = ("estimates", "medium")
_ONE_EDITION = "List files of one edition of World Population Prospects, in one unit"
# Single ages are rounded one by one, so their sum is not quite their group's.
_ROUNDING = 0.002
_LARGEST_YEARLY_CHANGE = 1.25


def join(files: Sequence[pd.DataFrame], stated: str | None) -> tuple[pd.DataFrame, str]:
    """The rows to use, from one file for each year, and the name of their variant."""
    rows = pd.concat(files, ignore_index=True)
    rows["kind"] = rows["variant"].map(plain)
    variant = stated or _implied_variant(rows)
    preferred = list(dict.fromkeys([plain(variant)] * bool(variant) + list(_USUAL)))
    _require_variant(rows, variant, preferred)
    rows = rows[rows["kind"].isin(preferred)]
    if preferred[0] not in _USUAL:
        is_wanted = rows["kind"] == preferred[0]
        rows = rows[is_wanted | (rows["year"] < rows["year"][is_wanted].min())]
    rank = rows["kind"].map(preferred.index)
    rows = rows[rank == rank.groupby(rows["year"]).transform("min")]
    years = [_one_file(year) for _, year in rows.groupby("year")]
    for before, after in pairwise(years):
        _refuse_jump(before, after)
    return pd.concat(years), variant or "Medium"


def _implied_variant(rows: pd.DataFrame) -> str:
    """Estimates, with files of one other variant that go on from them, can mean only that one."""
    is_usual = rows["kind"].isin(_USUAL)
    others = rows[~rows["file"].isin(rows["file"][is_usual])]
    if others["kind"].nunique() == 1 and rows["year"][is_usual].max() <= others["year"].min():
        return str(others["variant"].iloc[0])
    return ""


def _require_variant(rows: pd.DataFrame, variant: str, preferred: Sequence[str]) -> None:
    """Some file must have the variant, and no file may be passed over for lack of it."""
    is_found = not variant or (rows["kind"] == preferred[0]).any()
    is_used = rows["file"].isin(rows["file"][rows["kind"].isin(preferred)])
    lacking = rows[~is_used] if is_found else rows
    if len(lacking):
        listed = ", ".join(lacking["variant"].unique())
        cause = f"has no variant '{variant or 'Medium'}' for this country, only {listed}"
        remedy = "Name one of these as `variant`, or use the file of the variant that you want"
        raise InputError(lacking["file"].iloc[-1], cause, remedy)


def _one_file(year: pd.DataFrame) -> pd.DataFrame:
    """Files that share a year must agree on it. The one with the finest ages is used."""
    finest, *others = sorted((rows for _, rows in year.groupby("file")), key=len, reverse=True)
    for other in others:
        if not np.isclose(_women(other), _women(finest), rtol=_ROUNDING):
            cause = f"disagrees with {_said(finest)}: it has {_women(other):,.1f}"
            raise InputError(other["file"].iloc[0], cause, f"Remove one of them. {_ONE_EDITION}")
    return finest


def _refuse_jump(before: pd.DataFrame, after: pd.DataFrame) -> None:
    first, second = before.iloc[0], after.iloc[0]
    fewer, more = sorted([_women(before), _women(after)])
    limit = _LARGEST_YEARLY_CHANGE ** (second["year"] - first["year"])
    if first["file"] != second["file"] and more > limit * fewer:
        cause = f"does not go on from {_said(before)}: it starts with {_women(after):,.1f}"
        raise InputError(second["file"], cause, _ONE_EDITION)


def _women(rows: pd.DataFrame) -> float:
    first_age = pd.to_numeric(rows["age"].str.extract(r"(\d+)")[0])
    return float(rows["women"][first_age.between(15, 49)].sum())


def _said(rows: pd.DataFrame) -> str:
    file, year = rows["file"].iloc[0], rows["year"].iloc[0]
    return f"{file}, which has {_women(rows):,.1f} for women aged 15 to 49 in {year:.0f}"
