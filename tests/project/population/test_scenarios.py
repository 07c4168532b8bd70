"""The population model's rows of projections.csv."""

import numpy as np
import pytest

import fertpkg
from fertpkg.fit.population.survey_fit import population_inputs
from fertpkg.project.population.child_deaths import DeathRisks
from fertpkg.project.population.policies import policy_mixture
from fertpkg.project.scenario import BASELINE, Delay, Scenario, Sector, Stopping, Target
from helpers import analysis_of

YEARS, WOMEN = 6, 2_000_000
SCENARIOS = [
    Scenario("all", adoption=1, effectiveness=0.9),
    Scenario("third", adoption=0.3, effectiveness=0.9),
    Scenario("phased", adoption=1, effectiveness=0.9, phase_in_years=2),
    Scenario("older", adoption=1, effectiveness=1, target=Target(ages=(35, 49))),
    Scenario("spaced", minimum_interval=Delay(months=24)),
    Scenario("longer", added_nonsusceptible_months=6),
    Scenario("survival", child_mortality_factor=0.5),
    Scenario("sector", sector=Sector(reduction=0.5, ages=(40, 49))),
]


@pytest.fixture(scope="module")
def table(larger):
    return fertpkg.projections(larger, SCENARIOS, years=YEARS, population=WOMEN)


@pytest.fixture(scope="module")
def series(table):
    wide = table.pivot(index=["scenario", "measure"], columns="year", values="estimate")
    return lambda scenario, measure: wide.loc[scenario, measure].to_numpy()


def test_the_measures_add_up(table, series, larger):
    assert sorted(set(table["year"])) == list(range(2015, 2015 + YEARS))
    for name in ("baseline", "longer"):
        rates = sum(series(name, f"asfr_{age}_{age + 4}") for age in range(15, 50, 5))
        np.testing.assert_allclose(series(name, "tfr"), 5 * rates)
        for total, annual in (
            ("cumulative_births", "annual_births"),
            ("cumulative_child_deaths", "child_deaths"),
        ):
            np.testing.assert_allclose(series(name, total), series(name, annual).cumsum())
    for averted, total in (
        ("births_averted", "cumulative_births"),
        ("child_deaths_averted", "cumulative_child_deaths"),
    ):
        fewer = series("baseline", total) - series("longer", total)
        np.testing.assert_allclose(series("longer", averted), fewer, atol=1e-9)
    reported = fertpkg.rates(larger).set_index("measure")["estimate"]
    first = series("baseline", "child_deaths")[0] / series("baseline", "annual_births")[0]
    assert first == pytest.approx(reported["u5mr"], rel=1e-6)


def test_the_country_is_the_sample_scaled_to_its_women(series):
    for measure in ("annual_births", "births_averted", "child_deaths_averted"):
        expected = series("third", measure) * WOMEN / 1000
        np.testing.assert_allclose(series("third", f"national_{measure}"), expected, rtol=1e-6)


def test_the_effect_of_a_method_is_in_proportion_to_its_users(series):
    averted = series("all", "births_averted")
    np.testing.assert_allclose(series("third", "births_averted"), 0.3 * averted)
    # Three quarters of the first year's births were conceived already.
    assert 0.2 < averted[0] / series("baseline", "annual_births")[0] < 0.25


def test_a_phase_in_spares_the_first_year_and_reaches_half_in_the_second(series):
    share = series("phased", "births_averted") / series("baseline", "annual_births")
    assert share[0] == 0
    assert 0.1 < share[1] < 0.125


def test_a_target_confines_the_change(series):
    np.testing.assert_allclose(series("older", "asfr_30_34"), series("baseline", "asfr_30_34"))
    assert (series("older", "asfr_40_44")[1:] == 0).all()


def test_a_minimum_interval_ends_short_intervals_once_earlier_births_have_passed(series):
    assert series("baseline", "share_under_24").min() > 0.1
    np.testing.assert_allclose(series("spaced", "share_under_24")[2:], 0, atol=1e-12)


def test_a_sector_cut_halves_the_rates_by_age_and_parity(series):
    kept = series("sector", "asfr_40_44") / series("baseline", "asfr_40_44")
    # Not exactly: the cut shifts women between parities, which have different rates.
    np.testing.assert_allclose(kept[1:], 0.5, atol=0.01)
    np.testing.assert_allclose(series("sector", "asfr_35_39"), series("baseline", "asfr_35_39"))


def test_deaths_averted_are_split_into_parts_that_add_up(table, series):
    parts = [f"child_deaths_averted_{part}" for part in ("fewer_births", "safer_spacing")]
    total = series("spaced", "child_deaths_averted")
    np.testing.assert_allclose(sum(series("spaced", part) for part in parts), total, atol=1e-9)
    lower = series("survival", "child_deaths_averted_lower_mortality")
    np.testing.assert_allclose(lower, series("survival", "cumulative_child_deaths"))
    assert (series("survival", "births_averted")[1:] > 0).all()
    deaths = table[table["measure"].str.contains("child_deaths")]
    assert deaths["flag"].str.contains("rests on an association").all()


