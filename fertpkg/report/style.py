"""The one style of all figures, and how they are saved."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

# Okabe and Ito's colour-blind-safe palette, without its pale yellow; dashes repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
_DASHES = ("-", "--", "-.", ":")
_DPI = 180
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "pdf.fonttype": 42,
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
    order: int | None = None
    groups: Sequence[dict[str, str]] | None = None


def new_figure(
    title: str, columns: int, rows: int = 1, height: float = 3.5
) -> tuple[Figure, list[Axes]]:
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(10, height * rows), dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(textwrap.fill(title, 105, max_lines=2), fontsize=10.5, x=0.008, ha="left")
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def line(
    axes: Axes, x: Any, y: Any, place: int, label: str = "", band: Any = None, **more: Any
) -> None:
    colour = COLOURS[place % len(COLOURS)]
    look = {"color": colour, "linestyle": _DASHES[(place + place // len(COLOURS)) % len(_DASHES)]}
    axes.plot(x, y, **{**look, "marker": "o" if len(x) == 1 else "", **more}, gid=label)
    if band is not None:
        lower, upper = (np.asarray(limit, float) for limit in band)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.14, linewidth=0)


def label_axes(axes: Axes, title: str, x: str, y: str, whole_x: bool = True) -> None:
    axes.set_title(title, loc="left")
    axes.set(xlabel=x, ylabel=y)
    if whole_x:
        if axes.lines and axes.dataLim.width == 0:
            axes.set_xlim(axes.dataLim.x0 - 1, axes.dataLim.x0 + 1)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def legend_entries(panels: Sequence[Axes]) -> tuple[list[Any], list[str]]:
    # Labels travel as ids, since Matplotlib leaves out any that starts with an underscore.
    lines = {one.get_gid(): one for axes in panels for one in axes.lines if one.get_gid()}
    return list(lines.values()), [textwrap.fill(str(label), 44, max_lines=3) for label in lines]


def shared_legend(figure: Figure, panels: Sequence[Axes]) -> None:
    lines, labels = legend_entries(panels)
    if lines:
        widest = max(len(part) for label in labels for part in label.split("\n"))
        figure.legend(
            lines, labels, loc="outside lower center", ncols=int(np.clip(135 // (widest + 9), 1, 4))
        )


def file_stem(*parts: object) -> str:
    return re.sub(r"\W+", "_", "_".join(str(part) for part in parts if part != ""))[:80]


def save(drawing: Drawing, folder: Path) -> dict[str, Any]:
    """Write the PNG and PDF, and return the figure's entry for the report."""
    figure, name = drawing.figure, drawing.name
    while (folder / f"{name}.png").exists():
        name += "_"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support")
        pixels = io.BytesIO()
        figure.savefig(pixels, format="rgba")
        figure.set_layout_engine("none")
        figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    size = figure.canvas.get_width_height()
    image = Image.frombytes("RGBA", size, pixels.getvalue()).convert("RGB")
    # A palette makes the report a third of the size, with no visible change to line drawings.
    paletted = image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    paletted.save(folder / f"{name}.png", dpi=(_DPI, _DPI))
    placing = {key: getattr(drawing, key) for key in ("section", "caption", "order", "groups")}
    return {"name": name, "width": size[0], "height": size[1], **placing}
