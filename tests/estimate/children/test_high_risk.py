"""Births by category of risk."""

import pandas as pd
import pytest

import fertpkg


def test_the_dhs_programs_table(shared, model_survey):
    theirs = pd.read_csv(shared / "reference/model_survey_family_planning.csv")
    theirs = theirs.query("file == 'high_risk_births'").set_index(["key", "measure"])["estimate"]
    ours = fertpkg.high_risk_births(model_survey).set_index(["category", "measure"])["estimate"]
    # The reference has six digits.
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), rel=5e-6, abs=5e-7)


def test_a_covariate_may_be_named_category(women, read):
    survey = read(women, covariates={"category": {"column": "v025"}})
    table = fertpkg.high_risk_births(survey, "category")
    expected = fertpkg.high_risk_births(survey, "residence")
    assert table["category (covariate)"].nunique() == 2
    columns = ["category", "measure", "estimate", "se"]
    pd.testing.assert_frame_equal(table[columns], expected[columns])
