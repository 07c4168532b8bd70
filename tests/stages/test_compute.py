"""The stage's files: what the Python calls give, the years that they cover, and what is skipped."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from by_hand import INTERVIEW, survey_of
from longhand import second_intervals

import fertpkg
from fertpkg.io.outputs import read_csv
from fertpkg.jobs.job import Job
from fertpkg.stages import gather
from helpers import run_stage, write_microdata

EXPLAINING = [
    *("periods", "period_life_tables", "spacing_patterns", "period_progression", "annual_rates"),
    *("regression", "regression_tests", "regression_adjusted", "regression_baseline"),
    *("interval_distribution", "child_survival", "mortality_ratios", "high_risk_births"),
]


def explained(survey, results, **settings):
    """The files of the stages that explain the intervals, with their parts joined."""
    for stage in ("estimate", "change", "drivers", "children"):
        folder = run_stage(stage, survey, results, **{"groups": [], **settings})
    topics = ["intervals", "change", "drivers", "children"]
    settings = {"results": ["years_covered", "explain_audit"], "topics": topics}
    gather.run(Job("explain", "gather", str(results), settings, {"folder": folder.name}))
    return {name: read_csv(folder / f"{name}.csv") for name in [*EXPLAINING, *settings["results"]]}


def test_each_file_is_what_its_python_call_gives(intact, tmp_path):
    sampling = {"weighted": False, "variance": "stratified"}
    model = {"terms": ["age_years"], "orders": [2, 3], "cuts": [6, 30, 90], "started_within": 200}
    # Periods ignore the window and the draw, and the regression has a window of its own.
    intervals = {"orders": [1, 3], "min_months": 15, "started_within": 50, "sample_per_group": 20}
    files = explained(intact, tmp_path, **sampling, regression=model, intervals=intervals)
    by_order = {"order": 3, "min_months": 15, **sampling}
    calls = fertpkg.hazard_regression(intact, **model, min_months=15, **sampling).tables | {
        "periods": fertpkg.period_summary(intact, **by_order),
        "period_life_tables": fertpkg.period_life_table(intact, **by_order),
        "spacing_patterns": fertpkg.spacing_patterns(intact, **by_order),
    }
    for name in EXPLAINING:
        if name not in calls:
            calls[name] = getattr(fertpkg, name)(intact, **sampling)
        assert list(files[name]) == list(calls[name]), name
        numbers = calls[name].select_dtypes("number").astype(float)
        assert numbers.notna().any(axis=None), name
        pd.testing.assert_frame_equal(files[name][list(numbers)].astype(float), numbers)


def test_the_years_behind_each_pooled_number(women, intact, tmp_path):
    settings = {"intervals": {"orders": [2]}, "regression": {"started_within": 36}}
    years = explained(intact, tmp_path, **settings)["years_covered"].set_index("result")
    second = second_intervals(women)
    expected = {
        "intervals": [1900 + (second["start"].min() - 1) // 12, 2015],
        "regression": [2012, 2015],
        "fertility_rates": [2012, 2015],
        "recent_births": [2010, 2015],
        "child_survival": [2005, 2015],
        "high_risk_births": [2010, 2015],
    }
    assert years.loc[list(expected), ["first_year", "last_year"]].T.to_dict("list") == expected
    mothers = women.loc[second.index]
    older = np.average(mothers["v008"] - second["start"] > 120, weights=mothers["v005"])
    assert years["older_share"][["intervals", "regression"]].tolist() == pytest.approx([older, 0])


def test_histories_cut_short_give_only_the_years_that_they_cover(intact, tmp_path):
    about = replace(intact.about, truncation="only five years", complete_months=60)
    files = explained(replace(intact, about=about), tmp_path)
    assert files.pop("annual_rates")["years_before"].tolist() == [0, 1, 2, 3, 4]
    audit = files.pop("explain_audit")
    assert set(EXPLAINING) - set(audit["result"]) == {"annual_rates"}
    assert set(audit.query("result != 'wanted_births'")["note"]) == {"only five years"}
    assert {name for name, table in files.items() if len(table)} <= {"years_covered", "dictionary"}
    folder = write_microdata(replace(intact, about=about), tmp_path, ["drivers"])
    assert pyreadstat.read_dta(folder / "episodes.dta")[0].empty


def test_implausible_period_measures_are_withheld():
    """Every woman has a birth every 12 months from age 15."""
    ages = np.arange(180, 600).repeat(3)
    histories = [np.arange(age - 180, -1, -12)[:30] for age in ages]
    survey = survey_of(histories, {"born": INTERVIEW - ages, "psu": ages % 20})
    for call, measure in (
        (fertpkg.annual_rates, "tfr_15_34"),
        (fertpkg.period_summary, "median_120"),
        (fertpkg.period_progression, "tfr"),
    ):
        row = call(survey).query(f"measure == '{measure}'").iloc[0]
        assert "implausible" in row["flag"]
        assert row[["estimate", "se", "lower", "upper"]].isna().all()
