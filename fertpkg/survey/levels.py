"""A covariate's levels from a column, and a new column lined up with a survey's women."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fertpkg.errors import InputError
from fertpkg.io.textfiles import plain
from fertpkg.survey import limits
from fertpkg.survey.formats.columns import Array, Column
from fertpkg.survey.formats.data_frame import as_column

# The column of `women` with each one's row in the file or DataFrame, from 0.
SOURCE_ROW = "source_row"
_VALUES_LISTED = 15


class Origin(NamedTuple):
    """The file or DataFrame that was read. `read` gives one whole column of it."""

    read: Callable[[str], Column]
    names: Collection[str]
    rows: int
    frame_index: pd.Index | None
    # In a file with a row for each child, the mother of each row that was selected.
    mothers: pd.Series | None = None


def levels_of(column: Column, name: str, stated: Mapping[str, Any] | None) -> pd.Categorical:
    """The levels `stated` by their codes or labels, or else the column's own."""
    if not stated:
        return as_levels(column, *column.own_levels())
    places = column.named_levels(stated)
    if (places < 0).all():
        cause = f"no value of column {column.name} is among the levels given for '{name}'"
        raise InputError(column.file, cause, "List the file's codes or labels under `levels`")
    return as_levels(column, places, list(stated))


def as_levels(column: Column, places: Array, names: list[str]) -> pd.Categorical:
    if len(names) > limits.GROUPS:
        cause = f"column {column.name} has {len(names):,} levels, past {limits.GROUPS:,} groups"
        raise InputError(column.file, cause, "Combine its codes under `levels`")
    return pd.Categorical.from_codes(np.asarray(places), pd.Index(names, dtype=object))


def describe_levels(column: Column, levels: pd.Categorical) -> str:
    """The column, and which answers went into each level where some were combined or renamed."""
    places, values = column.distinct()
    first_rows = np.unique(places, return_index=True)[1]
    members: dict[str, list[str]] = {}
    for value, level in zip(values, levels[first_rows], strict=True):
        if isinstance(level, str):
            members.setdefault(level, []).append(value.name)
    if len(values) > _VALUES_LISTED or all([level] == found for level, found in members.items()):
        return column.name
    listed = "; ".join(f"{level} = {', '.join(found)}" for level, found in members.items())
    return f"{column.name} ({listed})"


def refuse_a_childs_column(column: Column, mothers: Array, name: str) -> None:
    """Refuse a column as the mother's if it differs between the rows of her children."""
    places = pd.Series(column.distinct()[0])
    if differing := int((places.groupby(mothers).nunique() > 1).sum()):
        cause = (
            f"column {column.name} differs between the children of {differing:,} mothers, so it "
            "is a child's and not a mother's"
        )
        remedy = (
            f"Write `covariates: {{{name}: {{column: {column.name}, child: this}}}}` for the birth "
            "that closes an interval, or `child: previous` for the one that opens it"
        )
        raise InputError(column.file, cause, remedy)


def column_for(
    women: pd.DataFrame, name: str, values: Any, origin: Origin | None, file: str
) -> Column:
    """The women were sorted on reading, so values in the file's order must not pass for theirs."""
    if isinstance(values, str):
        if origin is None:
            raise InputError(file, "is no longer open", "Give a Series indexed as `survey.women`")
        return _of_women(origin.read(values), women, name, origin)
    series = pd.Series(values)
    is_theirs = series.index.is_(women.index)
    if origin and origin.frame_index is not None and series.index.is_(origin.frame_index):
        return _of_women(as_column(series, Path(file)), women, name, origin)
    remedy = (
        "Give the name of a column of the file, or merge the values onto `survey.women` by its "
        "identifiers and give them its index"
    )
    if (
        len(series) != len(women)
        or not series.index.isin(women.index).all()
        or not series.index.is_unique
    ):
        raise InputError(file, "has other women than the values given for them", remedy)
    if origin and not is_theirs and origin.rows == len(series):
        if plain(series.name) in origin.names:
            cause = f"has the column {series.name}, but its rows are not in the women's order"
            raise InputError(file, cause, remedy)
        cause = (
            "has its women in another order than `survey.women`, and these values may be in either"
        )
        remedy = (
            "Give the name of a column of the file. If they are in the order of `survey.women`, "
            "give them its index: `pd.Series(values).set_axis(survey.women.index)`"
        )
        raise InputError(file, cause, remedy)
    return as_column(series.reindex(women.index), Path(file))


def _of_women(column: Column, women: pd.DataFrame, name: str, origin: Origin) -> Column:
    if origin.mothers is not None:
        selected = column.take(origin.mothers.index.to_numpy())
        refuse_a_childs_column(selected, origin.mothers.to_numpy(), name)
    return column.take(women[SOURCE_ROW].to_numpy())
