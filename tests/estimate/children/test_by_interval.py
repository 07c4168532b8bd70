"""Preceding intervals, and child deaths by them."""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import survey_of
from longhand import ESTIMATE, children, jackknife
from numpy.testing import assert_allclose

import fertpkg
from fertpkg.errors import InputError
from fertpkg.estimate.children.by_interval import ratios_by_band
from helpers import analysis_of

# Per 1,000 over ten years, by R's DHS.rates: neonatal, infant and under five.
DHS_RATES = {
    "<24": [65.16, 155.81, 245.97],
    "24-35": [40.78, 119.16, 191.21],
    "36-47": [35.14, 85.74, 128.35],
    "48+": [15.41, 51.15, 101.37],
}


def with_intervals(women):
    """Children, each twin with its delivery's preceding interval."""
    born = children(women).reset_index()
    return born.assign(gap=born.groupby(["mother", "date"])["gap"].transform(lambda g: g.iloc[0]))


@pytest.mark.parametrize("file", ["ZZIR62DT.ZIP", "ZZBR62DT.ZIP"])
def test_the_model_survey_gives_the_dhss_tables(shared, file):
    survey = fertpkg.read_survey(shared / "data" / file)
    found = fertpkg.child_survival(survey).set_index("previous_interval")
    for band, rates in DHS_RATES.items():
        assert found.loc[band, "measure"].tolist() == ["nnmr", "imr", "u5mr"]
        assert_allclose(1000 * found.loc[band, "estimate"], rates, atol=0.005)
    shares = fertpkg.interval_distribution(survey).set_index("previous_interval")["estimate"]
    assert list(shares.index) == ["7-17", "18-23", "24-35", "36-47", "48-59", "60+"]
    assert_allclose(100 * shares, [4.52, 11.85, 33.50, 21.76, 11.59, 16.78], atol=0.005)


def test_each_group_has_its_own_rates(women, intact, read):
    both = fertpkg.child_survival(intact, "residence")
    assert both["residence"].tolist() == ["urban"] * 15 + ["rural"] * 15
    alone = fertpkg.child_survival(read(women[women["v025"] == 2]))
    assert_allclose(both[["estimate", "n"]][15:], alone[["estimate", "n"]])


def test_a_groups_distribution_longhand(women, intact):
    born = with_intervals(women).query("ago < 60 and gap > 0")
    born = born[women["v025"].to_numpy()[born["mother"]] == 2]
    inside = born["gap"].between(24, 35)
    expected = jackknife(
        lambda w: np.average(inside, weights=w[born["mother"]]), women, born["mother"], "logit"
    )
    table = fertpkg.interval_distribution(intact, "residence")
    row = table.query("residence == 'rural' and previous_interval == '24-35'")
    assert_allclose(row[[*ESTIMATE, "n"]].iloc[0], [*expected, len(born)])


def test_neonatal_mortality_of_first_births_longhand(women, intact):
    born = with_intervals(women).query("1 <= ago <= 121 and gap != gap")
    died, weight = born["lived"] < 1, np.where(born["ago"] == 121, 0.5, 1)
    at_risk = np.where(born["ago"] == 1, 0.5, weight)

    def rate(w):
        return w[born["mother"]] @ (died * weight) / (w[born["mother"]] @ at_risk)

    row = fertpkg.child_survival(intact).iloc[0]
    expected = jackknife(rate, women, np.arange(len(women)), "logit")
    assert_allclose(row[[*ESTIMATE, "n"]].astype(float), [*expected, len(born)])
    assert len(born) < 250 and row["flag"] == "children<250"


@pytest.fixture(scope="module")
def known_risks():
    """A short interval doubles the risk. So does rural life, with more short intervals."""
    rng, size = np.random.default_rng(1), 12_000
    rural = np.arange(size) % 2
    gap = np.where(rng.random(size) < 0.1 + 0.6 * rural, 20, rng.choice([30, 40, 60], size))
    second = rng.integers(1, 120, size)
    ago = np.column_stack([second + gap, second])
    hazard = 0.002 * 2.0 ** (rural[:, None] + np.outer(gap < 24, [0, 1]))
    lived = np.floor(rng.exponential(1 / hazard))
    births = {"alive": lived > ago, "death_age": np.where(lived > ago, np.nan, lived)}
    women = {"group:residence": np.where(rural, "b", "a"), "psu": np.arange(size) % 100}
    return survey_of(ago, women, {name: one.ravel() for name, one in births.items()})


def test_adjustment_recovers_a_known_ratio_that_confounding_inflates(known_risks):
    found = fertpkg.mortality_ratios(known_risks).query("term == 'previous_interval'")
    assert (abs(found["coefficient"] - np.log([1, 2, 1, 1])) < 2.5 * found["se"]).all()
    blind = replace(known_risks, women=known_risks.women.drop(columns="group:residence"))
    assert fertpkg.mortality_ratios(blind).query("level == '<24'")["lower"].item() > 2.2


def test_the_population_model_gets_the_same_ratios_and_errors(model_survey, from_r):
    analysis = analysis_of(model_survey, groups=[])
    everyone, log_ratios = analysis.everyone, np.log(ratios_by_band(analysis))
    theirs = from_r["regressions"].query("case == 'deaths, model'")
    theirs = theirs[theirs["name"].str.startswith("previous_interval")]
    assert_allclose(log_ratios[0], np.insert(theirs["coefficient"], 3, 0), atol=1e-7)
    errors = everyone.design.standard_error(log_ratios)
    assert_allclose(errors, np.insert(theirs["se"], 3, 0), rtol=1e-5)


def test_a_band_without_deaths_or_children_gives_the_population_model_no_ratios(known_risks):
    births = known_risks.births
    long = births.groupby("woman")["date"].diff() >= 48
    spared = births.assign(alive=births["alive"] | long, death_age=births["death_age"].mask(long))
    few = births[~long | (births["woman"] < 500)]
    assert ratios_by_band(analysis_of(known_risks, groups=[])) is not None
    for changed in (spared, few):
        assert ratios_by_band(analysis_of(replace(known_risks, births=changed), groups=[])) is None
    table = fertpkg.mortality_ratios(replace(known_risks, births=spared))
    assert "separation" in table.query("level == '48+'")["flag"].item()


def test_too_few_deaths_are_refused():
    survey = survey_of(
        [[50, 20]] * 24, births={"alive": [0, 1] * 24, "death_age": [1, np.nan] * 24}
    )
    with pytest.raises(InputError, match="under 25 of the children"):
        fertpkg.mortality_ratios(survey)
