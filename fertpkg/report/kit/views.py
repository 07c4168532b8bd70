"""The table and sentence of any result that declares a `View`."""

from collections.abc import Iterator

from fertpkg import catalogue
from fertpkg.catalogue.declaration import Result, View
from fertpkg.report.kit.results import Results, by_measure, records, reportable, select
from fertpkg.report.kit.tables import Table, headings, measure_cells
from fertpkg.report.kit.terms import group_title
from fertpkg.report.kit.words import flag_notes, in_unit, in_years, sentence_case


def viewed(results: Results, topic: str) -> Iterator[tuple[Result, View, str]]:
    """The topic's results that have a view and rows, each with the column that it goes by."""
    for result in catalogue.results_in([topic]):
        if result.view and len(results[result.name]):
            columns = result.header()
            yield result, result.view, columns[columns.index("measure") - 1]


def view_sentences(results: Results, topic: str) -> Iterator[str]:
    for result, view, key in viewed(results, topic):
        rows = records(select(results.rows(result.name), {key: view.headline}))
        values = [
            f"the {quantity.label.lower()} was {in_unit(row, quantity.unit)}{flag_notes(row)}"
            for row in filter(reportable, rows)
            for quantity in [result.quantity(row["measure"])]
        ]
        if values:
            level, years = view.levels[view.headline].lower(), in_years(results, result.name)
            yield f"For {level}{years}, {', and '.join(values)}. {view.note}".strip()


def view_tables(results: Results, result: Result, view: View, key: str) -> Iterator[Table]:
    names, years = list(result.measures), in_years(results, result.name, ", {}")
    for group in results.groups:
        if rows := records(results.rows(result.name, group)):
            caption = f"{result.title}{years}: {group_title(results, group)}"
            table = Table(
                caption,
                [sentence_case(key), *headings(result, names)],
                groups=[group],
                note=view.note,
            )
            for (level,), found in by_measure(rows, key).items():
                table.rows.append([view.levels[level], *measure_cells(result, found, names)])
            yield table
