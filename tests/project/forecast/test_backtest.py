"""The population model's backtests, and the forecast as a run and the Python calls give it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.datasets import synthetic
from helpers import pick

pytestmark = pytest.mark.slow

FORECAST = ["predicted", "lower", "lower_80", "upper_80", "upper"]


def population_rows(survey):
    table = fertpkg.backtest(survey)
    return table[table["method"].isin(["population", "constant_behaviour"])].set_index("test")


@pytest.fixture(scope="module")
def untouched(intact):
    return population_rows(intact)


@pytest.mark.parametrize(("test", "origin"), [("forecast", 60), ("forecast_earlier", 120)])
def test_nothing_after_the_origin_reaches_a_forecast(intact, untouched, test, origin):
    women, births = intact.women, intact.births
    start = women["interview"] - origin
    mothers_start = start.to_numpy()[births["woman"]]
    dies_later = (births["alive"] == 1) & (np.arange(len(births)) % 3 == 0)
    births = births.assign(
        alive=births["alive"].mask(dies_later, 0),
        death_age=births["death_age"].mask(dies_later, (mothers_start - births["date"]).clip(0)),
    )
    # The origin's own month is the first that the forecast covers.
    kept = (births["date"] < mothers_start) | (births["date"] > mothers_start + 30)
    women = women.assign(
        union=women["union"].mask(women["union"] >= start),
        losses=2 * women["losses"],
        insusceptible=0.0,
    )
    changed = population_rows(
        replace(intact, women=women, births=births[kept].reset_index(drop=True))
    ).loc[test]
    assert (changed["observed"] < 0.6 * untouched.loc[test, "observed"]).all()
    pd.testing.assert_frame_equal(changed[FORECAST], untouched.loc[test, FORECAST], rtol=1e-9)


def test_the_model_gives_back_its_own_five_years(untouched):
    assert abs(untouched.loc["in_sample", "error"]) < 0.02


def test_a_backtest_is_the_forecast_that_a_survey_at_its_origin_would_have_made(
    women, read, untouched
):
    start = women["v008"] - 60
    earlier = women.filter(["v005", "v011", "v021", "v022"]).assign(v008=start)
    for column in women.filter(like="b3_"):
        earlier[column] = women[column].where(women[column] < start)
    forecast = fertpkg.forecast(read(earlier[start - women["v011"] >= 180]), years=5)
    births = forecast[forecast["measure"] == "cumulative_births"].iloc[-1]
    tested = untouched.loc["forecast"].set_index("method")["predicted"]
    # That survey has no girls under 15, so only the change from constant behaviour is comparable.
    assert tested["population"] / tested["constant_behaviour"] == pytest.approx(
        births["estimate"] / births["constant"], rel=0.025
    )


def test_an_ever_married_sample_forecasts_as_the_whole_one_does(women, read, untouched):
    age, married = (women["v008"] - women["v011"]) // 12, women["v509"].notna()
    factor = age.map(women["v005"].groupby(age).sum() / women["v005"][married].groupby(age).sum())
    sample = read(women.assign(v020=1, awfactt=100 * factor)[married])
    rows = population_rows(sample)
    np.testing.assert_allclose(rows["observed"], untouched["observed"], rtol=1e-3)
    np.testing.assert_allclose(rows["predicted"], untouched["predicted"], rtol=0.02)


def test_a_steeper_past_decline_lowers_the_forecast(read):
    changes = []
    for period in (1, 1.4):
        truth = replace(synthetic.example_truth(2010), trend=synthetic.Trend(period=period))
        survey = read(synthetic.simulate_survey(truth, 2010, 1))
        tfr = fertpkg.forecast(survey, years=5).query("measure == 'tfr'")["estimate"]
        changes.append(tfr.iloc[-1] / tfr.iloc[0])
    assert changes[1] < changes[0] - 0.01


def test_the_example_is_forecast_beside_its_baseline_and_checked(example):
    results = fertpkg.open_results(example / "results")
    first = results.surveys["synthetic_2010"]
    keys = ["residence", "education", "year", "measure"]
    baseline = first["projections"].query("model == 'population' and scenario == 'baseline'")
    both = first["forecast"].merge(baseline, on=keys, how="left", suffixes=("", "_baseline"))
    np.testing.assert_allclose(both["constant"], both["estimate_baseline"], rtol=1e-8)
    checks = results["forecast_checks"]
    assert set(checks["survey"] + " " + checks["later_survey"]) == {"synthetic_2010 synthetic_2020"}
    whole = pick(first["forecast"], measure="tfr").set_index("year")["estimate"]
    assert (checks["predicted"] / checks["year"].map(whole)).between(0.9, 1).all()
    page = (example / "results/report.html").read_text("utf-8")
    assert "What comes next?" in page
    assert "The forecast from Example 2010, against Example 2020 (synthetic data)" in page


def test_the_python_calls_give_what_a_run_does(study):
    surveys = [
        fertpkg.read_survey(study / f"resources/surveys/{n}.dta") for n in ("first", "second")
    ]
    results = fertpkg.open_results(study / "results")
    for table, written in (
        (fertpkg.forecast(surveys[0]), results.surveys["first"]["forecast"]),
        (fertpkg.forecast_checks(*surveys), results["forecast_checks"]),
    ):
        assert len(table)
        pd.testing.assert_frame_equal(table, written, check_dtype=False, rtol=1e-8)
    with pytest.raises(fertpkg.InputError, match="not a later wave"):
        fertpkg.forecast_checks(*surveys[::-1])
