"""The simulated worlds judge the population model, so they are checked by hand calculation."""

import pytest

from benchmarks.world_rules import Behaviour
from benchmarks.worlds import World

pytestmark = pytest.mark.slow

# Identical women who never age or stop: births come at 1 / (the mean interval).
AGELESS = Behaviour(
    entry_age=(13, 0.5),
    never_enters=0,
    fecundability=(0.2, 0.002),
    by_age=(1,) * 7,
    amenorrhea=((1, 12, 3),),
    fetal_loss=0.2,
    under_five_mortality=0,
)


@pytest.fixture(scope="module")
def world():
    return World(AGELESS, women=3000)


def mean_interval(fecundability=0.2, amenorrhea=12, loss=0.2):
    return 9 + amenorrhea + ((1 / fecundability - 1) + loss * 5) / (1 - loss)


@pytest.mark.parametrize(
    ("policy", "months"),
    [
        (None, mean_interval()),
        ({"added_nonsusceptible_months": 6}, mean_interval(amenorrhea=18)),
        ({"adoption": 1, "effectiveness": 0.5}, mean_interval(fecundability=0.1)),
        ({"fetal_loss_factor": 2}, mean_interval(loss=0.4)),
        ({"minimum_interval": {"months": 36}}, mean_interval(amenorrhea=36 - 9)),
        ({"sector": {"reduction": 0.25}}, mean_interval() / 0.75),
    ],
)
def test_an_ageless_world_has_the_renewal_rate(world, policy, months):
    # A minimum interval puts women in step, so the 84 months taken are two of its whole cycles.
    rates = world.future(policy).loc[9:, "asfr_25_29":"asfr_45_49"]
    assert rates.to_numpy().mean() == pytest.approx(12_000 / months, rel=0.015)


def test_a_policy_that_reaches_no_one_changes_nothing(world):
    policy = {"adoption": 1, "effectiveness": 1, "phase_in_years": 2}
    baseline, phased = world.future(years=2), world.future(policy, years=2)
    assert phased.loc[1].equals(baseline.loc[1])
    assert phased.loc[2, "annual_births"] < baseline.loc[2, "annual_births"]
