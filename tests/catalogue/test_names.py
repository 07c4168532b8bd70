"""A covariate may have any name, and never takes the place of a result's own column."""

import pandas as pd
import pytest

import fertpkg
from fertpkg.config.settings import analysis_settings
from helpers import ROOT, pick, save, small_survey, snakemake, write_config

RELEASED = ROOT / "tests/release/1.1.0/study/results"


def grouped_by(name):
    settings = {"covariates": {name: {"column": "v1"}}, "groups": [[name]]}
    once = analysis_settings(settings, "my.yaml")
    assert analysis_settings(once, "again") == once
    return once["groups"]


def test_a_name_that_a_release_wrote_beside_a_covariate_is_marked():
    headers = (set(pd.read_csv(path, nrows=0)) for path in RELEASED.rglob("*.csv"))
    names = set().union(*(header for header in headers if "residence" in header)) - {"residence"}
    assert {"lower_80", "age", "year", "order"} < names
    for name in (*names, "Estimate", "period"):
        assert grouped_by(name) == [[f"{name} (covariate)"]]


def test_a_newer_column_takes_no_name_that_was_free():
    assert grouped_by("category") == [["category"]]


@pytest.mark.parametrize("name", ["age", "year", "n"])
def test_in_python_her_name_means_her_covariate(intact, name):
    survey, column = intact.with_covariate(name, "v025"), f"{name} (covariate)"
    hers, usual = (fertpkg.rates(survey, by) for by in (name, "residence"))
    assert set(hers[column]) == {"1", "2"}
    assert hers["estimate"].equals(usual["estimate"])
    hers, usual = (fertpkg.hazard_regression(survey, x).coefficients for x in (name, "residence"))
    assert hers["term"].tolist() == [column]
    assert hers["hazard_ratio"].equals(usual["hazard_ratio"])


@pytest.mark.slow
def test_a_run_by_her_own_age_and_a_column_named_year(tmp_path):
    women = small_survey()
    save(women.assign(year=women["v025"]), tmp_path / "wave.dta")
    settings = {
        "surveys": ["wave.dta"],
        "covariates": {"age": {"column": "v025"}},
        "groups": [["age"], ["year"], ["residence"]],
        "topics": ["drivers", "forecast"],
        "intervals": {"orders": [2]},
        "projection": {"years": 2},
        "write": [],
    }
    snakemake(tmp_path, "--configfile", write_config(tmp_path, settings))
    forecast = fertpkg.open_results(tmp_path / "results/wave")["forecast"]
    urban = pick(forecast, residence="urban", measure="tfr")
    for column in ("age (covariate)", "year (covariate)"):
        hers = pick(forecast, measure="tfr", **{column: "1"})
        assert hers["year"].tolist() == [2015, 2016]
        assert hers["estimate"].tolist() == pytest.approx(urban["estimate"].tolist())
