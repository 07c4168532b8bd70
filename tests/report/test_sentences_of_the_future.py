"""What the report claims about scenarios and the forecast, on stored tables."""

import re

import pandas as pd
import pytest

from fertpkg.project.rows import POSTPARTUM_UNMEASURED
from fertpkg.report.classic import text as classic
from fertpkg.report.forecast import text as forecast
from fertpkg.report.kit.results import Results
from fertpkg.report.what_if import figures, tables
from fertpkg.report.what_if import text as what_if

PROGRAMME = {"model": "population", "scenario": "more_contraception"}


def without(results, rows):
    table = results["projections"]
    table.drop(table.query(rows).index, inplace=True)


def test_the_programme_leads_with_what_it_assumes_and_the_users_in_its_own_year(results, change):
    values = {"estimate": 123_456, "lower": 100_000, "upper": 150_000}
    change("projections", values, measure="national_births_averted", year=2029, **PROGRAMME)
    change("projections", {"estimate": 777_000}, measure="national_users", year=2025, **PROGRAMME)
    lead, assumes, users, bongaarts, *_ = what_if.findings(results)
    assert lead.startswith(
        "Against constant behaviour, “Modern use up 10 points in 10 years” would mean 123,000 "
        "fewer births in the country (95% CI 100,000 to 150,000) in 2015–2029."
    )
    assert "from 22.3%, as measured, to 32.3%" in assumes
    assert users.startswith("In 2025 that is 777,000 users among 2,410,000 women in the country")
    assert bongaarts.startswith("Bongaarts")


def test_users_per_thousand_cannot_be_taken_for_a_prevalence(results):
    without(results, "measure.str.startswith('national_')")
    said = re.match(
        r"In 2025 that is (\d+) users among 1,(\d+) women, ", what_if.findings(results)[2]
    )
    assert int(said[1]) > 400
    assert int(said[1]) / (1000 + int(said[2])) == pytest.approx(0.323, abs=0.001)


def test_without_a_programme_the_largest_change_leads_and_its_deaths_are_split(results, change):
    without(results, "scenario == 'more_contraception' or measure.str.startswith('national_')")
    for measure, (estimate, lower, upper) in {
        "births_averted": (-5000, -6000, -4000),
        "child_deaths_averted": (70, 60, 80),
        "child_deaths_averted_fewer_births": (45, 40, 50),
        "child_deaths_averted_safer_spacing": (25, 20, 30),
    }.items():
        values = {"estimate": estimate, "lower": lower, "upper": upper}
        change("projections", values, measure=measure, scenario="half_fetal_loss")
    lead, _, deaths, *_ = what_if.findings(results)
    assert "“Fetal loss halved” would mean 5,000 more births per 1,000 women" in lead
    assert "70 fewer deaths" in deaths and "association" in deaths
    assert "fewer births (45) and safer spacing (25)" in deaths


def test_an_effect_is_claimed_only_if_it_is_clear(results):
    results["projections"][["lower", "upper"]] = -1e9, 1e9
    assert "would not clearly change the number of births" in what_if.findings(results)[0]


def test_the_forecast_is_not_passed_off_as_doing_nothing(results):
    needed = results["forecast_use"]["estimate"].iloc[-1]
    for sentences in (what_if.findings(results), forecast.findings(results)):
        (story,) = (text for text in sentences if "already includes" in text)
        assert f"would go from 22% to {needed:.0%}" in story


def test_one_table_has_every_scenario_with_what_it_assumes(results):
    (table,) = tables.overview_table(results)
    assert [row[0] for row in table.rows[1:]] == list(
        results["scenarios"][["label", "assumes"]].itertuples(index=False)
    )
    (adoption,) = (row[0].detail for row in table.rows[1:] if "further 30%" in row[0].text)
    assert "on top of any who already use" in adoption and "conceive in a year" in adoption


def test_a_skipped_scenario_is_named_with_its_reason(results, change):
    assert what_if.gaps(results) == []
    change("scenarios", {"skipped": "it is out of reach"}, scenario="half_fetal_loss")
    assert what_if.gaps(results) == [
        "We could not project “Fetal loss halved”: it is out of reach."
    ]


@pytest.mark.parametrize(
    ("flag", "warning"),
    [(str(POSTPARTUM_UNMEASURED), "cannot tell amenorrhea"), ("poor fit by age", "poorly by age")],
)
def test_what_the_model_cannot_do_is_said_beside_the_scenarios(results, flag, warning):
    assert list(what_if.scenario_warnings(results)) == []
    results["projections"]["flag"] = flag
    assert warning in next(what_if.scenario_warnings(results))


def test_a_figure_of_many_scenarios_says_how_many_it_draws_and_has_the_forecast(results):
    rows = results["projections"]
    one = rows[rows["scenario"] == "half_fetal_loss"]
    many = [
        rows[rows["scenario"] == "baseline"],
        *(one.assign(scenario=f"s{n}") for n in range(50)),
    ]
    given = {"projections": pd.concat(many), "forecast": results["forecast"]}
    (drawing,) = figures.drawings(Results(results.about, given.get))
    assert "first 14 of the 50 scenarios" in drawing.figure.get_suptitle()
    lines = {line.get_gid(): line.get_ydata()[-1] for line in drawing.figure.axes[0].lines}
    assert lines["Forecast: usual change"] < lines["Constant behaviour"]


@pytest.mark.parametrize(
    ("observed", "verdict"),
    [(100, "inside its 80%"), (115, "outside its 80% limits but"), (70, "outside even its 95%")],
)
def test_a_backtest_is_judged_by_its_limits(results, observed, verdict):
    columns = ["lower", "lower_80", "upper_80", "upper", "observed", "error"]
    results["backtest"][columns] = 80, 90, 110, 120, observed, -0.1
    last = list(forecast.findings(results))[-1]
    assert "10% below" in last and verdict in last


def test_the_classic_models_keep_their_flags_and_cautions_to_themselves(results, change):
    change("projections", {"flag": "fecundability weakly identified"}, model="cohort_flow")
    results["implied_births"][["implied", "observed"]] = 6.0, 4.0
    sector = {"ages": [15, 49], "parities": [0, 7], "reduction": 0.9, "phase_in_years": 1}
    scenario = {"name": "longer_postpartum", "added_nonsusceptible_months": 6, "sector": sector}
    (averted,) = classic.findings(results, [scenario])
    assert "weakly identified" in averted and "parities" not in averted
    assert "out of scale" in next(classic.classic_warnings(results))
    assert "weakly identified" not in str(what_if.findings(results))


def test_an_effect_without_limits_is_stated_and_not_called_unclear(results):
    results["projections"][["se", "lower", "upper"]] = float("nan")
    without(results, "scenario == 'more_contraception'")
    lead = what_if.findings(results)[0]
    assert "births in the country in 2015–2029, the largest change among" in lead
    assert "CI" not in lead
