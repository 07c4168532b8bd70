"""The regressions against R's survey package, and against Rodríguez's published model."""

import re
import shutil
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fertpkg
from helpers import ROOT, require, run

CASES = {
    "default": {},
    "stratified": {"variance": "stratified"},
    "unweighted": {"weighted": False},
    "from union": {
        **{"terms": ["residence", "order", "age"], "orders": [1, 2], "started_within": None},
        "cuts": [0, 12, 24, 48, 200],
    },
    "late orders": {
        **{"terms": ["residence", "order", "previous_child_died"], "orders": [7, 5]},
        **{"started_within": 72, "min_months": 12, "cuts": [10, 20, 33, 50]},
    },
    "never used": {"terms": "residence", "contraception": "never_used"},
    "numbers": {"terms": ["schooling:residence", "age_years", "previous_child_sex"]},
    "interaction": {"terms": ["residence*order", "residence:previous_child_died"]},
    "by duration": {"terms": "residence:duration", "cuts": [9, 24, 48, 120]},
    "periods": {"terms": ["period:residence", "previous_child_died"]},
    "calendar": {"terms": ["period", "age"], "started_within": 180, "period_starts": [2005, 2011]},
    "married": {"variance": "stratified"},
    "colombia": {
        "terms": ["residence", "order", "age", "previous_child_died", "previous_child_sex"]
    },
    "us": {"variance": "stratified"},
}


@pytest.fixture(scope="module")
def default(model_survey):
    return fertpkg.hazard_regression(model_survey)


def name_in_r(term, level):
    parts = zip(term.split(":"), level.replace("per unit", "").split(":"), strict=True)
    return frozenset(map("".join, parts))


def assert_equal_to_r(table, from_r, case):
    theirs = from_r["regressions"].query("case == @case")
    theirs = theirs.set_index(theirs["name"].map(lambda name: frozenset(name.split(":"))))
    ours = table.set_index(pd.Index(map(name_in_r, table["term"], table["level"])))
    assert set(ours.index) >= {n for n in theirs.index if not all("duration" in p for p in n)}
    theirs = theirs.loc[ours.index]
    assert_allclose(ours["coefficient"], theirs["coefficient"], atol=1e-7)
    assert_allclose(ours["se"], theirs["se"], rtol=1e-5)
    assert ours["n"].tolist() == theirs["n"].tolist()
    counted = ours["events"].notna()
    assert ours["events"][counted].tolist() == theirs["events"][counted].tolist()


def test_the_default_model_equals_the_reference(default, shared):
    theirs = pd.read_csv(shared / "reference" / "model_survey_regression.csv")
    ours = default.coefficients
    assert ours[["term", "level"]].equals(theirs[["term", "level"]])
    assert_allclose(ours["coefficient"], theirs["coefficient"], atol=1e-7)
    assert_allclose(ours["se"], theirs["se"], rtol=1e-4)
    # The survey has 217 PSUs.
    reach = stats.t.ppf(0.975, 216) * np.outer(theirs["se"], [0, -1, 1])
    ratios = np.exp(theirs[["coefficient"]].to_numpy() + reach)
    assert_allclose(ours[["hazard_ratio", "lower", "upper"]], ratios, rtol=1e-5)
    p = 2 * stats.t.sf(abs(theirs["coefficient"] / theirs["se"]), 216)
    assert_allclose(ours["p"], p, rtol=1e-3)
    assert list(ours["reference"].unique()) == ["urban", "none", "2", "<20", "no"]
    assert set(ours["flag"]) == {""}


@pytest.mark.parametrize("case", CASES)
def test_other_settings_and_surveys_equal_r(surveys, from_r, case):
    model = fertpkg.hazard_regression(surveys.get(case, surveys["model"]), **CASES[case])
    baseline = model.baseline.rename(columns={"duration": "level"}).assign(term="duration")
    assert_equal_to_r(pd.concat([baseline, model.coefficients]), from_r, case)
    assert_allclose(baseline["hazard"], np.exp(baseline["coefficient"]))
    assert_allclose(baseline["lower"] * baseline["upper"], baseline["hazard"] ** 2)


