"""The rows of `rates.csv`, against counts made from the file's own columns."""

from itertools import pairwise

import numpy as np
import pytest
from by_hand import INTERVIEW, survey_of
from longhand import assert_row, children, jackknife, median

import fertpkg
from helpers import indicators, pick


def test_a_tfr_needs_the_main_ages_and_names_those_it_lacks(women, read):
    age = (women["v008"] - women["v011"]) // 12
    young, most = (pick(indicators(read(women[age < limit])), measure="tfr") for limit in (30, 45))
    assert young["estimate"].isna().all()
    assert most["estimate"].item() > 0
    assert "without ages 45–49" in most["flag"].item().split("; ")


def test_a_file_of_mothers_gives_no_fertility_rates(women, read):
    assert "tfr" not in set(indicators(read(women[women["v201"] > 0]))["measure"])


@pytest.fixture(scope="module")
def rates(intact):
    return fertpkg.rates(intact)


def test_fertility_rates_equal_a_count_month_by_month(women, rates):
    births, years = np.zeros((2, 7, len(women)))
    for row, (interview, born) in enumerate(women[["v008", "v011"]].to_numpy()):
        for month in range(max(interview - 36, born + 180), interview):
            years[(month - born) // 60 - 3, row] += 1 / 12
    for row, date in children(women).query("1 <= ago <= 36")["date"].items():
        if (group := int(date - women.at[row, "v011"]) // 60 - 3) >= 0:
            births[group, row] += 1
    by_age = jackknife(lambda w: births @ w / (years @ w), women, women.index, "positive")
    for group, age in enumerate(range(15, 40, 5)):
        assert_row(rates, f"asfr_{age}_{age + 4}", by_age[:, group], len(women))
    tfr = jackknife(lambda w: 5 * sum(births @ w / (years @ w)), women, women.index, "positive")
    assert_row(rates, "tfr", tfr, len(women))


def share(part, whole):
    return lambda weight: weight @ part / (weight @ whole)


def test_progression_and_loss_equal_shares_counted_from_the_file(women, rates):
    older = women["v008"] - women["v011"] >= 480
    for k in (2, 5, 7):
        reached, passed = older & (women["v201"] >= k), older & (women["v201"] > k)
        expected = jackknife(share(passed, reached), women, reached, "logit")
        assert_row(rates, f"ppr_{k}_{k + 1}", expected, reached.sum())
    lost, ended = (women["vcal_1"].str.count(letters) for letters in ("T", "[TB]"))
    expected = jackknife(share(lost, ended), women, ended > 0, "logit")
    assert_row(rates, "fetal_loss", expected, ended.sum())


def test_the_median_interval_is_that_of_recent_births(women, rates):
    born = children(women)
    born["gap"] = born["gap"].mask(born["gap"] == 0, born["gap"].shift())
    recent = born.query("ago < 60 and gap > 0")
    below = recent["gap"].to_numpy() < np.arange(100)[:, None]

    def shorter(weight):
        return below @ weight[recent.index] / weight[recent.index].sum()

    expected = median(shorter, range(100), women, recent.index)
    assert_row(rates, "median_interval", expected, len(recent))


def test_insusceptibility_follows_the_dhs_guide(women, rates):
    deliveries = children(women).query("gap != 0")
    not_at_risk = ((women["v405"] == 1) | (women["v406"] == 1))[deliveries.index]
    deliveries = deliveries.assign(still=not_at_risk & ~deliveries.index.duplicated("last"))
    recent = deliveries.query("ago < 36")
    # Each two-month group with its neighbours, except at the two ends.
    groups = np.arange(18)[:, None]
    inside = abs(recent["ago"].to_numpy() // 2 - groups) <= ((groups > 0) & (groups < 17))
    midpoints = [0, 0.75, *np.arange(2.5, 36, 2)]

    def ended(weight):
        weight = weight[recent.index]
        still = inside @ (weight * recent["still"].to_numpy()) / (inside @ weight)
        return np.array([0, *(1 - still)])

    expected = median(ended, midpoints, women, recent.index)
    assert_row(rates, "median_insusceptibility", expected, len(recent))


def test_mortality_follows_the_dhs_guides_three_cohorts(women, rates):
    born, edges = children(women), [0, 1, 3, 6, 12, 24, 36, 48, 60]
    deaths, at_risk = np.zeros((2, 8, len(women)))
    for mother, ago, lived in born[["ago", "lived"]].itertuples():
        for group, (young, old) in enumerate(pairwise(edges)):
            # In the cohorts cut by the period's start and by the interview, half are at risk.
            first, last = 60 + young < ago <= 60 + old, young < ago <= old
            if lived >= young and young < ago <= 60 + old:
                at_risk[group, mother] += 0.5 if first or last else 1
                deaths[group, mother] += (lived < old) * (0.5 if first else 1)
    dead = jackknife(
        lambda w: 1 - np.cumprod(1 - deaths @ w / (at_risk @ w)), women, women.index, "logit"
    )
    for name, group in (("nnmr", 0), ("imr", 3), ("u5mr", 7)):
        assert_row(rates, name, dead[:, group], born["ago"].between(1, 61).sum())


def estimates(survey, by=()):
    return fertpkg.rates(survey, by).set_index("measure")["estimate"]


def test_a_tfr_without_ages_35_to_39_is_empty():
    born = [INTERVIEW - 12 * age - 42 for age in (15, 20, 25, 30, 40, 45)]
    assert np.isnan(estimates(survey_of([[]] + [[10]] * 5, {"born": born}))["tfr"])


def test_an_ever_married_sample_stands_for_more_childless_women():
    women = {"born": INTERVIEW - 12 * 44, "factor:": 2.0, "factor:place": 4.0, "group:place": "a"}
    survey = survey_of([[10], [100], []], women, ever_married=True)
    for by, all_women in (((), 6), ("place", 12)):
        found = estimates(survey, by)
        assert found["ppr_0_1"] == pytest.approx(2 / all_women)
        assert found["asfr_40_44"] == pytest.approx(1 / (3 * all_women))


def test_ages_and_intervals_counted_from_days_replace_those_from_months():
    # The first woman's latest child is not yet five, and came 29 whole months after the last.
    stated = {"age": [89, 59, 100, 60], "interval": [np.nan, 29, np.nan, 40]}
    survey = survey_of([[90, 60], [100, 60]], births=stated, ages_from_days=True)
    assert estimates(survey)["median_interval"] == 29.5


@pytest.mark.parametrize(("from_days", "median"), [(False, 11.5), (True, 12)])
def test_insusceptibility_of_exactly_a_year(from_days, median):
    """A difference of months overstates a child's age by half a month; whole months do not."""
    ago = np.arange(36)
    women = {"insusceptible": ago < 12}
    survey = survey_of(ago[:, None], women, {"age": ago}, ages_from_days=from_days)
    assert estimates(survey)["median_insusceptibility"] == pytest.approx(median)


def test_only_the_latest_birth_can_be_the_cause_of_insusceptibility():
    histories = [[ago + 12, ago] for ago in range(12)] + [[ago] for ago in range(24, 36)]
    survey = survey_of(histories, {"insusceptible": np.arange(24) < 12})
    assert estimates(survey)["median_insusceptibility"] == pytest.approx(11.5)


def children_aged(ago, alive, death_age, **about):
    fates = {"alive": np.array(alive, float), "death_age": np.array(death_age, float)}
    return survey_of([[months] for months in ago], births=fates, **about)


def test_a_recent_death_counts_in_full_and_an_unknown_fate_not_at_all():
    survey = children_aged([1, 30, 30, 30], [0, 1, 1, np.nan], [0, np.nan, np.nan, np.nan])
    assert estimates(survey)["nnmr"] == pytest.approx(1 / 2.5)


def test_grouped_ages_at_death_make_one_cohort_from_two_to_five():
    ago, alive = [61, 61, 40, 40], [0, 1, 1, 1]
    survey = children_aged(ago, alive, [24, np.nan, np.nan, np.nan], death_ages_grouped=True)
    assert estimates(survey)["u5mr"] == pytest.approx(1 / (2 + 2 * 0.5))
