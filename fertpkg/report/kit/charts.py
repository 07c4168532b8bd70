"""The one style of all figures."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar
from unicodedata import east_asian_width

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fertpkg.config.orders import Order
from fertpkg.report.kit.fonts import USUAL_FONT

T = TypeVar("T")

# Okabe and Ito's colour-blind-safe palette, without its pale yellow; dashes repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
_DASHES = ("-", "--", "-.", ":")
# More bands than this in one panel cannot be told apart.
MOST_BANDS = 3
# In inches.
_WIDTH, _ROW, _LEGEND_LINE = 10, 2.35, 0.19
DPI = 180
# About how many letters of the usual size fit in an inch.
_LETTERS = 14.5
_ROUND_STEPS = [1, 2, 2.5, 5, 10]
_STYLE: dict[Any, Any] = {
    "font.family": USUAL_FONT,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-12, 12),
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    # Journals want TrueType. Without the second, a PDF embeds the font again for a dash.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    # Names come from users' files, and a $ in one is not mathematics.
    "text.parse_math": False,
}


@dataclass
class Drawing:
    """A figure, and where it belongs in the report. `groups` are those that it shows."""

    name: str
    section: str
    caption: str
    figure: Figure
    order: Order | None = None
    groups: Sequence[dict[str, str]] | None = None


def new_figure(
    title: str, columns: int, rows: int = 1, height: float = 3.5
) -> tuple[Figure, list[Axes]]:
    """`height` is that of one row, in inches."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(_WIDTH, round(height * rows, 1)), dpi=DPI, layout="constrained")
    figure.suptitle(wrapped(title, _WIDTH * 0.85, 2), x=0.008, fontsize=10.5, ha="left")
    panels = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in panels:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=_ROUND_STEPS))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=_ROUND_STEPS))
    return figure, panels


def wrapped(text: str, inches: float, most_lines: int = 3) -> str:
    """With "…" for what does not fit. Letters of East Asian scripts are twice as wide."""
    is_wide = any(east_asian_width(letter) == "W" for letter in text)
    width = max(int(inches * _LETTERS / (1 + is_wide)), 4)
    lines = (part for line in text.split("\n") for part in textwrap.wrap(line, width))
    *kept, last = [*islice(lines, most_lines), ""]
    return "\n".join(kept) + ("…" if next(lines, last) else "")


