"""`dictionary.csv`: what each measure is, whom it counts, and the years of its data."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from fertpkg.catalogue.counted import Counted
from fertpkg.catalogue.declaration import Result, numbers_in
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.coverage import Coverage, coverage
from fertpkg.io.outputs import ALL
from fertpkg.sampling.estimates import Rows


class Entry(NamedTuple):
    """A measure as it is declared. `numbers` are those in its name."""

    measure: str
    label: str
    unit: str
    among: Counted
    numbers: tuple[str, ...] = ()

    def row(self, result: Result) -> dict[str, Any]:
        return {
            "result": result.name,
            "measure": self.measure,
            "label": self.label,
            "unit": self.unit,
        }


def dictionary(analysis: Analysis) -> Rows:
    """Describe the measures of the tables that this analysis has made."""

    @cache
    def covered(among: Counted, numbers: tuple[str, ...]) -> Coverage:
        return coverage(analysis, among, numbers)

    for result, table in list(analysis.tables.items()):
        for entry in entries(result, table):
            row = entry.row(result) | covered(entry.among, entry.numbers)._asdict()
            yield row | _own_years(table, entry.measure)


def entries(result: Result, table: pd.DataFrame) -> Iterator[Entry]:
    """Yield each measure that the table has. One that names none is described as a whole."""
    if table.empty:
        return
    column = next((name for name in ("measure", "parameter") if name in result.header()), None)
    for measure in table[column].dropna().unique() if column else list(result.measures) or [ALL]:
        if entry := declared(result, measure):
            has_units = "unit" in result.header()
            yield entry._replace(unit="as in the column `unit`") if has_units else entry


def declared(result: Result, measure: str) -> Entry | None:
    """Return the measure's declaration, or None if the result counts no one, as an audit does."""
    for home in (result, *result.measures_of):
        with suppress(KeyError):
            quantity = home.quantity(measure)
            numbers = max((numbers_in(name, measure) for name in home.measures), key=len)
            if among := quantity.among or home.among:
                return Entry(measure, quantity.label, quantity.stored_unit, among, numbers)
    return Entry(measure, result.title, "", result.among) if result.among else None


def _own_years(table: pd.DataFrame, measure: str) -> dict[str, int]:
    """Return the years of a table whose rows are each for a stretch of the past."""
    if "years_before" not in table:
        return {}
    rows = table[table["measure"] == measure] if "measure" in table else table
    if "year" in table:
        return {"first_year": int(rows["year"].min()), "last_year": int(rows["year"].max())}
    # A change is from a row's years to the present, so the last year stays the interview's.
    return {"first_year": int(rows["first_year"].min())}
