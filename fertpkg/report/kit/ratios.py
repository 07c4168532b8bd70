"""A regression's ratios as lines of a table or a forest plot."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from fertpkg.report.kit.results import Results, Row, is_hidden, records, reportable, select
from fertpkg.report.kit.tables import Cell, Table
from fertpkg.report.kit.terms import level_name, term_name
from fertpkg.report.kit.words import flag_notes, limits, marked_for_size, number, sentence_case


class RatioLine(NamedTuple):
    """A level of a term. The reference has no `row`."""

    term: str
    level: str
    n: int
    events: int
    row: Row | None


def ratio_lines(ratios: pd.DataFrame) -> Iterator[RatioLine]:
    """The rows of a regression, with each term's reference before its other levels."""
    for term, part in ratios.groupby("term", sort=False) if len(ratios) else ():
        rows = records(part)
        if not pd.isna(n := rows[0]["reference_n"]):
            yield RatioLine(term, rows[0]["reference"], n, rows[0]["reference_events"], None)
        yield from (RatioLine(term, row["level"], row["n"], row["events"], row) for row in rows)


def ratio_cells(ratios: pd.DataFrame) -> Iterator[tuple[RatioLine, list[str | Cell]]]:
    previous = None
    for line in ratio_lines(ratios):
        name = "" if line.term == previous else sentence_case(term_name(line.term))
        previous, row = line.term, line.row
        ratio, p = Cell("1 (reference)"), ""
        if row is not None:
            decimals = 3 if "per unit" in line.level else 2
            interval = limits(row, decimals)
            text = number(row["hazard_ratio"], decimals) + (f" ({interval})" if interval else "")
            ratio = Cell(marked_for_size(text, row), flag_notes(row, "", ""))
            p = "" if is_hidden(row) else p_value(row["p"])
        sizes = number(line.n, 0), number(line.events, 0)
        yield line, [name, level_name(line.term, line.level), *sizes, ratio, p]


def p_value(p: float) -> str:
    return "–" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def left_out_table(results: Results, result: str, unit: str) -> Table:
    rows = records(select(results["explain_audit"], {"result": result}))
    counted: list[list[str | Cell]] = [
        [sentence_case(row["step"].replace("_", " ")), number(row["count"], 0)]
        for row in rows
        if row["kind"] != "skipped"
    ]
    return Table(f"{unit} used or left out", ["Step", unit], counted)


def as_ratio(row: Row) -> Row | None:
    return reportable({**row, "estimate": row["hazard_ratio"]}, "se")