def test_mortality_ratios_equal_r(model_survey, shared, from_r):
    colombia = fertpkg.read_survey(shared / "data" / "cofertx.dta", columns={"psu": None})
    for name, survey in (("model", model_survey), ("colombia", colombia)):
        assert_equal_to_r(fertpkg.mortality_ratios(survey), from_r, f"deaths, {name}")


def test_joint_tests_and_checks_of_proportional_hazards_equal_r(default, from_r):
    both = default.tests.merge(from_r["tests"], on=["term", "test"], suffixes=("", "_r"))
    assert len(both) == len(default.tests) == 10
    chi_squared, df = both["chi_squared_r"], both["df_r"]
    f = chi_squared / df * (217 - df) / 216
    expected = np.column_stack([chi_squared, f, df, 217 - df, stats.f.sf(f, df, 217 - df)])
    assert_allclose(both[["chi_squared", "f", "df", "denominator_df", "p"]], expected, rtol=1e-4)


def test_adjusted_values_equal_r_and_their_errors_a_refitting_jackknife(default, from_r):
    keys = ["term", "level", "measure"]
    both = from_r["adjusted"].merge(default.adjusted, on=keys, suffixes=("_r", ""))
    assert len(both) == 8
    assert_allclose(both["estimate"], both["estimate_r"], rtol=1e-6)
    assert_allclose(both["se"], both["se_r"], rtol=0.08)
    shares = both[both["measure"] == "quintum"]
    reach = stats.t.ppf(0.975, 216) * shares["se"]
    assert_allclose(shares["upper"] - shares["lower"], 2 * reach, rtol=0.01)
    sizes = from_r["regressions"].query("case == 'default'").set_index("name")["n"]
    assert both["n"].iloc[-1] == sizes["previous_child_diedyes"]
    assert both["n"].iloc[0] == sizes["duration9-17"] - sizes["residencerural"]


def test_another_reference_gives_the_same_model(default, model_survey):
    model = fertpkg.hazard_regression(model_survey, references={"education": "higher"})
    before = default.coefficients.set_index("level").loc["higher"]
    after = model.coefficients.set_index("level").loc["none"]
    assert after["reference"] == "higher"
    assert after["coefficient"] == pytest.approx(1.3319595)
    assert after["se"] == pytest.approx(before["se"])
    assert (after["reference_n"], after["reference_events"]) == (before["n"], before["events"])
    assert_allclose(model.adjusted["estimate"], default.adjusted["estimate"])


def test_rodriguezs_third_births_in_colombia(shared):
    """He counts twins as two births, so a small difference is expected."""
    childhood = {"column": "v703", "levels": {"rural": [1], "town": [2], "city": [3]}}
    survey = fertpkg.read_survey(
        shared / "data/cofertx.dta", covariates={"childhood": childhood}, columns={"psu": None}
    )
    model = fertpkg.hazard_regression(survey, "childhood", orders=3, cuts=list(range(10, 62, 3)))
    assert_allclose(model.coefficients["coefficient"], [-0.2020, -0.3867], atol=0.005)
    assert_allclose(model.coefficients["se"], [0.0885, 0.0977], rtol=0.08)


def test_the_journal_table_has_each_reference_and_the_ratios_in_words(default):
    table = default.journal_table()
    assert len(table) == 14
    urban, rural = table["Hazard ratio (95% interval)"][:2]
    assert (urban, re.findall(r"[\d.]+", rural)) == ("1 (reference)", ["1.38", "1.23", "1.55"])


def test_the_manuals_r_code_refits_the_model_from_the_episodes(default, tmp_path):
    require(shutil.which("Rscript"), "needs R, with haven and survey")
    default.write_episodes(tmp_path / "episodes.dta")
    manual = (ROOT / "docs" / "explaining.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```r\n(.*?)```", manual, re.DOTALL)
    script = f"model <- {{{code}}}\nwrite.csv(coef(summary(model)))"
    (tmp_path / "refit.R").write_text(script, encoding="utf-8")
    theirs = pd.read_csv(StringIO(run(["Rscript", "refit.R"], tmp_path)), index_col=0)
    ours = default.coefficients
    theirs = theirs.loc[ours["term"] + ours["level"]]
    assert_allclose(ours["coefficient"], theirs["Estimate"], atol=1e-5)
    assert_allclose(ours["se"], theirs["Std. Error"], rtol=1e-3)
