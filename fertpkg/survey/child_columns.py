"""Columns that belong to a child, from a women's file's slots or a births file's rows."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fertpkg.io.textfiles import plain
from fertpkg.models.checks import Array
from fertpkg.survey.formats.columns import Column
from fertpkg.survey.layouts.layout import Layout
from fertpkg.survey.layouts.records import SLOT, SOURCE, Records

THIS, PREVIOUS = "this", "previous"
_MEANING = "child_column"
# The DHS's sections on maternity, health and anthropometry, with the column that gives each of
# their slots' place in the birth history.
_INDEXES = {r"m\d.*": "midx", r"h\d.*": "hidx", r"hw\d.*": "hwidx"}


def of_children(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Return the covariates whose rule says that they belong to a child."""
    return {name: rule for name, rule in stated.items() if "child" in rule}


def slots_of(stem: str, layout: Layout, names: Collection[str]) -> dict[int, str]:
    """Return the columns that `b4` stands for, by slot. One with a row for each child is slot 0."""
    if "*" not in stem and plain(stem) in names:
        return {0: plain(stem)}
    pattern = stem if "*" in stem else f"{stem}_*"
    return replace(layout, columns={_MEANING: [(pattern,)]}).slots(_MEANING, names)


def columns_to_read(stems: Collection[str], layout: Layout, names: Collection[str]) -> list[str]:
    indexes = filter(None, (_index_of(stem, layout) for stem in stems))
    return [name for stem in (*stems, *indexes) for name in slots_of(stem, layout, names).values()]


@dataclass(frozen=True, eq=False)
class ChildColumns:
    """A file's columns as they stood before its records were cut to one for each woman."""

    columns: Mapping[str, Column]
    layout: Layout
    names: Collection[str]
    in_slots: bool

    @classmethod
    def kept_from(cls, records: Records, stems: Collection[str]) -> "ChildColumns":
        names = columns_to_read(stems, records.layout, records.names)
        columns = {name: records.columns[name] for name in names if name in records.columns}
        return cls(columns, records.layout, records.names, records.is_wide("child_born"))

    def why_lacking(self, stem: str) -> str:
        """Say why this column cannot be lined up with the births, or nothing if it can."""
        slots = slots_of(stem, self.layout, self.columns)
        if all(self.columns[name].is_empty for name in slots.values()):
            return f"the file has no data in {stem}"
        if self.in_slots and 0 in slots:
            return f"{stem} has one value for each woman, and not one for each child"
        by_pregnancy = self.layout.slots("pregnancy_end", self.names)
        if self.in_slots and by_pregnancy and _index_of(stem, self.layout) == "midx":
            return f"the slots of {stem} follow pregnancies and not births; use the births file"
        return ""

    def for_births(self, stem: str, births: pd.DataFrame) -> Column:
        """Return the column with a value for each of the births, blank where none was asked."""
        slots = slots_of(stem, self.layout, self.columns)
        source, place = births[SOURCE].to_numpy(), births[SLOT].to_numpy()
        index_stem = _index_of(stem, self.layout)
        index = slots_of(index_stem, self.layout, self.columns) if index_stem else {}
        parts = {slot: self.columns[name] for slot, name in slots.items()}
        parts = {slot: part for slot, part in parts.items() if not part.is_empty}
        rows = {}
        for slot in parts:
            stands_for = (
                self.columns[index[slot]].numbers()[source] if slot and slot in index else slot
            )
            rows[slot] = np.flatnonzero(place == stands_for)
        taken = {slot: part.take(source[rows[slot]]) for slot, part in parts.items()}
        return _joined(stem, [(rows[slot], part) for slot, part in taken.items()], len(births))


def _index_of(stem: str, layout: Layout) -> str:
    found = (index for pattern, index in _INDEXES.items() if re.fullmatch(pattern, plain(stem)))
    return next(found, "") if layout.name == "DHS" else ""


def _joined(stem: str, parts: list[tuple[Array, Column]], size: int) -> Column:
    """Return one column of several slots, each put at its own rows."""
    first = parts[0][1]
    labels = {code: label for _, part in parts for code, label in part.labels.items()}
    is_alike = all(
        part.is_text == first.is_text and part.labels.items() <= labels.items() for _, part in parts
    )
    if is_alike and not first.is_text:
        values = np.full(size, np.nan)
        for rows, part in parts:
            values[rows] = part.values
        return replace(first, name=stem, values=values, labels=labels, positions=None)
    # R numbers each slot's factor afresh, so only the labels mean the same in all of them.
    texts = np.full(size, "", object)
    for rows, part in parts:
        places, found = part.distinct()
        texts[rows] = np.array(["" if one.is_blank else one.name for one in found], object)[places]
    return replace(first, name=stem, values=texts, labels={}, positions=None)
