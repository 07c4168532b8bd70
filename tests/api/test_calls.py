"""A call gives what a run writes, and says what is wrong with a request."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.io import outputs
from helpers import run_stage

SAMPLING = {"weighted": False, "variance": "stratified", "seed": 4}
INTERVALS = {"min_months": 14, "started_within": 200, "sample_per_group": 120}
ROWS = {"width": 6, "convention": "al_desouki"}


@pytest.fixture(scope="module")
def written(intact, tmp_path_factory):
    intervals = {"orders": [2], **INTERVALS, **ROWS}
    settings = {"groups": [["residence"]], "intervals": intervals, **SAMPLING}
    results = tmp_path_factory.mktemp("run")
    for stage in ("estimate", "fit"):
        run_stage(stage, intact, results, **settings)
    return fertpkg.open_results(results).surveys["wave"]


@pytest.mark.parametrize(
    ("call", "file", "options"),
    [
        (fertpkg.fertility_table, "life_tables", {"order": 2, **INTERVALS, **ROWS}),
        (fertpkg.summary, "summary", {"order": 2, **INTERVALS, **ROWS}),
        (fertpkg.contrasts, "contrasts", {"order": 2, **INTERVALS, **ROWS}),
        (fertpkg.survival_curves, "survival_curves", {"order": 2, **INTERVALS}),
        (fertpkg.rates, "rates", {}),
        (fertpkg.age_parity_rates, "age_parity_rates", {}),
    ],
)
def test_a_call_gives_the_rows_that_a_run_writes(intact, written, tmp_path, call, file, options):
    outputs.write_csv(call(intact, by="residence", **options, **SAMPLING), tmp_path / "call.csv")
    expected = written[file].query("residence != 'all'").reset_index(drop=True)
    assert len(expected)
    pd.testing.assert_frame_equal(outputs.read_csv(tmp_path / "call.csv"), expected)


def test_keywords_may_come_from_numpy(intact):
    given = fertpkg.summary(intact, np.array([2, 3]), None, width=np.int64(6))
    pd.testing.assert_frame_equal(given, fertpkg.summary(intact, [2, 3], width=6))


def test_so_do_the_calls_on_quality(intact, written):
    pd.testing.assert_frame_equal(fertpkg.quality(intact, **SAMPLING), written["quality"])
    series = fertpkg.quality_series(intact, weighted=False)
    pd.testing.assert_frame_equal(series, written["quality_series"], check_dtype=False)


@pytest.mark.parametrize(("convention", "first_month"), [("standard", 0), ("al_desouki", 9)])
def test_a_figure_shows_its_table_and_leaves_the_users_style(intact, convention, first_month):
    table = fertpkg.fertility_table(intact, 2, "residence", convention=convention)
    with mpl.rc_context({"font.size": 17}):
        (figure,) = fertpkg.figures(intact, {"life_tables": table}).values()
        assert mpl.rcParams["font.size"] == 17
    months, survival = figure.axes[0].lines[1].get_data()
    np.testing.assert_array_equal(months[:3], first_month + np.array([0, 9, 18]))
    np.testing.assert_array_equal(survival[:5], table.query("residence == 'rural'")["survival"][:5])


def test_requests_that_cannot_be_met_say_why(intact, women, read, written, tmp_path):
    mothers = read(women[women["v201"] > 0])
    for message, request in {
        "without a covariate 'region'": lambda: fertpkg.rates(intact, "region"),
        "Choose from jackknife": lambda: fertpkg.quality(intact, variance="bootstrap"),
        "nothing to compare": lambda: fertpkg.contrasts(intact, by=()),
        "cut down to mothers": lambda: fertpkg.age_parity_rates(mothers),
        "such as life_tables": lambda: fertpkg.figures(intact, {"life": written["life_tables"]}),
        "holds no results": lambda: fertpkg.open_results(tmp_path),
    }.items():
        with pytest.raises(fertpkg.InputError, match=message):
            request()
    with pytest.raises(TypeError, match="read_survey"):
        fertpkg.summary("wave.dta")
    with pytest.raises(KeyError, match=r"no table 'forecast', only .*summary"):
        written["forecast"]