def in_rows(series: Sequence[T]) -> list[list[T]]:
    """Even shares, each few enough for their bands to go in one panel."""
    shares = np.array_split(np.arange(len(series)), -(-len(series) // MOST_BANDS))
    return [[series[place] for place in share] for share in shares]


def small_multiples(title: str, columns: int, rows: int) -> tuple[Figure, list[list[Axes]]]:
    """A row of panels for each share of the series. `join_multiples` finishes the figure."""
    figure, panels = new_figure(title, columns, rows, 3.7 if rows == 1 else _ROW + 0.5 / rows)
    return figure, [panels[start : start + columns] for start in range(0, len(panels), columns)]


def join_multiples(figure: Figure, rows: Sequence[Sequence[Axes]]) -> None:
    """Give each row its legend, and each column one scale and the other rows' lines in grey."""
    if len(rows) == 1:
        shared_legend(figure, rows[0])
        return
    for row in rows:
        side_legend(row[-1], *legend_entries(row))
    for column in zip(*rows, strict=True):
        drawn = {
            axes: [np.asarray(one.get_xydata()) for one in axes.lines if one.get_gid()]
            for axes in column
        }
        filled = [axes for axes in column if drawn[axes]] or column
        x, y = np.array([(axes.get_xlim(), axes.get_ylim()) for axes in filled]).swapaxes(0, 1)
        for axes in column:
            axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
            others = [points for other in column if other is not axes for points in drawn[other]]
            if others:
                apart = np.vstack([part for points in others for part in (points, [np.nan] * 2)])
                axes.plot(*apart.T, color="#bbbbbb", linewidth=0.6, zorder=0.9)
            if axes is not column[-1]:
                axes.set_xlabel("")


def line(
    axes: Axes, x: Any, y: Any, place: int, label: str = "", band: Any = None, **more: Any
) -> None:
    colour = COLOURS[place % len(COLOURS)]
    look = {"color": colour, "linestyle": _DASHES[(place + place // len(COLOURS)) % len(_DASHES)]}
    axes.plot(x, y, **{**look, "marker": "o" if len(x) == 1 else "", **more}, gid=label)
    if band is not None:
        lower, upper = (np.asarray(limit, float) for limit in band)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.14, linewidth=0)


def whiskers(
    axes: Axes, x: Any, rows: pd.DataFrame, place: int, label: str = "", **more: Any
) -> None:
    """Estimates with their limits, where a band would suggest values in between."""
    axes.vlines(x, rows["lower"], rows["upper"], color=COLOURS[place % len(COLOURS)], linewidth=1.2)
    line(axes, x, rows["estimate"], place, label, **{"marker": "o", "markersize": 4, **more})


def label_axes(axes: Axes, title: str, x: str, y: str, whole_x: bool = False) -> None:
    grid: Any = axes.get_gridspec()
    room = (_WIDTH - 1) / grid.ncols - 0.3
    axes.set_title(wrapped(title, room * 0.95))
    axes.set_xlabel(wrapped(x, room))
    axes.set_ylabel(wrapped(y, axes.figure.bbox.height / DPI / grid.nrows - 0.7))
    if whole_x:
        if 0 <= axes.dataLim.width < 2:
            axes.set_xlim(axes.dataLim.x0 - 1, axes.dataLim.x1 + 1)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def row_labels(axes: Axes, labels: Sequence[str], most_lines: int = 2, size: float = 9) -> None:
    """Name the rows at heights 0, 1, 2 and so on, from the top down."""
    fitted = [wrapped(label, _WIDTH / 4 * 9 / size, most_lines) for label in labels]
    axes.set_yticks(range(len(labels)) if any(labels) else [], fitted * any(labels), fontsize=size)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def legend_entries(panels: Sequence[Axes]) -> tuple[list[Any], list[str]]:
    # Labels travel as ids, since Matplotlib leaves out any that starts with an underscore.
    lines = {str(one.get_gid()): one for axes in panels for one in axes.lines if one.get_gid()}
    return list(lines.values()), list(lines)


def shared_legend(figure: Figure, panels: Sequence[Axes]) -> None:
    bottom_legend(figure, *legend_entries(panels))


def bottom_legend(figure: Figure, keys: Sequence[Any], labels: Sequence[str]) -> None:
    if keys:
        fitted = [wrapped(label, _WIDTH / min(len(labels), 2) - 0.9) for label in labels]
        longest = max(len(line) for label in fitted for line in label.split("\n"))
        most = int(np.clip(_WIDTH // (longest / _LETTERS + 0.65), 1, 4))
        rows = -(-len(labels) // most)
        figure.legend(keys, fitted, loc="outside lower center", ncols=-(-len(labels) // rows))
        lines = rows * max(label.count("\n") + 1 for label in fitted)
        figure.set_figheight(round(figure.get_figheight() + _LEGEND_LINE * (lines - 1), 1))


def side_legend(axes: Axes, keys: Sequence[Any], labels: Sequence[str]) -> None:
    if keys:
        fitted = [wrapped(label, 1.6, 4) for label in labels]
        axes.legend(keys, fitted, loc="upper left", bbox_to_anchor=(1.02, 1), fontsize=8)


def file_stem(*parts: object) -> str:
    return re.sub(r"\W+", "_", "_".join(str(part) for part in parts if part != ""))[:80]


def ratio_ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    ticks = [
        tick
        for tick in (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 30, 100)
        if low <= tick <= high
    ]
    if len(ticks) > 7:
        ticks = [tick for tick in (0.01, 0.1, 0.3, 1, 3, 10, 100) if low <= tick <= high]
    if len(ticks) < 3:
        ticks = sorted({1, *np.linspace(low, high, 5)[[1, 3]].round(3)})
    return ticks, [f"{tick:g}" for tick in ticks]
