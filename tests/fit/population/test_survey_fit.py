"""The population model's fit to real and to thin surveys."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import diags_array

import fertpkg
from benchmarks.reference_surveys import DATA, united_states
from fertpkg.fit.population import scoring
from fertpkg.fit.population.cells import Window
from fertpkg.fit.population.survey_fit import Assumptions, PopulationFit
from helpers import groups_of


@pytest.fixture(scope="module")
def us(shared):
    return united_states()


@pytest.fixture(scope="module")
def ever_married(shared):
    return fertpkg.read_survey(DATA / "EMIR70.dta")


def fitted(survey, *groups):
    found, config = groups_of(survey, groups=list(groups))
    return PopulationFit(found, Assumptions(**config["assumptions"]))


@pytest.mark.parametrize("name", ["model_survey", "colombia", "us", "ever_married"])
@pytest.mark.slow
def test_real_surveys_get_back_their_births_and_their_tfr(request, name):
    survey = request.getfixturevalue(name)
    tests = fertpkg.backtest(survey).set_index(["test", "method"])
    assert abs(tests.loc[("in_sample", "population"), "error"]) < 0.02
    rows = fertpkg.projections(survey, [], years=1).set_index("measure")
    reported = fertpkg.rates(survey).set_index("measure").loc["tfr", "estimate"]
    assert rows.loc["tfr", "estimate"] == pytest.approx(reported, rel=0.08)
    assert rows.loc["tfr", "flag"] == ("without ages 45–49" if name == "us" else "")


def test_fitted_rates_follow_the_observed_ones_on_each_axis(model_survey):
    rates = fertpkg.fit_population(model_survey, table="population_rates")
    well_seen = rates[rates["births"] > 50]
    gaps = (well_seen["fitted"] - well_seen["observed"]) / well_seen["se"]
    assert (gaps.pow(2).groupby(well_seen["measure"]).mean() < 2.5).all()
    totals = rates.assign(fitted=rates["fitted"] * rates["exposure"]).groupby("measure").sum()
    np.testing.assert_allclose(totals["fitted"], totals["births"], rtol=0.01)


def test_observed_rates_are_the_last_five_years_deliveries_over_exposure(intact):
    rates = fertpkg.fit_population(intact, table="population_rates", weighted=False)
    by_age = rates[rates["measure"] == "age"].set_index("start")
    women, births = intact.women, intact.births.drop_duplicates(["woman", "date"])
    mothers = women.iloc[births["woman"]]
    ago = mothers["interview"].to_numpy() - births["date"]
    age = ((births["date"] - mothers["born"].to_numpy()) // 12)[ago.between(1, 60)]
    months = (women["interview"] - women["born"]).to_numpy()[:, None] - np.arange(1, 61)
    for one in (17, 25, 38):
        assert by_age.loc[one, "births"] == (age == one).sum()
        assert by_age.loc[one, "exposure"] == pytest.approx((months // 12 == one).sum() / 12)
        assert by_age.loc[one, "observed"] == pytest.approx(
            12 * (age == one).sum() / (months // 12 == one).sum()
        )


def test_a_projection_starts_from_each_womans_age_parity_and_open_interval(intact):
    tally, women = Window(intact).women, intact.women
    age, band, parity = np.unravel_index(tally.cell, tally.shape)
    # The month of interview is the projection's first.
    births = intact.births[
        intact.births["date"] < women["interview"][intact.births["woman"]].values
    ]
    dates = births.groupby("woman")["date"].agg(["nunique", "max"]).reindex(tally.woman)
    interview = women["interview"].to_numpy()[tally.woman]
    assert len(tally.woman) == len(women)
    np.testing.assert_array_equal(age + 15, (interview - women["born"][tally.woman]) // 12)
    np.testing.assert_array_equal(parity, dates["nunique"].fillna(0).clip(upper=7))
    recent = (interview - dates["max"] < 60).to_numpy()
    np.testing.assert_array_equal(band[recent], ((interview - dates["max"] - 1) // 3)[recent])


def test_the_three_dates_are_enough(women, read):
    dates = read(women.filter(regex=r"^(v008|v011|b3_\d+)$"), columns={"weight": None})
    with pytest.warns(UserWarning, match="left the scenario half_child_mortality out"):
        rows = fertpkg.projections(dates, years=2)
    assert rows["estimate"].notna().all()
    assert not rows["measure"].str.contains("deaths").any()


@pytest.mark.slow
def test_a_thin_group_borrows_from_the_whole_sample_and_says_so(women, read):
    few = np.arange(len(women)) % 40 == 0
    survey = read(women.assign(v025=np.where(few, 1, 2)))
    fit = fertpkg.fit_population(survey, "residence").set_index(["parameter", "residence"])
    whole = fertpkg.fit_population(survey).set_index("parameter").loc["fecundability"]
    thin = fit.loc["fecundability", "urban"]
    assert "borrows from the whole sample" in thin["flag"]
    assert thin["estimate"] == pytest.approx(whole["estimate"], rel=0.3)
    assert thin["se"] > whole["se"]


def test_too_few_births_are_refused_with_the_reason(women, read):
    with pytest.raises(fertpkg.InputError, match="under 50 deliveries in five years"):
        fertpkg.fit_population(read(women.head(40)))


def test_new_cohorts_finish_their_schooling(model_survey):
    groups = {
        one.domain.levels["education"]: one for one in fitted(model_survey, ["education"]).inputs()
    }
    whole = groups.pop("all")
    entrants = pd.Series(
        {k: one.entrants[0, 0] * one.share_of_women[0] for k, one in groups.items()}
    )
    adults = pd.Series(
        {k: one.women[0, 10:15].sum() * one.share_of_women[0] for k, one in groups.items()}
    )
    assert entrants.sum() == pytest.approx(whole.entrants[0, 0], rel=1e-3)
    top_two = list(groups)[-2:]
    young, settled = (x[top_two[1]] / x[top_two].sum() for x in (entrants, adults))
    assert young == pytest.approx(settled, rel=0.01)


@pytest.mark.slow
def test_one_scoring_step_moves_each_replicate_as_a_refit_does(larger, monkeypatch):
    monkeypatch.setattr(scoring, "_NEGLIGIBLE_GAIN", 1e-6)
    (one,) = fitted(larger).fits
    design, replicates, refits = one.group.design, np.arange(0, 60, 15), []
    for row in replicates + 1:
        weights = diags_array(design.factors[row])
        tables = {k: weights @ getattr(one.counts, k) for k in ("births", "exposure", "status")}
        fixed = replace(one.fixed, fetal_loss=np.roll(one.fixed.fetal_loss, -row))
        refit = scoring.fit_cells(one.group, one.counts._replace(**tables), fixed, None)
        refits.append((refit.slopes.point - one.fit.slopes.point) * np.sqrt(design.scales[row - 1]))
    quick = one.fit.deviations[replicates]
    assert (np.array(refits) * quick).sum() / (quick**2).sum() == pytest.approx(1, abs=0.2)
    assert np.corrcoef(np.ravel(refits), quick.ravel())[0, 1] > 0.9


def test_the_age_parity_model_flags_groups_whose_teenagers_may_move(intact):
    flags = {
        by: fertpkg.projections(intact, [], by, model="age_parity", years=2)["flag"]
        for by in ("education", "residence")
    }
    assert flags["education"].str.contains("copy teenagers").all()
    assert not flags["residence"].str.contains("copy teenagers").any()


def test_the_example_has_a_countrys_age_pattern(larger):
    """Its fertility is below the DHS model survey's, whose rate at 40 to 44 is 60 per 1,000."""
    rates = fertpkg.rates(larger).set_index("measure")["estimate"].filter(like="asfr")
    assert rates.idxmax() in ("asfr_20_24", "asfr_25_29")
    assert rates["asfr_45_49"] < rates["asfr_40_44"] < 0.06 < rates["asfr_30_34"]


def test_a_parameter_that_births_say_little_about_keeps_the_priors_doubt(women, read):
    fit = fertpkg.fit_population(read(women.head(150))).set_index("parameter")
    # The prior gives spacers 12 months, and between 3 and 47 more.
    assert fit.loc["spacing", "upper"] - fit.loc["spacing", "lower"] > 20
    assert "weakly identified" in fit.loc["spacers", "flag"]


def test_the_steps_for_very_large_surveys_reach_the_same_fit(model_survey, monkeypatch):
    usual = fertpkg.fit_population(model_survey).query("source == 'fitted'")
    monkeypatch.setattr("fertpkg.fit.population.scoring._MANY_BIRTHS", 0)
    quicker = fertpkg.fit_population(model_survey).query("source == 'fitted'")
    assert 0 < ((quicker["estimate"] - usual["estimate"]).abs() / usual["se"]).max() < 0.2