def test_deaths_averted_by_hand():
    risks = DeathRisks(np.array([[0.1, 0.2, 0.1, 0.05, 0.05]]), knows_spacing=True)
    before, after = np.array([[[100, 40, 40, 10, 10]], [[90, 0, 40, 30, 10]]], float)[:, None]
    found = risks.yearly_deaths(before, after, np.array([0.5]))
    # From 23 deaths: 9 + 80 × 0.13 with fewer births; 15 with the new intervals; and half of that.
    assert {name: one.item() for name, one in found.items()} == pytest.approx(
        {"fewer_births": 19.4, "safer_spacing": 15, "lower_mortality": 7.5}
    )


def test_risks_keep_their_hazard_ratios_and_the_measured_level():
    ratios, births = np.array([[1.2, 2, 1, 0.8, 0.7]]), np.array([[3.0, 2, 3, 1, 1]])
    risks = DeathRisks.scaled(np.array([0.15]), ratios, births).by_band
    assert np.average(risks, weights=births) == pytest.approx(0.15)
    np.testing.assert_allclose(np.log1p(-risks) / np.log1p(-risks[0, 2]), ratios)


def test_levers_are_kept_independently_of_each_other():
    both = Scenario(
        "both",
        stop_at_parity=Stopping(parity=2, share=0.2),
        later_first_birth=Delay(months=12, share=0.5),
        fetal_loss_factor=0.5,
        phase_in_years=4,
    )
    mixture = policy_mixture(both, np.array([0.2]), years=3)
    shares = {(p.start_year, p.stop_at_parity, p.first_birth_delay): s for s, p in mixture}
    assert sum(shares.values()) == pytest.approx(1)
    assert shares[1, 2, 12] == pytest.approx(0.25 * 0.2 * 0.5)
    assert shares[3, None, 0] == pytest.approx(0.5 * 0.8 * 0.5)
    assert all(policy.fetal_loss == 0.1 for _, policy in mixture)


def test_added_months_are_flagged_where_insusceptibility_was_not_asked(women, read, table):
    assert not table["flag"].str.contains("insusceptibility").any()
    survey = read(women.drop(columns=["v405", "v406"]))
    rows = fertpkg.projections(survey, SCENARIOS[4:6], years=2)
    flagged = rows["flag"].str.contains("insusceptibility not measured")
    assert set(rows["scenario"][flagged]) == {"longer"}


def test_the_quick_errors_are_those_of_full_runs_in_every_replicate(model_survey):
    (inputs,) = population_inputs(analysis_of(model_survey, groups=[]))
    scenarios, years = [SCENARIOS[1], SCENARIOS[5]], 15
    ours = fertpkg.projections(model_survey, scenarios, years=years)
    ours = ours[ours["year"] == ours["year"].max()].set_index(["scenario", "measure"])["se"]
    cohorts = inputs.cohorts(years, slice(None))

    def births(scenario):
        mixture = policy_mixture(scenario, inputs.fixed.fetal_loss, years)
        return 1000 * sum(s * cohorts.project(p).annual_births.sum(axis=1) for s, p in mixture)

    full = {("baseline", "cumulative_births"): births(BASELINE)}
    full["baseline", "tfr"] = cohorts.project().tfr[:, -1]
    bands = cohorts.project().births_by_interval[:, -1, 1:]
    full["baseline", "share_under_24"] = bands[:, 0] / bands.sum(axis=1)
    full |= {(one.name, "births_averted"): births(BASELINE) - births(one) for one in scenarios}
    for key, replicates in full.items():
        assert ours[key] == pytest.approx(inputs.domain.describe(replicates)["se"], rel=0.05), key


def test_groups_share_out_the_countrys_births(larger, series):
    rows = fertpkg.projections(larger, [], "residence", years=YEARS, population=WOMEN)
    births = rows[rows["measure"] == "national_annual_births"].groupby("year")["estimate"].sum()
    np.testing.assert_allclose(births, series("baseline", "national_annual_births"), rtol=0.03)


def test_lower_mortality_reaches_children_as_it_is_phased_in(larger):
    phased = Scenario("phased", child_mortality_factor=0.5, phase_in_years=2)
    rows = fertpkg.projections(larger, phased, years=3).query("scenario == 'phased'")
    deaths, averted = (
        np.diff(rows.loc[rows["measure"] == name, "estimate"], prepend=0)
        for name in ("cumulative_child_deaths", "child_deaths_averted_lower_mortality")
    )
    np.testing.assert_allclose(averted / (deaths + averted), [0, 0.25, 0.5], atol=0.002)


def test_a_sectors_cut_grows_in_yearly_steps():
    sector = Sector(reduction=0.6, ages=(20, 21), parities=(1, 1), phase_in_years=3)
    ((_, policy),) = policy_mixture(Scenario("cut", sector=sector), np.array([0.1]), years=5)
    np.testing.assert_allclose(policy.rate_cut[:, 5, 1], [0, 0.2, 0.4, 0.6, 0.6])
    assert np.argwhere(policy.rate_cut[-1]).tolist() == [[5, 1], [6, 1]]
