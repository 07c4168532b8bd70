"""Figures of the fertility tables, and of the signs of misreported dates."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fertpkg.catalogue.intervals import SUMMARY
from fertpkg.config.orders import Order
from fertpkg.report.closed.figures import draw_bands, short_figures
from fertpkg.report.intervals.text import leading_order
from fertpkg.report.kit import charts
from fertpkg.report.kit.charts import COLOURS, Drawing
from fertpkg.report.kit.multiples import (
    GroupRows,
    by_group_figure,
    each_group,
    group_rows,
    pages,
)
from fertpkg.report.kit.results import Results, is_hidden, showable
from fertpkg.report.kit.words import birth_name, in_years, sentence_case, with_size

_MONTHS = 120
_PANELS = {
    "survival": ("Survival", "Share still waiting"),
    "hazard": ("Hazard", "Births per woman-month at risk"),
    "density": ("Density", "Share giving birth, per month"),
}


def drawings(results: Results) -> Iterator[Drawing]:
    yield from overview_figures(results)
    yield from group_figures(results)
    yield from short_figures(results)
    yield from table_figures(results)
    yield from quality_figures(results)


def overview_figures(results: Results) -> Iterator[Drawing]:
    """The two ways in which the first screen's numbers count intervals, side by side."""
    order, bands = leading_order(results), showable(results.rows("interval_distribution"))
    if not (
        len(bands) and order and len(table := showable(results.rows("life_tables", order=order)))
    ):
        return
    figure, (left, right) = charts.new_figure(f"{results.title}: spacing at a glance", 2, height=3)
    draw_bands(left, bands, in_years(results, "recent_births"))
    months = table["start"] + table["width"] * _at_row_end(table)
    band = 1 - table["survival_upper"], 1 - table["survival_lower"]
    charts.line(right, months, 1 - table["survival"], 0, band=band, linewidth=2.4)
    years = in_years(results, "intervals", ", begun in {}", order=order)
    title = f"All intervals to a {birth_name(order)}{years}"
    charts.label_axes(right, title, months_since([order]), "Women who have had it")
    ten_years(right, 1)
    right.yaxis.set_major_formatter(PercentFormatter(1))
    caption = (
        "Lines and the band are 95% confidence limits. Orange bars are intervals under two years. "
        "Only the right panel, from the fertility table, counts women who are still waiting."
    )
    yield Drawing("overview", "overview", caption, figure)


def group_figures(results: Results) -> Iterator[Drawing]:
    """Over all intervals, as the fertility table is."""
    if not len(results["summary"]) or not (order := leading_order(results)):
        return
    years = in_years(results, "intervals", ", intervals begun in {}", order=order)
    measures = "trimean", "median" if results.about["counts_only"] else "quintum"
    title = f"the wait for a {birth_name(order)}{years}"
    if drawn := by_group_figure(results, SUMMARY, measures, title, order=order):
        yield Drawing("intervals_by_group", "groups", *drawn)


def table_figures(results: Results) -> Iterator[Drawing]:
    note = (
        "Bands are 95% confidence limits. Groups under 25 are left out, and a "
        "line ends when under ten women remain. Any grey lines are those of the other rows."
    )
    for stem, phrase, groups in pages(results):
        if groups == [results.total]:
            tables = [results.rows("life_tables", order=order) for order in results.orders]
            series = [
                (place, with_size(wait_name(table["order"].iloc[0]), table.iloc[0]), table)
                for place, table in enumerate(tables)
                if len(table) and not is_hidden(table.iloc[0])
            ]
            if series:
                figure = _three_panels(
                    results, f"the wait for each birth, {phrase}", charts.in_rows(series)
                )
                yield Drawing(
                    f"intervals_{stem}",
                    "curves",
                    f"Survival, hazard and density of the wait for each birth. {note}",
                    figure,
                    None,
                    groups,
                )
            continue
        for order in results.orders:
            if series := (each_group(results, "life_tables", groups, order=order)):
                what = f"the wait for the {birth_name(order)}, {phrase}"
                figure = _three_panels(results, what, group_rows(series, groups))
                caption = f"Survival, hazard and density of {what}. {note}"
                yield Drawing(
                    f"intervals_order{str(order).replace('+', 'plus')}_{stem}",
                    "curves",
                    caption,
                    figure,
                    order,
                    groups,
                )


