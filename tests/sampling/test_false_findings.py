"""Findings that release 1.1.0 printed for the model survey, and that are false."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from raw_survey import raw_women, taken_as_whole

import fertpkg
from fertpkg import catalogue
from fertpkg.sampling.outcome_dependence import dependent_covariates
from helpers import ROOT, analysis_of, table_of

USUAL = ["residence", "education", "order", "age", "previous_child_died"]
COUNTS, BLANKS = "depends on the births being explained", "blanks depend on the outcome"


@pytest.fixture(scope="module")
def labelled(shared):
    named = {name: {"column": name} for name in ("v130", "v202", "m4_1")}
    return fertpkg.read_survey(shared / "data/ZZIR62DT.ZIP", covariates=named)


def joint(model):
    return model.tests.query("test == 'joint'").set_index("term")


@pytest.mark.parametrize(
    "others", [USUAL, [*USUAL[2:], "residence", "schooling", "region", "wealth"]]
)
def test_religions_thin_levels_do_not_decide_its_test(labelled, others):
    model = fertpkg.hazard_regression(labelled, [*others, "v130"])
    test, levels = joint(model).loc["v130"], model.coefficients.query("term == 'v130'")
    (large,) = levels[levels["n"] >= 50].itertuples()
    assert (test["df"], test["flag"]) == (1, "3 thin levels left out")
    assert test["p"] == pytest.approx(large.p)
    assert test["p"] > 0.05 > levels["p"].min()
    assert (levels.loc[levels["n"] < 50, "flag"] != "").all()


def test_a_thin_reference_does_not_decide_it_either(labelled):
    usual, thin = (
        joint(fertpkg.hazard_regression(labelled, "v130", references=references))["p"].item()
        for references in ({}, {"v130": "Religion 3"})
    )
    assert thin == pytest.approx(usual)


@pytest.mark.parametrize("name", ["v202", "boys"])
def test_sons_at_home_are_left_out_under_any_name_or_else_flagged(shared, name):
    women = raw_women(shared).rename(columns={"v202": name})
    survey = fertpkg.read_survey(women, covariates={name: {"column": name}})
    for call in (
        fertpkg.short_interval_ratios,
        lambda *x: fertpkg.hazard_regression(*x).coefficients,
    ):
        with pytest.warns(UserWarning, match=f"left {name} out .*{COUNTS}.*terms_precede_births"):
            without_it = call(survey, ["residence", name])
        pd.testing.assert_frame_equal(without_it, call(survey, ["residence"]))

    survey.about.confirmed.append("terms_precede_births")
    model = fertpkg.hazard_regression(survey, ["residence", name])
    short = fertpkg.short_interval_ratios(survey, ["residence", name], under=33)
    adjusted = short[short["measure"].str.startswith("adjusted")]
    for table in (model.coefficients, model.tests, model.adjusted, adjusted):
        own = table["term"] == name
        assert own.any()
        assert table["flag"][own].str.contains(COUNTS).all()
        assert table["flag"][~own].str.contains(f"distorted by {name}").all()
    assert short["flag"].iloc[0] == ""
    shares = fertpkg.closed_intervals(survey, terms=name).query("term != 'all'")
    for table in (shares, fertpkg.summary(survey, 2, name)):
        assert table["flag"].str.contains(COUNTS).all()


def test_breastfeedings_blanks_are_flagged_with_the_intervals_that_they_drop(labelled):
    assert "blanks depend" in fertpkg.hazard_regression(labelled, ["age", "m4_1"]).skipped["m4_1"]
    confirmed = replace(labelled, about=replace(labelled.about, confirmed=["terms_precede_births"]))
    model = fertpkg.hazard_regression(confirmed, [*USUAL, "m4_1"])
    used, usual = (
        one.audit.set_index("step").at["used", "count"]
        for one in (model, fertpkg.hazard_regression(labelled))
    )
    tests = joint(model)
    assert tests.at["m4_1", "flag"] == f"{BLANKS} (drops {usual - used:,.0f} intervals)"
    assert set(tests["flag"][USUAL]) == {"distorted by m4_1"}


def test_flagged_terms_stay_out_of_the_mortality_model(labelled):
    analysis = analysis_of(labelled, groups=[], mortality={"terms": ["v130", "v202", "m4_1"]})
    terms = set(analysis.table(catalogue.RESULTS["mortality_ratios"])["term"])
    assert terms & {"v130", "v202", "m4_1"} == {"v130"}
    assert {note["step"] for note in analysis.notes if note["kind"] == "skipped"} == {
        "v202",
        "m4_1",
    }


def flagged(women, names):
    survey = taken_as_whole(women, covariates={name: {"column": name} for name in names})
    return {name: one.flag.kind for name, one in dependent_covariates(survey, names).items()}


def test_other_columns_of_the_same_kinds(shared):
    kinds = dict.fromkeys(["v201", "v208", "v218", "v137", "v404", "b4_01"], COUNTS)
    kinds["m15_1"] = BLANKS
    honest = ["v013", "v024", "v130", "v131", "v149", "v190", "v457", "v714"]
    assert flagged(raw_women(shared), [*kinds, *honest]) == kinds


@pytest.mark.parametrize("ratio", [1, 0.5, 0.15])
def test_a_strong_cause_is_not_taken_for_a_result(ratio):
    rng, size = np.random.default_rng(0), 4000
    born, treated = 1400 - rng.integers(180, 600, size), rng.random(size) < 0.4
    waits = 9 + rng.exponential(np.where(treated, 24 / ratio, 24)[:, None], (size, 12)).round()
    dates = born[:, None] + 200 + waits.cumsum(axis=1)
    dates = -np.sort(-np.where((dates < 1400) & (dates < born[:, None] + 540), dates, np.nan))
    women = pd.DataFrame(dates, columns=[f"b3_{slot:02d}" for slot in range(1, 13)])
    women = women.assign(v008=1400, v011=born, cause=treated.astype(int))
    women["with_gaps"] = women["cause"].mask(rng.random(size) < 0.3)
    women["result"] = np.isfinite(dates).sum(axis=1)
    assert flagged(women, ["cause", "with_gaps", "result"]) == {"result": COUNTS}


def test_regions_are_tested_together_and_the_largest_clear_gap_is_named(model_survey):
    options = {"groups": [["v024"]], "intervals": {"orders": [1, 2]}}
    analysis = analysis_of(model_survey.with_covariate("v024", "v024"), **options)
    first, second = analysis.table(catalogue.GROUP_TESTS).query("between == 'v024'").itertuples()
    quintums = analysis.table(catalogue.RESULTS["summary"]).query("measure == 'quintum'")
    shares = quintums.query("order == 2").set_index("v024")["estimate"]
    assert (second.levels, second.larger, second.smaller) == (4, "Region 4", "Region 3")
    assert second.estimate == pytest.approx(shares.max() - shares.min())
    assert second.p < 1e-6 < second.lower
    assert first.p > 0.05
    assert pd.isna([first.larger, first.estimate]).all()


def test_a_thin_levels_flag_is_not_the_tests(model_survey):
    options = {"groups": [["age_at_interview"]], "intervals": {"orders": [4]}}
    test = table_of(model_survey, "group_tests", **options).iloc[0]
    assert (test["levels"], test["flag"]) == (3, "1 thin level left out")


@pytest.mark.parametrize("terms", [["zone", "region"], ["region", "zone"]])
def test_a_zone_cannot_be_told_from_its_regions(model_survey, terms):
    survey = model_survey.with_covariate("zone", "v024", {"north": [1, 2], "south": [3, 4]})
    model = fertpkg.hazard_regression(survey, terms)
    tests, blank = joint(model), model.coefficients["hazard_ratio"].isna()
    assert model.coefficients["flag"][blank].str.startswith("collinear with").tolist() == [True]
    assert np.isnan(tests.at["zone", "p"])
    assert tests.at["zone", "flag"] == "no test: other terms determine it"
    # Whichever comes first, regions are compared within each zone.
    assert tests.loc["region", ["df", "chi_squared"]].tolist() == pytest.approx([2, 55.283528])
    blank = model.adjusted["estimate"].isna()
    assert model.adjusted["flag"][blank].str.startswith("not estimable").all()
    assert blank.any()


def test_the_papers_convention_has_the_sound_verdict_beside_it(model_survey):
    config = yaml.safe_load((ROOT / "config/al_desouki.yaml").read_text(encoding="utf-8"))
    theirs = table_of(model_survey, "conclusions", **config)
    config["intervals"]["convention"] = "standard"
    sound = table_of(model_survey, "conclusions", **config)
    assert_allclose(theirs["sound_estimate"], sound["estimate"])
    assert theirs["sound_verdict"].tolist() == sound["verdict"].tolist()
    assert theirs["sound_overall"].tolist() == sound["overall"].tolist()
    faulty = theirs[theirs["verdict"] == "contradicted"]
    assert set(faulty["measure"] + " " + faulty["sound_measure"]) == {"mean mean_120"}
    assert set(faulty["sound_verdict"]) == {"inconclusive"}
    assert sound["sound_verdict"].isna().all()
