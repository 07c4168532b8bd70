"""The annual TFR at ages 15 to 34, and the overlap of waves."""

from dataclasses import replace

import numpy as np
import pytest
from longhand import ESTIMATE, children, jackknife
from numpy.testing import assert_allclose
from scipy import stats

import fertpkg
from benchmarks.explaining import Change, simulate
from helpers import small_survey


def longhand_tfr(women, born, years_before):
    """As a function of the weights."""
    age = (women["v008"] - women["v011"]).to_numpy()
    ago = np.arange(1, 13) + 12 * years_before
    born = born[born["ago"].isin(ago)]
    at_birth = (age[born.index] - born["ago"].to_numpy()) // 60

    years = np.array([((age[:, None] - ago) // 60 == g).mean(axis=1) for g in range(3, 7)])
    births = np.array([np.bincount(born.index, at_birth == g, len(age)) for g in range(3, 7)])
    return lambda weight: 5 * (births @ weight / (years @ weight)).sum()


@pytest.mark.parametrize("name", ["model", "married", "colombia", "us"])
def test_annual_rates_equal_r_on_every_survey(surveys, from_r, name):
    theirs = from_r["annual_rates"].query("survey == @name")["estimate"].to_numpy()
    ours = fertpkg.annual_rates(surveys[name])
    assert ours["years_before"].tolist() == list(range(15))
    # The US survey stops at 44, so its earliest years lack some ages.
    whole = 10 if name == "us" else 15
    assert_allclose(ours["estimate"][:whole], theirs[:whole], rtol=1e-7)
    assert ours["flag"].str.contains("without ages").tolist() == [b >= whole for b in range(15)]


@pytest.mark.parametrize("back", [0, 14])
def test_every_column_longhand(women, intact, back):
    row = fertpkg.annual_rates(intact).iloc[back]
    tfr = longhand_tfr(women, children(women), back)
    expected = jackknife(tfr, women, np.arange(len(women)), "positive")
    assert_allclose(row[ESTIMATE].astype(float), expected)
    # Month m runs from 1900 + (m − 1) / 12.
    opens = 1900 + (women["v008"].mean() - 12 * back - 12 - 1) / 12
    assert row["year"] == pytest.approx(opens + 0.5, abs=0.025)
    assert (row["n"], row["flag"]) == (600, "woman-years<125")


def waves(omitted=0.0):
    """Two samples of one unchanging population, five years apart."""
    earlier, later = simulate(Change(), 1, 4000), simulate(Change(), 2, 4000)
    kept = np.random.default_rng(1).random(len(later.births)) >= omitted
    about = replace(later.about, name="later", year=later.about.year + 5)
    return replace(later, about=about, births=later.births[kept]), earlier


def test_waves_agree_unless_births_are_omitted():
    (agreeing,) = fertpkg.wave_overlaps(waves()).itertuples()
    assert agreeing.lower < 0 < agreeing.upper
    (row,) = fertpkg.wave_overlaps(waves(omitted=0.2)).itertuples()
    assert row.lower < -0.2 * row.earlier_rate < row.upper < 0
    assert row[1:7] == ("XX", "later", "simulated", True, 2011, 2016)


@pytest.mark.slow
def test_the_overlap_longhand(read):
    tables = [small_survey(2015, 1), small_survey(2015, 2)]
    # Each woman stands for four, so that no year is hidden as thin.
    tables = [one.loc[one.index.repeat(4)].reset_index(drop=True) for one in tables]
    tables = [one.assign(caseid=one.index) for one in tables]
    earlier, later = (read(one, country="XX") for one in tables)
    later = replace(later, about=replace(later.about, year=earlier.about.year + 4.25))
    means = []
    for table, shares in zip(tables, ([1] * 5, [0] * 4 + [0.75, 1, 1, 1, 1, 0.25]), strict=True):
        born = children(table)
        parts = [(share, longhand_tfr(table, born, back)) for back, share in enumerate(shares)]

        def mean(weight, parts=parts):
            return sum(share * tfr(weight) for share, tfr in parts) / 5

        means.append(jackknife(mean, table, np.arange(len(table)), "linear")[:2])
    (then, then_se), (now, now_se) = means
    se = np.hypot(then_se, now_se)
    expected = [then, now, now - then, se, *stats.t.interval(0.95, 23, now - then, se)]
    found = fertpkg.wave_overlaps([earlier, later])
    assert_allclose(found[["earlier_rate", "later_rate", *ESTIMATE]].iloc[0], expected, 1e-7)


@pytest.mark.parametrize(
    "unlike", [{"country": "YY"}, {"synthetic": False}, {"year": 2016.7}, {"year": 2040.0}]
)
def test_only_overlapping_waves_of_one_country_are_compared(unlike):
    later, earlier = waves()
    later = replace(later, about=replace(later.about, **unlike))
    assert fertpkg.wave_overlaps([earlier, later]).empty


def test_years_that_lack_some_ages_are_flagged_and_kept_out_of_the_overlap():
    later, earlier = waves()
    age = (earlier.women["interview"] - earlier.women["born"]) // 12
    adults = replace(
        earlier, women=earlier.women.assign(born=earlier.women["born"] - 36 * (age < 18))
    )
    flags = fertpkg.annual_rates(adults)["flag"]
    assert flags.str.contains("no woman under 18").tolist() == [back < 3 for back in range(15)]
    assert fertpkg.wave_overlaps([adults, later])["last_year"].item() == 2016 - 3
