"""A file of grouped counts: the closed and open intervals in each row of each table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fertpkg.catalogue import covariate_name
from fertpkg.errors import InputError
from fertpkg.io.textfiles import TypedTable, plain, read_table

_NEEDED = {"start": ["x"], "births": ["b"], "censored": ["c"]}
_ENTERING = ("entering", "n")
_RECOMPUTED = ("q", "s", "f", "h", "l", "t", "e", "survival", "density", "hazard")


@dataclass(frozen=True)
class GroupedCounts:
    order: int
    levels: dict[str, str]
    width: int
    births: np.ndarray
    censored: np.ndarray


def read_counts(path: str | Path, grouped_by: Sequence[str] = ()) -> list[GroupedCounts]:
    """Read `start`, `births` and `censored`, with optional `order` and `entering`.

    A life table's own columns are recomputed; any other column names a group. Every table has
    a level for each of `grouped_by` too, which is "all" unless the file says otherwise.
    """
    table = read_table(path, _NEEDED)
    known = (*_NEEDED, *_ENTERING, *_RECOMPUTED, "order")
    covariates = [name for name in table.columns if name not in known]
    # A column such as `se` is more likely left from a table than meant as a group.
    for name in covariates:
        if covariate_name(name) not in (name, *grouped_by):
            remedy = "Remove it. If it names a group, list it under `groups`"
            raise InputError(path, f"has a column '{name}', as the results do", remedy)
    frame = pd.DataFrame({name: table.numbers(name) for name in _NEEDED})
    frame["line"] = table.lines
    frame["order"] = table.numbers("order") if "order" in table.columns else 1
    for name in set(_ENTERING) & set(table.columns):
        frame["entering"] = table.numbers(name)
    if (frame["order"] % 1).any() or (frame["order"] < 1).any():
        raise InputError(path, "has an order that is not 1, 2, 3, …", "Correct that column")
    keys = [frame["order"], *(_levels(table, name) for name in covariates)]
    spelt = {plain(name): name for name in grouped_by}
    names = [spelt.get(plain(covariate_name(name)), name) for name in covariates]
    total = dict.fromkeys(grouped_by, "all")
    return [
        _one_table(path, int(key[0]), total | dict(zip(names, key[1:], strict=True)), rows)
        for key, rows in frame.groupby(keys, sort=False)
    ]


def _levels(table: TypedTable, name: str) -> pd.Series:
    """One spelling for each level, whatever its case."""
    spellings: dict[str, str] = {}
    for line, cell in zip(table.lines, table.columns[name], strict=True):
        if not cell:
            cause = f"line {line} has no value under '{name}', which is read as a group"
            raise InputError(table.path, cause, "Fill it on every row, or remove the column")
        spellings.setdefault(cell.casefold(), "all" if plain(cell) == "all" else cell)
    return pd.Series([spellings[cell.casefold()] for cell in table.columns[name]])


def _one_table(
    path: str | Path, order: int, levels: dict[str, str], rows: pd.DataFrame
) -> GroupedCounts:
    rows = rows.sort_values("start")
    starts, where = rows["start"].to_numpy(), f"the table that has line {rows['line'].iloc[0]}"
    width = starts[1] if len(starts) > 1 else 0
    if width < 1 or width % 1 or (starts != width * np.arange(len(starts))).any():
        cause = f"in {where}, `start` does not run 0, w, 2w, … in whole months"
        remedy = "Give every row once, even if empty; other columns must only name the group"
        raise InputError(path, cause, remedy)
    births, censored = rows["births"].to_numpy(), rows["censored"].to_numpy()
    entering = (births + censored)[::-1].cumsum()[::-1]
    if not entering[0]:
        raise InputError(path, f"{where} has no intervals", "Remove it")
    if "entering" in rows and not np.allclose(entering, rows["entering"]):
        line = rows["line"][~np.isclose(entering, rows["entering"])].iloc[-1]
        cause = f"on line {line}, the number entering is not the births and censored from there on"
        raise InputError(path, cause, "Correct the counts; those left at the end are censored")
    used = entering > 0
    return GroupedCounts(order, levels, int(width), births[used], censored[used])