def quality_figures(results: Results) -> Iterator[Drawing]:
    series = results["quality_series"]
    if series.empty:
        return
    figure, (lengths, years) = charts.new_figure(f"{results.title}: signs of misreported dates", 2)
    rows = series[series["series"] == "interval_months"]
    _bars(lengths, rows, rows["at"].isin([24, 36, 48, 60]))
    charts.label_axes(
        lengths,
        "Closed intervals; whole years marked",
        "Months",
        "Weighted intervals",
        whole_x=True,
    )
    lengths.set_xticks(range(0, 73, 12))
    rows = series[series["series"] == "years_before_survey"]
    _bars(years, rows, rows["at"].isin([5, 6]))
    title = "Births by year; either side of the cut-off marked"
    charts.label_axes(
        years, title, "Calendar years before fieldwork began", "Weighted births", whole_x=True
    )
    years.set_xticks(rows["at"])
    caption = (
        "Heaping shows as peaks at whole years, and displacement as "
        "more births in year 6 than in year 5."
    )
    yield Drawing("quality", "quality", caption, figure)


def wait_name(order: Order) -> str:
    return sentence_case(birth_name(order))


def _three_panels(results: Results, what: str, rows: list[list[GroupRows]]) -> Figure:
    figure, grid = charts.small_multiples(f"{results.title}: {what}", len(_PANELS), len(rows))
    since = months_since(table["order"].iloc[0] for row in rows for _, _, table in row)
    for panels, series in zip(grid, rows, strict=True):
        highest = dict.fromkeys(_PANELS, 0.0)
        for place, label, table in series:
            start, width, entering, n = (
                table[name].to_numpy(float) for name in ("start", "width", "entering", "n")
            )
            # A row with under ten women entering is too erratic to draw.
            kept = (start <= _MONTHS) & (entering * n >= 10 * entering[0])
            for axes, column in zip(panels, _PANELS, strict=True):
                x = start + width * (_at_row_end(table) if column == "survival" else 0.5)
                y, *band = (
                    table[column + end].to_numpy()[kept] for end in ("", "_lower", "_upper")
                )
                charts.line(axes, x[kept], y, place, label, band)
                highest[column] = np.fmax.reduce(y, initial=highest[column])
        for axes, (column, (heading, unit)) in zip(panels, _PANELS.items(), strict=True):
            charts.label_axes(axes, heading, since, unit)
            ten_years(axes, 1.02 if column == "survival" else 1.35 * highest[column] or 0.01)
    charts.join_multiples(figure, grid)
    return figure


def ten_years(axes: Axes, top: float) -> None:
    axes.set_xlim(0, _MONTHS)
    axes.set_ylim(0, top)
    axes.set_xticks(range(0, _MONTHS + 1, 24))


def _at_row_end(table: pd.DataFrame) -> bool:
    """Whether survival follows the row's births, as in Al-Desouki's convention."""
    survival, q = table["survival"].to_numpy(), table["q"].to_numpy()
    return np.allclose(survival[1:], survival[:-1] * (1 - q[1:]))


def months_since(orders: Iterable[Order]) -> str:
    starts = dict.fromkeys("union" if order == 1 else "previous birth" for order in orders)
    return f"Months since {' or '.join(starts)}"


def _bars(axes: Axes, rows: pd.DataFrame, marked: pd.Series) -> None:
    colours = [COLOURS[1 if mark else 0] for mark in marked]
    axes.vlines(rows["at"], 0, rows["births"], colours, linewidth=250 / max(len(rows), 12))
    axes.set_ylim(bottom=0)
