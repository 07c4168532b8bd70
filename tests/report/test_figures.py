"""What every figure must be, and the cache that spares drawing it again."""

import json
import re
import shutil
from itertools import combinations

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.collections import FillBetweenPolyCollection

import fertpkg
from fertpkg.report.intervals.figures import quality_figures, table_figures
from fertpkg.report.kit.results import Results
from helpers import save, small_survey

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
    sets = first.figures(), run.figures(), *crowded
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


def test_figures_speak_in_words_and_say_that_they_are_synthetic(figures):
    for name, figure in figures:
        keys = (text for legend in legends_of(figure) for text in legend.get_texts())
        said = " ".join(text.get_text() for text in [*words_of(figure), *keys])
        assert not re.search(r"[a-z]_[a-z\d]|[oO]rder \d", said), name
        assert "synthetic data" in said.replace("\n", " "), name


@pytest.fixture
def folder(study, tmp_path):
    """One survey's tables, and its kept figures."""
    shutil.copytree(study / "results/work/first/figures", tmp_path / "kept")
    with mpl.rc_context():
        yield shutil.copytree(study / "results/first", tmp_path / "first")


@pytest.fixture
def draw(folder, monkeypatch):
    """Returns the pictures, and the names of those that had to be drawn."""
    drawn, painted = [], figure_cache.painted

    def counted(drawings):
        for picture in painted(drawings):
            drawn.append(picture.entry["name"])
            yield picture

    def pictures(*drawers, code="code", kept="kept"):
        drawn.clear()
        cache = FigureCache(Results(folder), folder.parent / kept, code)
        return [one for drawer in drawers for one in cache.pictures(drawer)], set(drawn)

    monkeypatch.setattr(figure_cache, "painted", counted)
    return pictures


def edit(path, column, change, where=None):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    rows = table.eval(where) if where else slice(None)
    table.loc[rows, column] = table.loc[rows, column].map(change)
    table.to_csv(path, index=False)


def halved(text):
    return text and str(float(text) / 2)


def test_a_changed_scenario_draws_only_its_figures(folder, draw):
    drawers = [one for one in DRAWERS if re.search("population|projection", one.__module__)]
    before, drawn = draw(*drawers)
    assert {"population_fit", "projections_all"} < drawn
    edit(folder / "projections.csv", "estimate", halved, "scenario == 'longer'")
    after, drawn = draw(*drawers)
    changed = {new.entry["name"] for old, new in zip(before, after, strict=True) if old != new}
    assert drawn == changed == {"population_scenarios", "scenarios"}
    edit(folder / "scenarios.csv", "label", lambda _: "In other words")
    assert draw(*drawers)[1] == changed
    edit(folder / "projections.csv", "estimate", halved, "scenario == 'baseline'")
    assert "projections_all" in draw(*drawers)[1]


def rename(folder):
    about = json.loads((folder / "about.json").read_text(encoding="utf-8"))
    (folder / "about.json").write_text(json.dumps(about | {"name": "another"}))


def spoil(pattern, change):
    def spoilt(folder):
        for path in (folder.parent / "kept").rglob(pattern):
            path.write_bytes(change(path.read_bytes()))

    return spoilt


@pytest.mark.parametrize(
    ("drawer", "change"),
    [
        (table_figures, lambda folder: edit(folder / "life_tables.csv", "hazard_upper", halved)),
        (table_figures, lambda folder: edit(folder / "life_tables.csv", "flag", lambda _: "n<50")),
        (quality_figures, lambda folder: edit(folder / "quality_series.csv", "births", halved)),
        (quality_figures, rename),
        (quality_figures, spoil("*.png", lambda data: data[:-9])),
        (quality_figures, spoil("*.json", lambda data: data[:-9])),
        (quality_figures, spoil("*.json", lambda data: data.replace(b"Heaping", b"Peaking"))),
    ],
)
def test_a_kept_figure_is_never_out_of_date(folder, draw, drawer, change):
    draw(drawer)
    assert not draw(drawer)[1]
    change(folder)
    pictures, drawn = draw(drawer)
    assert drawn
    assert pictures == draw(drawer, kept="empty")[0]


def test_changed_code_draws_again(draw):
    draw(quality_figures)
    assert draw(quality_figures, code="edited")[1] == {"quality"}
