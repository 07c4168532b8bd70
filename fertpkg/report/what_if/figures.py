"""Every scenario in one unit."""

import string
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from fertpkg.catalogue.what_if import NATIONAL
from fertpkg.project.scenario import BASELINE
from fertpkg.report.kit import charts
from fertpkg.report.kit.charts import COLOURS, Drawing
from fertpkg.report.kit.multiples import GREY
from fertpkg.report.kit.results import Results, select
from fertpkg.report.kit.words import NO_CHANGE
from fertpkg.report.what_if.outcomes import DEATH_PARTS, Outcomes

_MOST_SCENARIOS = 14
_KEYS = string.ascii_uppercase


def drawings(results: Results) -> Iterator[Drawing]:
    if not ((outcomes := Outcomes.of(results)) and outcomes.scenarios):
        return
    rows = results.rows("projections", model="population")
    labels = {name: outcomes.label(name) for name in list(outcomes.scenarios)[:_MOST_SCENARIOS]}
    end, unit = _in_one_unit(select(rows, {"year": outcomes.year}))
    deaths = not select(end, {"measure": "child_deaths_averted"}).empty
    which = "each scenario"
    if len(labels) < len(outcomes.scenarios):
        which = f"the first {len(labels)} of the {len(outcomes.scenarios)} scenarios"
    title = f"{results.title}: what {which} would do in {outcomes.years}, all women"
    figure, panels = charts.new_figure(title, 2 + deaths, height=max(4.1, 1.5 + 0.45 * len(labels)))
    forecast = results.rows("forecast", measure="tfr")
    _fertility(panels[0], select(rows, {"measure": "tfr"}), forecast, labels)
    births = _of_each(end, "births_averted", labels)
    colours = [COLOURS[place % len(COLOURS)] for place in range(len(labels))]
    panels[1].barh(np.arange(len(labels)), births["estimate"], 0.6, color=colours)
    _finish_bars(panels[1], births, "Births averted", unit)
    lettered = [f"{key}: {label}" for key, label in zip(_KEYS, labels.values(), strict=False)]
    charts.row_labels(panels[1], lettered, most_lines=3, size=8)
    caption = (
        f"The population model under {which}; lines have their bars' letters. Bars are totals "
        "against constant behaviour, with 95% confidence limits. Below zero, a scenario adds "
        "births or deaths."
    )
    if len(forecast):
        caption += " The forecast is no scenario: it includes the usual growth in use."
    if deaths:
        _deaths(figure, panels[2], end, labels, unit)
        caption += " Deaths are before age five. The part from spacing rests on an association."
    yield Drawing("population_scenarios", "what_if", caption, figure)


def _in_one_unit(end: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The country's numbers if there are any, as in the report's sentences."""
    national = end[end["measure"].str.startswith(NATIONAL)]
    if national.empty:
        return end, "Per 1,000 women at the survey"
    numbers = {name: national[name] / 1000 for name in ("estimate", "lower", "upper")}
    measures = national["measure"].str.removeprefix(NATIONAL)
    return national.assign(measure=measures, **numbers), "Thousands, in the country"


def _fertility(
    axes: Axes, tfr: pd.DataFrame, forecast: pd.DataFrame, labels: dict[str, str]
) -> None:
    base = select(tfr, {"scenario": BASELINE.name})
    axes.fill_between(base["year"], base["lower"], base["upper"], color="black", alpha=0.08, lw=0)
    name = NO_CHANGE[BASELINE.name]
    charts.line(axes, base["year"], base["estimate"], 0, name, color="black", linewidth=2)
    for place, name in enumerate(labels):
        one = select(tfr, {"scenario": name})
        charts.line(axes, one["year"], one["estimate"], place)
    scenarios = list(axes.lines[1:])
    if len(forecast):
        look = {"color": GREY, "linewidth": 3, "linestyle": (0, (1, 1)), "zorder": 1}
        charts.line(
            axes, forecast["year"], forecast["estimate"], 0, "Forecast: usual change", **look
        )
    charts.label_axes(axes, "Total fertility rate", "Year", "Births per woman", whole_x=True)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.22 * (high - low))
    axes.legend(*charts.legend_entries([axes]), loc="upper left", fontsize=8)
    _letter_lines(axes, scenarios)


def _letter_lines(axes: Axes, lines: Sequence[Line2D]) -> None:
    """Each line's letter at its end, moved just enough to clear the others."""
    ends = np.array([np.asarray(one.get_xydata())[-1] for one in lines])
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    axes.set_xlim(left, right + 0.08 * (right - left))
    rising, gap = np.argsort(ends[:, 1]), (high - low) / max(20, 2 * len(lines))
    steps = gap * np.arange(len(lines))
    level = ends[rising, 1] - steps
    # The mean of pushing all up and pushing all down.
    heights = steps + (np.maximum.accumulate(level) + np.minimum.accumulate(level[::-1])[::-1]) / 2
    for place, height in zip(rising, heights, strict=True):
        colour = lines[place].get_color()
        axes.text(right, height, _KEYS[place], color=colour, size=8, va="center", weight="bold")
    axes.set_ylim(min(low, heights[0] - gap), max(high, heights[-1] + gap))


def _deaths(
    figure: Figure, axes: Axes, end: pd.DataFrame, labels: dict[str, str], unit: str
) -> None:
    above, below = np.zeros((2, len(labels)))
    for (part, words), grey in zip(
        DEATH_PARTS.items(), ("#b8b8b8", "#5b5b5b", "white"), strict=True
    ):
        values = _of_each(end, f"child_deaths_averted_{part}", labels)["estimate"].fillna(0)
        if values.any():
            left = np.where(values < 0, below, above)
            look: dict[str, Any] = {
                "color": grey,
                "edgecolor": "#5b5b5b",
                "linewidth": 0.5,
                "label": words,
            }
            axes.barh(np.arange(len(labels)), values, 0.6, left=left, **look)
            above, below = (
                above + values.clip(0).to_numpy(),
                below + values.clip(upper=0).to_numpy(),
            )
    _finish_bars(axes, _of_each(end, "child_deaths_averted", labels), "Child deaths averted", unit)
    if axes.containers:
        charts.bottom_legend(figure, *axes.get_legend_handles_labels())


def _finish_bars(axes: Axes, rows: pd.DataFrame, title: str, unit: str) -> None:
    places = np.arange(len(rows))
    axes.hlines(places, rows["lower"], rows["upper"], color="black", linewidth=1.2)
    axes.axvline(0, color="black", linewidth=0.7)
    charts.row_labels(axes, [""] * len(rows))
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    charts.label_axes(axes, title, unit, "")


def _of_each(end: pd.DataFrame, measure: str, labels: dict[str, str]) -> pd.DataFrame:
    return select(end, {"measure": measure}).set_index("scenario").reindex(list(labels))
