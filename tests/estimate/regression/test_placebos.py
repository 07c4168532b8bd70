"""No built-in term gives a finding where nothing matters. The benchmark has the full runs."""

import pytest

import fertpkg
from benchmarks.explaining import Change, patterns_named, simulate
from benchmarks.placebos import HAZARD_TERMS, RISK_TERMS, p_values, placebo_survey
from fertpkg.config.regression import AGE_AT_BIRTH, BUILT_IN, DURATION
from fertpkg.survey import covariates

# These describe recent births, and the report draws no conclusion from them.
DESCRIPTIONS = {"recent births, education", f"recent births, {AGE_AT_BIRTH}"}


@pytest.fixture(scope="module")
def placebo():
    return placebo_survey(0, 30_000)


def test_every_built_in_term_has_a_placebo():
    terms = {*BUILT_IN, *covariates.STANDARD, *covariates.BUILT_IN} - {DURATION, AGE_AT_BIRTH}
    assert {*HAZARD_TERMS, *RISK_TERMS} == terms


def test_only_sampling_by_the_closing_birth_finds_anything(placebo):
    found = p_values(placebo)
    assert all(p >= 0 for p in found.values())
    assert {name for name, p in found.items() if p < 0.05 / len(found)} == DESCRIPTIONS


def test_recent_stopping_is_not_called_postponement_or_spacing():
    for seed in range(6):
        assert patterns_named(simulate(Change(stopping=0.2, within=60), seed)) == []


@pytest.mark.parametrize("column", ["v312", "v213", "v602", "v605", "v626a"])
def test_a_womans_present_state_explains_no_earlier_birth(model_survey, column):
    survey = model_survey.with_covariate("now", column)
    with pytest.warns(UserWarning, match="left now out"):
        hazard = fertpkg.hazard_regression(survey, ["residence", "now"]).coefficients
        risks = fertpkg.short_interval_risks(survey, ["residence", "now"])
    assert "now" not in {*hazard["term"], *risks["term"]}


def test_the_mortality_model_has_its_own_terms_and_never_age_at_the_interview(model_survey):
    usual = fertpkg.mortality_ratios(model_survey)["hazard_ratio"].tolist()
    survey = model_survey.with_covariate("v013", "v013").with_covariate("v190", "v190")
    assert fertpkg.mortality_ratios(survey)["hazard_ratio"].tolist() == usual
    with pytest.warns(UserWarning, match="age at the interview"):
        asked = fertpkg.mortality_ratios(survey, ["residence", "education", "v013"])
    assert asked["hazard_ratio"].tolist() == usual
    assert "v190" in set(fertpkg.mortality_ratios(survey, "v190")["term"])
    with pytest.raises(fertpkg.InputError, match="never her age at the interview"):
        fertpkg.mortality_ratios(survey, "age_at_interview")
