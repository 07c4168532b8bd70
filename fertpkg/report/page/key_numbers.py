"""The few numbers of the first screen, each with its interval and its years."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from fertpkg.report.change.text import latest_period, period_orders
from fertpkg.report.children.text import short_interval_ratio
from fertpkg.report.intervals.text import extreme_trimeans, leading_order
from fertpkg.report.kit.results import Results, Row, is_bracketed, is_hidden, reportable
from fertpkg.report.kit.terms import level_name
from fertpkg.report.kit.words import (
    birth_name,
    flag_notes,
    group_title,
    in_years,
    limits,
    marked_for_size,
    number,
    sentence_case,
    span,
)

_MOST = 4


class KeyNumber(NamedTuple):
    """`question` is the section that explains it, and `flag_notes` are its flags in words."""

    question: str
    name: str
    value: str
    unit: str
    limits: str
    covers: str
    flag_notes: str


def key_numbers(results: Results) -> list[KeyNumber]:
    """The first that this survey can give, in order of preference."""
    return list(islice(_candidates(results), _MOST))


def _candidates(results: Results) -> Iterator[KeyNumber]:
    yield from list(_latest(results)) or _pooled(results)
    if row := _rate(results, "tfr"):
        years = in_years(results, "fertility_rates", "{}") or "the three years before the survey"
        yield _key("fertility", "Total fertility rate", row, 2, " births per woman", years)
    if row := short_interval_ratio(results):
        against = f"Against {level_name(row['term'], row['reference'])}"
        years = in_years(results, "child_survival", "{}; ") + f"an association\n{against}"
        yield _key(
            "children", "Child deaths after a gap under 24 months", row, 2, " times the rate", years
        )
    recent = in_years(results, "recent_births", "{}") or "the five years before the survey"
    if row := _rate(results, "median_interval"):
        yield _key("fertility", "Median gap before a birth", row, 1, " months", recent)
    if row := _rate(results, "u5mr"):
        yield _key("fertility", "Under-five mortality", row, 0, " per 1,000", recent, 1000)


def _rate(results: Results, measure: str) -> Row | None:
    """As in a DHS report, one on few cases is still shown, in brackets."""
    row = results.one("rates", measure=measure)
    return row if row and not is_hidden(row) and not math.isnan(row["estimate"]) else None


def _latest(results: Results) -> Iterator[KeyNumber]:
    for order in period_orders(results)[:1]:
        found, birth = latest_period(results, order), birth_name(order)
        if row := found.get("median_120"):
            years = f"{span(row)}\nAmong births within ten years"
            yield _key("length", f"Median wait for a {birth}", row, 1, " months", years)
        if row := found.get("by_60"):
            name = f"{sentence_case(birth)} within five years"
            yield _key("length", name, row, 0, "% of mothers", span(row), 100)


def _pooled(results: Results) -> Iterator[KeyNumber]:
    if (order := leading_order(results)) is None:
        return
    birth, years = birth_name(order), in_years(results, "intervals", "begun in {}", order=order)
    years = f"intervals {years or 'of all years'}"
    if row := reportable(results.one("summary", order=order, measure="median")):
        yield _key("length", f"Median wait for a {birth}", row, 1, " months", years)
    elif results.about["counts_only"]:
        rows = extreme_trimeans(results, order)
        kinds = ("Shortest trimean", "Longest trimean") if len(rows) > 1 else ("Trimean",)
        for kind, row in zip(kinds, rows, strict=False):
            women = group_title({name: row[name] for name in results.covariates})
            yield _key("length", f"{kind} wait for a {birth}", row, 1, " months", women)
    if row := reportable(results.one("summary", order=order, measure="quintum")):
        name = f"{sentence_case(birth)} within five years"
        yield _key("length", name, row, 0, "% of women", years, 100)


def _key(
    question: str, name: str, row: Row, decimals: int, unit: str, covers: str, times: int = 1
) -> KeyNumber:
    value = marked_for_size(number(row["estimate"], decimals, times), row)
    covers = sentence_case(covers) + "\nIn brackets: it rests on few cases" * is_bracketed(row)
    interval = limits(row, decimals, times)
    return KeyNumber(question, name, value, unit, interval, covers, flag_notes(row, "", ""))
