"""Every number says whom it counts, and counts those people."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import Prevalence, Scenario, catalogue
from fertpkg.datasets.synthetic_use import with_current_use
from helpers import analysis_of, pick, small_survey

GOAL = Scenario("goal", prevalence=Prevalence(rise=0.1, by=2018))
WITHOUT_ESTIMATES = {
    "audit",
    "crosscheck",
    "scenarios",
    "years_covered",
    "dictionary",
    "explain_audit",
}


@pytest.fixture(scope="module")
def users():
    return with_current_use(small_survey(), 2015, [1])


def with_others(women, years):
    """The same women, and copies of the five youngest or oldest ages, moved by so many years."""
    age = (women["v008"] - women["v011"]) // 12
    chosen = (age >= 45) if years > 0 else (age < 20) & (women["v201"] == 0) & women["v509"].isna()
    others = women[chosen].assign(
        v312=0, vcal_1=women["vcal_1"].str.replace(r"\S", "0", regex=True)
    )
    dates = ["v011", "v509", *women.filter(regex="^b3_")]
    others[dates] -= 12 * years
    others["caseid"] += "x"
    return pd.concat([women, others], ignore_index=True)


@pytest.mark.parametrize("years", [-5, 10, 15])
def test_use_and_programmes_are_for_ages_15_to_49(users, years):
    usual, wider = (fertpkg.read_survey(one) for one in (users, with_others(users, years)))
    assert len(wider.women) > 1.05 * len(usual.women)
    before, after = (fertpkg.contraception(one)[["estimate", "n"]] for one in (usual, wider))
    np.testing.assert_allclose(after, before, rtol=1e-9)
    before, after = (
        fertpkg.projections(one, [GOAL], years=4, population=1e6).query("year == 2018")
        for one in (usual, wider)
    )
    for measure in ("prevalence", "national_users", "national_births_averted", "annual_births"):
        rows = (
            pick(one, model="population", scenario="goal", measure=measure)
            for one in (before, after)
        )
        old, new = (row["estimate"].item() for row in rows)
        assert new == pytest.approx(old, rel=0.01), measure


def test_episodes_of_older_women_are_left_out(model_survey):
    women = model_survey.women
    older = (women["interview"] - women["born"]) // 12 >= 40
    aged = replace(model_survey, women=women.assign(born=women["born"] - 120 * older))
    dropped = replace(model_survey, women=women.assign(weight=women["weight"] * ~older))
    for call in (fertpkg.discontinuation, fertpkg.postpartum_use):
        whole, found, expected = (call(one).iloc[0] for one in (model_survey, aged, dropped))
        assert found["estimate"] == pytest.approx(expected["estimate"]) and found["n"] < whole["n"]


@pytest.mark.parametrize(("methods", "ending"), [("modern", ""), ("any", "_any_method")])
def test_the_baseline_has_rows_for_the_women_that_a_goal_counts(model_survey, methods, ending):
    goal = Scenario(
        "goal", prevalence=Prevalence(rise=0.1, by=2018, among="married", methods=methods)
    )
    table = fertpkg.projections(model_survey, [goal], years=4, population=1e6)
    first = table.query("model == 'population' and year == 2015")
    assert not first.duplicated(["scenario", "measure", "among"]).any()
    for measure in ("prevalence", "national_users"):
        same = pick(first, scenario="baseline", measure=measure + ending, among="married")
        own = pick(first, scenario="goal", measure=measure, among="married")
        assert own["estimate"].item() == pytest.approx(same["estimate"].item())
    everyone = pick(first, scenario="baseline", measure="prevalence", among="all_women")
    assert everyone["estimate"].item() == pytest.approx(0.223, abs=5e-4)


def test_every_measure_declares_whom_it_counts():
    for result in catalogue.RESULTS.values():
        homes = result.measures_of or [result]
        own = [one.among or home.among for home in homes for one in home.measures.values()]
        assert all(own or [result.among]) == (result.name not in WITHOUT_ESTIMATES), result.name


def test_the_dictionary_follows_the_survey_and_its_settings(model_survey):
    settings = {"intervals": {"started_within": 120, "contraception": "never_used"}, "groups": []}
    analysis = analysis_of(model_survey, closed_intervals={"born_within": 36}, **settings)
    for name in ("summary", "rates", "closed_intervals", "contraception"):
        analysis.table(catalogue.RESULTS[name])
    table = analysis.table(catalogue.DICTIONARY).set_index(["result", "measure"])

    def described(result, measure):
        return table.loc[(result, measure), ["unit", "among", "first_year", "last_year"]].tolist()

    unit, among, first, _ = described("rates", "ppr_1_2")
    assert (unit, among) == ("share", "women aged 40–49 who reached parity 1, over their lives")
    assert first < 1985
    assert described("rates", "tfr")[2:] == [2012, 2015]
    assert described("rates", "u5mr")[::2] == ["share", 2010]
    assert described("closed_intervals", "median")[2] == 2012
    assert described("contraception", "modern_method")[2:] == [2015, 2015]
    _, among, first, _ = described("summary", "trimean")
    assert "never used contraception, begun at most 120 months" in among and first == 2005


def test_a_run_describes_every_measure_in_its_folder_its_workbook_and_its_page(example):
    folder = example / "results/synthetic_2020"
    dictionary = pd.read_csv(folder / "dictionary.csv")
    described = set(zip(dictionary["result"], dictionary["measure"], strict=True))
    assert len(described) == len(dictionary)
    assert dictionary[["label", "among", "first_year", "last_year"]].notna().all(axis=None)
    for name in catalogue.RESULTS.keys() - WITHOUT_ESTIMATES:
        table = pd.read_csv(folder / f"{name}.csv", low_memory=False)
        assert {(name, one) for one in table.get("measure", [])} <= described, name
        assert table.empty or name in set(dictionary["result"]), name
    assert pd.ExcelFile(folder / "tables.xlsx").sheet_names[0] == "dictionary"
    page = (example / "results/report.html").read_text(encoding="utf-8")
    assert "Women aged 40–49 who reached parity 1, over their lives" in page


def test_a_group_with_no_one_aged_15_to_49_has_no_use(users):
    women = with_others(users, 5)
    older = (women["v008"] - women["v011"]) // 12 >= 50
    survey = fertpkg.read_survey(women).with_covariate("older", older)
    assert fertpkg.contraception(survey, "older")["older"].nunique() == 1
    table = fertpkg.projections(survey, [GOAL], "older", years=4)
    assert table["older"].nunique() == 1 and table["estimate"].notna().all()
    assert fertpkg.forecast(survey, "older", years=4)["older"].nunique() == 1
