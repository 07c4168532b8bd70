"""What every figure must be."""

import io
import re
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import FillBetweenPolyCollection

import fertpkg
from fertpkg.report.closed.figures import short_figures
from fertpkg.report.drivers.figures import drawings as forest
from fertpkg.report.kit import charts, fonts
from fertpkg.report.kit.fonts import choose_fonts
from fertpkg.report.kit.gallery import Gallery, write_figures
from helpers import require, save, small_survey

LONG = "{} of the Southern Nations, Nationalities and Peoples' Region, beyond the great river"


@pytest.fixture(scope="module")
def figures(study, tmp_path_factory):
    """Those of a run, and those of many groups and scenarios with long names."""
    run = fertpkg.open_results(study / "results")
    women = small_survey().assign(region=lambda table: [LONG.format(i % 7) for i in table.index])
    path = save(women, tmp_path_factory.mktemp("long") / f"{LONG.format('Survey')}.parquet")
    survey = fertpkg.read_survey(path, covariates={"region": {"column": "region"}}, synthetic=True)
    tables = {"life_tables": fertpkg.fertility_table(survey, 2, "region")}
    orders = {"life_tables": fertpkg.fertility_table(survey, [1, 2, 3, 4])}
    first = run.surveys["first"]
    names = [f"scenario_{number}" for number in range(8)]
    rows, words = first["projections"], [LONG.format(number) for number in range(8)]
    copies = [rows[rows["scenario"] == "longer"].assign(scenario=name) for name in names]
    # As with a sector's cut, a model has only some scenarios, and so an empty panel.
    copies[:3] = [copy[copy["model"] != "renewal"] for copy in copies[:3]]
    scenarios = {
        "projections": [rows[rows["scenario"] == "baseline"], *copies],
        "scenarios": pd.DataFrame({"scenario": names, "label": words}),
    }
    crowded = (fertpkg.figures(survey, given) for given in (tables, orders, scenarios))
    stored = fertpkg.open_results(Path(__file__).with_name("stored"))
    sets = first.figures(), run.figures(), stored.figures(), *crowded
    return [pair for drawn in sets for pair in drawn.items()]


def words_of(figure):
    """Each piece of text that Matplotlib draws, but for those inside legends."""
    texts = list(figure.texts)
    for axes in (axes for axes in figure.axes if axes.get_visible()):
        texts += [axes.title, *axes.texts]
        for axis in (axes.xaxis, axes.yaxis, *(bar.yaxis for bar in axes.child_axes)):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
            texts += [axis.label, *(text for at, text in ticks if low <= at <= high)]
    return [text for text in texts if text.get_text()]


def legends_of(figure):
    return [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]


def test_no_text_is_cut_off_or_overlaps_other_text(figures):
    for name, figure in figures:
        figure.draw_without_rendering()
        parts = [*words_of(figure), *legends_of(figure)]
        boxes = [(part, part.get_window_extent().padded(-2)) for part in parts]
        outside = [p for p, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
        clashes = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
        assert not outside + clashes, name


def test_no_panel_has_more_than_three_bands(figures):
    def bands(axes):
        return sum(isinstance(one, FillBetweenPolyCollection) for one in axes.collections)

    assert max(bands(axes) for _, figure in figures for axes in figure.axes) == 3
    # Every group still has its band, in each of the three columns.
    assert sum(map(bands, dict(figures)["intervals_order2_region"].axes)) == 3 * 7


def test_figures_speak_in_words_and_say_that_they_are_not_real(figures):
    for name, figure in figures:
        keys = (text for legend in legends_of(figure) for text in legend.get_texts())
        said = " ".join(text.get_text() for text in [*words_of(figure), *keys])
        assert not re.search(r"[a-z]_[a-z\d]|[oO]rder \d", said), name
        assert re.search(r"(synthetic|practice)\sdata", said), name


def test_what_cannot_be_estimated_is_not_called_unreached(results, change):
    blank = dict.fromkeys(["estimate", "se", "lower", "upper"], np.nan)
    change("regression_adjusted", blank | {"flag": "not estimable: collinear"}, level="rural")
    change(
        "regression_adjusted", blank | {"flag": "median not reached"}, level="30+", measure="median"
    )
    (drawing,) = forest(results)
    assert [text.get_text() for text in drawing.figure.axes[1].texts][:1] == ["not estimable"]
    assert "not reached" in [text.get_text() for text in drawing.figure.axes[1].texts]
    assert "not reached" not in [text.get_text() for text in drawing.figure.axes[2].texts]


def test_regions_are_ranked(results):
    (drawing,) = short_figures(results)
    axes = drawing.figure.axes[0]
    shares = [float(text.get_text()) for text in axes.texts[1:]]
    assert len(shares) == 4 and shares == sorted(shares, reverse=True)
    assert axes.get_yticklabels()[1].get_text() == "Region 2"


@pytest.mark.parametrize("label", ["አማራ", "बिहार", "កំពត", "云南"])
def test_other_scripts_take_the_machines_fonts(label):
    figure, _ = charts.new_figure(label, 1)
    require(not choose_fonts(figure), "needs fonts for Amharic, Hindi, Khmer and Chinese")
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each box that it draws
        figure.savefig(io.BytesIO(), format="pdf")


def test_the_report_warns_of_letters_that_no_font_has(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_machine_fonts", list)
    figure, _ = charts.new_figure("ᏣᎳᎩ", 1)
    write_figures([charts.Drawing("odd", "groups", "", figure)], tmp_path / "figures")
    (warning,) = Gallery.read(tmp_path, "figures").font_warnings()
    assert "Ꭹ" in warning


def test_a_table_split_by_an_intervals_term_is_drawn_by_it(intact):
    table = fertpkg.fertility_table(intact, "2+", by="birth_order")
    ((name, figure),) = fertpkg.figures(intact, {"life_tables": table}).items()
    assert name == "intervals_order2plus_birth_order"
    said = [text.get_text() for legend in legends_of(figure) for text in legend.get_texts()]
    assert said[1].startswith("birth order 4–6")
