"""A regression's ratios as lines of a table or a forest plot, and what they allow us to say."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from fertpkg.config.regression import JOIN
from fertpkg.report.kit.results import Results, Row, is_hidden, records, reportable, select
from fertpkg.report.kit.tables import Cell, Table
from fertpkg.report.kit.terms import level_name, term_name
from fertpkg.report.kit.words import flag_notes, limits, marked_for_size, number, sentence_case
from fertpkg.sampling.flags import (
    COLLINEAR,
    COUNTS_THE_BIRTHS,
    DISTORTED,
    SELECTIVE_BLANKS,
    read_flags,
)

_REMEDIES = {
    COUNTS_THE_BIRTHS: "is recorded at the interview, and so counts or follows the very births "
    "being explained. For the family as an interval began, use `sons_so_far` or `birth_order`",
    SELECTIVE_BLANKS: "is blank for some women, and which women goes with their births",
}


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
        rows = [as_estimate(row) for row in records(part)]
        if not pd.isna(n := rows[0]["reference_n"]):
            yield RatioLine(term, rows[0]["reference"], n, rows[0]["reference_events"], None)
        yield from (RatioLine(term, row["level"], row["n"], row["events"], row) for row in rows)


def line_cells(
    results: Results, ratios: pd.DataFrame
) -> Iterator[tuple[RatioLine, list[str | Cell]]]:
    """Each line, with its term (where that is new), its level and its counts."""
    previous = None
    for line in ratio_lines(ratios):
        name = "" if line.term == previous else sentence_case(term_name(results, line.term))
        previous, sizes = line.term, (number(line.n, 0), number(line.events, 0))
        yield line, [name, level_name(line.term, line.level), *sizes]


def ratio_cells(row: Row | None) -> list[str | Cell]:
    """The ratio with its limits, and its p-value. The reference has no `row`."""
    if row is None:
        return [Cell("1 (reference)"), ""]
    decimals = 3 if "per unit" in row["level"] else 2
    interval = limits(row, decimals)
    text = marked_for_size(number(row["estimate"], decimals), row)
    ratio = Cell(text + (f" ({interval})" if interval else ""), flag_notes(row, "", ""))
    return [ratio, "" if is_hidden(row) else p_value(row["p"])]


def p_value(p: float) -> str:
    return "–" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def left_out_table(results: Results, result: str, unit: str) -> Table:
    rows = records(select(results["explain_audit"], {"result": result}))
    counted: list[list[str | Cell]] = [
        [sentence_case(row["step"].replace("_", " ")), number(row["count"], 0)]
        for row in rows
        if row["kind"] != "skipped"
    ]
    return Table(f"{unit} used or left out of the regression", ["Step", unit], counted)


def as_estimate(row: Row) -> Row:
    return {"estimate": row.get("hazard_ratio"), **row}


def largest_clear(rows: Iterable[Row]) -> Row | None:
    """Of one term's ratios that can be reported, that furthest from 1 whose limits exclude 1."""
    # A collinear ratio also holds another term's, and so is not its level against the reference.
    apart = (row for row in rows if not any(one.is_a(COLLINEAR) for one in read_flags(row["flag"])))
    sound = filter(None, (reportable(as_estimate(row), "se") for row in apart))
    clear = [row for row in sound if row["lower"] > 1 or row["upper"] < 1]
    return max(clear, key=lambda row: abs(math.log(row["estimate"])), default=None)


def outcome_warnings(results: Results, rows: Iterable[Row]) -> Iterator[str]:
    """For each term among a regression's `rows` that depends on the outcome."""
    flags = {(row["term"], flag) for row in rows for flag in read_flags(row["flag"])}
    for term, flag in sorted(flags, key=str):
        if JOIN not in term and (cause := _REMEDIES.get(flag.detailed(""))):
            others = any(one == DISTORTED.detailed(term) for _, one in flags)
            dropped = f" It {flag.detail.strip('()')}." * bool(flag.detail)
            what = "any term of this model: leave it out, and run again" if others else "it"
            yield (
                f"“{sentence_case(term_name(results, term))}” {cause}.{dropped} We draw no "
                f"conclusion about {what}."
            )
