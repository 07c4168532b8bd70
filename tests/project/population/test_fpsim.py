"""Three populations simulated by FPsim, whose futures are known. Nothing is tuned to them."""

import numpy as np
import pandas as pd
import pytest

import fertpkg
from benchmarks.fpsim_worlds import fall_in_tfr, more_use
from fertpkg import catalogue
from fertpkg.catalogue.what_if import PROJECTED, STAGE
from helpers import analysis_of


@pytest.fixture(scope="module")
def worlds(shared):
    futures = pd.read_csv(shared / "reference/fpsim_futures.csv").query("policy == 'more_use'")
    found = []
    for world, truth in futures.set_index("measure").groupby("world")["value"]:
        survey = fertpkg.read_survey(shared / f"data/{world}.csv.gz")
        analysis = analysis_of(survey, groups=[], scenarios=[more_use(truth["rise_in_use"])])
        found.append((analysis, analysis.table(PROJECTED, STAGE), truth["fall_in_tfr_years_6_15"]))
    return found


def test_the_fall_in_the_tfr_when_use_rises(worlds):
    errors = [
        fall_in_tfr(table.query("model == 'population'")) / truth - 1 for _, table, truth in worlds
    ]
    assert len(errors) == 3
    assert np.abs(errors).max() < 0.2
    assert np.abs(errors).mean() < 0.1


def test_their_poor_fit_is_flagged_and_the_model_survey_passes(worlds, model_survey):
    for analysis, table, _ in worlds:
        fit = analysis.table(catalogue.RESULTS["population_fit"]).query("source == 'fitted'")
        assert fit["flag"].str.contains("poor fit").all()
        assert table["flag"].str.contains("poor fit").all()
    assert not fertpkg.fit_population(model_survey)["flag"].str.contains("poor fit").any()


def test_a_method_is_seen_to_delay_their_births(worlds):
    model = fertpkg.hazard_regression(worlds[0][0].survey, "using_method")
    assert 0 < model.coefficients["upper"].item() < 0.5
