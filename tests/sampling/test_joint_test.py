"""Tests of all of a term's levels together: by hand, and where no covariate matters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fertpkg import catalogue
from fertpkg.estimate.intervals.closed import closed_intervals
from fertpkg.estimate.regression.births import birth_hazard
from fertpkg.sampling.contrasts import level_test
from fertpkg.sampling.estimates import Domain, from_sample
from fertpkg.sampling.joint_test import effective_psus, joint_test
from fertpkg.sampling.replicates import Variance
from fertpkg.survey.model import GROUP
from helpers import analysis_of

ESTIMATES, COVARIANCE = np.array([0.3, -0.1]), np.array([[0.02, 0.005], [0.005, 0.04]])


def test_with_many_psus_it_is_the_adjusted_wald_test():
    test = joint_test(ESTIMATES, COVARIANCE, np.eye(2), 40, 20)
    f = ESTIMATES @ np.linalg.inv(COVARIANCE) @ ESTIMATES / 2 * 39 / 40
    assert test.method == "Wald"
    assert (test.f, test.p) == pytest.approx((f, stats.f.sf(f, 2, 39)))


def test_with_few_it_is_rao_and_scotts():
    test = joint_test(ESTIMATES, COVARIANCE, 7 * np.eye(2), 40, 6)
    effects = np.linalg.eigvalsh(COVARIANCE)
    f = ESTIMATES @ ESTIMATES / effects.sum() * 39 / 40
    assert test.method == "Rao-Scott"
    assert test.p == pytest.approx(stats.f.sf(f, effects.sum() ** 2 / (effects @ effects), 10))


def test_more_levels_need_many_more_psus_for_walds():
    methods = [joint_test(np.ones(3), np.eye(3), np.eye(3), 200, psus).method for psus in (28, 60)]
    assert methods == ["Rao-Scott", "Wald"]


def test_too_few_psus_give_no_test():
    assert np.isnan(joint_test(ESTIMATES, COVARIANCE, np.eye(2), 1, 20).p)
    assert effective_psus(np.array([[1, 3, 0], [1, 1, 0]])).tolist() == [2, 1.6, 0]


def shares(**levels):
    """Independent shares, each with its standard error."""
    variance, found = Variance(np.ones(100)), {}
    for place, (level, (share, se)) in enumerate(levels.items()):
        replicates = share + se * (np.arange(101) == place + 1)
        found[level] = from_sample("share", replicates, Domain({}, 500, 99, variance))
    return found


def test_the_gap_that_is_named_is_the_largest_that_survives_being_picked():
    # The widest gap, to `d`, has p = 0.02 alone: not enough for one of six.
    row = level_test(shares(a=(0.5, 0.01), b=(0.6, 0.01), c=(0.55, 0.01), d=(0.36, 0.1)))
    assert (row["larger"], row["smaller"], row["levels"]) == ("b", "a", 4)
    assert (row["estimate"], row["se"]) == pytest.approx((0.1, 0.01 * np.sqrt(2)))
    assert "larger" not in level_test(shares(a=(0.5, 0.01), b=(0.51, 0.01)))


def test_a_large_level_in_four_psus_is_left_out(larger):
    survey = larger.with_covariate(
        "place", "v021", {"a": range(31), "b": range(31, 57), "c": range(57, 61)}
    )
    fit = birth_hazard(analysis_of(survey, regression={"terms": ["place"]}))
    test, thin = fit.joint_test(("place",))
    assert fit.size_of_level("place", "c")[1] > 100
    assert (test.df, thin) == (1, 1)


def null_covariates(survey, rng, count):
    """The first is ten regions of six PSUs, and the others have thin levels among women."""
    women, columns = survey.women, {}
    psu = pd.factorize(women["psu"])[0]
    for place in range(count):
        thin = rng.choice(7, len(women), p=[0.6, 0.37, 0.02, 0.004, 0.003, 0.002, 0.001])
        levels = thin if place else (rng.permutation(60) % 10)[psu]
        columns[f"{GROUP}x{place}"] = pd.Categorical(levels.astype(str))
    return replace(survey, women=women.assign(**columns)), [f"x{place}" for place in range(count)]


@pytest.mark.slow
def test_covariates_that_do_not_matter_are_seldom_found_to(larger):
    """A true rate of 5% would pass 10% of these 100 terms once in 90 seeds."""
    rng, found = np.random.default_rng(0), {"hazard": [], "short": [], "groups": []}
    for _ in range(25):
        survey, names = null_covariates(larger, rng, 4)
        analysis = analysis_of(
            survey,
            groups=[],
            regression={"terms": names, "orders": [2], "cuts": [9, 30, 120]},
            closed_intervals={"terms": names, "under": [33]},
        )
        found["hazard"] += [birth_hazard(analysis).joint_test((name,))[0].p for name in names]
        short = analysis.table(catalogue.RESULTS["short_interval_ratios"])
        short = short[short["measure"] == "adjusted_odds_ratio"]
        found["short"] += list(short.groupby("term")["term_p"].first())
        found["groups"] += [share_test(analysis, name) for name in names]
    p = pd.DataFrame(found)
    assert p.notna().all(axis=None)
    assert ((p < 0.05).mean() <= 0.1).all()
    # Nor is a test so timid that it could find nothing.
    assert ((p < 0.5).mean() > 0.3).all()


def share_test(analysis, term):
    own = (one for one in closed_intervals(analysis) if one.keys["term"] == term)
    return level_test({one.keys["level"]: one for one in own if one.measure == "share_under_33"})[
        "p"
    ]
