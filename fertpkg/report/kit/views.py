"""The table and sentence of any result that declares a `View`."""

from collections.abc import Iterator

from fertpkg import catalogue
from fertpkg.catalogue.declaration import Result, View
from fertpkg.report.kit.results import Levels, Results, Row, by_measure, records, reportable
from fertpkg.report.kit.tables import Table, headings, measure_cells
from fertpkg.report.kit.terms import group_title
from fertpkg.report.kit.words import flag_notes, in_unit, in_years, sentence_case, skips, whom


def viewed(results: Results, topic: str) -> Iterator[tuple[Result, View, str]]:
    """Yield the topic's results that have a view and rows, each with its key column, or ""."""
    for result in catalogue.results_in([topic]):
        if result.view and len(results[result.name]):
            columns = result.header()
            key = columns[columns.index("measure") - 1] if result.view.levels else ""
            yield result, result.view, key


def view_rows(
    results: Results, result: Result, view: View, key: str, group: Levels | None = None
) -> dict[str, dict[str, Row]]:
    """Return a group's rows by measure, under the words for each level of the key, if any."""
    rows = records(results.rows(result.name, group))
    if not key:
        return {"": by_measure(rows)[()]} if rows else {}
    return {view.levels[level]: found for (level,), found in by_measure(rows, key).items()}


def view_sentences(results: Results, topic: str) -> Iterator[str]:
    for result, view, key in viewed(results, topic):
        level = view.levels.get(view.headline, "")
        values = [
            f"the {quantity.label.lower()} was {in_unit(row, quantity.unit)}{flag_notes(row)}"
            for row in filter(
                reportable, view_rows(results, result, view, key).get(level, {}).values()
            )
            for quantity in [result.quantity(row["measure"])]
        ]
        if values:
            subject = f"For {level.lower()}" if key else f"Among {whom(results, result.name)}"
            years = in_years(results, result.name, " in {}" if key else " ({})")
            yield f"{subject}{years}, {', and '.join(values)}. {view.note}".strip()


def view_gaps(results: Results, topic: str) -> Iterator[str]:
    """Say which of the topic's results that have a view could not be computed, and why."""
    return skips(results, *(one for one in catalogue.results_in([topic]) if one.view))


def view_methods(results: Results, topic: str) -> str:
    return " ".join(view.method for _, view, _ in viewed(results, topic))


def view_tables(results: Results, result: Result, view: View, key: str) -> Iterator[Table]:
    names, years = list(result.measures), in_years(results, result.name, ", {}")
    header = [sentence_case(key), *headings(result, names)]
    for group in results.groups:
        if rows := view_rows(results, result, view, key, group):
            caption = f"{result.title}{years}: {group_title(results, group)}"
            table = Table(caption, header, groups=[group], note=view.note)
            for level, found in rows.items():
                table.rows.append([level or "All", *measure_cells(result, found, names)])
            yield table
