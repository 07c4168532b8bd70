"""The population model, fitted to surveys of simulated populations whose future is known."""

import numpy as np
import pytest
from scipy import stats

import fertpkg
from benchmarks.known_worlds import POLICIES, projected, truths
from benchmarks.world_rules import WORLDS
from benchmarks.worlds import World

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "policies"),
    [
        ("middle", ["postpartum", "contraception", "stopping", "later_first_birth", "combined"]),
        # Women stop at a wanted size, some space births, and all become sterile.
        ("desired_size", ["postpartum", "contraception", "minimum_interval"]),
    ],
)
def test_births_and_effects_over_fifteen_years(name, policies):
    world, policies = World(name, 60_000), {key: POLICIES[key] for key in policies}
    truth = truths(world, policies)
    estimates = projected(world.survey(psus=2000), policies)["estimate"]
    errors = estimates[truth.index] / truth - 1
    short = world.future()["share_under_24"].tail(5).mean()
    assert estimates["baseline", "share_under_24"] == pytest.approx(short, rel=0.1)
    assert errors["baseline"].abs().max() < 0.04
    assert errors.drop("baseline", level="scenario").abs().max() < 0.12


def test_the_fit_recovers_what_births_and_insusceptibility_show(read):
    survey = read(World("high", 30_000).survey(psus=1000))
    fit = fertpkg.fit_population(survey).set_index("parameter")
    found = fit["estimate"]
    assert found["postpartum_nonsusceptible"] == pytest.approx(14, abs=1)
    assert found["nonsusceptible_sd"] == pytest.approx(6, abs=1)
    assert found["fecundability"] == pytest.approx(0.12, abs=0.025)
    assert found["fetal_loss"] == pytest.approx(0.12, abs=0.01)
    assert found["u5mr"] == pytest.approx(0.14, abs=0.01)
    # Entry is gamma with a mean of 18.5 and an SD of 3; a birth follows nine months on.
    entry = stats.gamma((18.5 / 3) ** 2, scale=3**2 / 18.5)
    for age in (20, 25, 30):
        assert found[f"entered_by_{age}"] == pytest.approx(entry.cdf(age - 0.75), abs=0.06)
    for age in (17, 32, 37, 42, 47):
        truth = np.interp(age, WORLDS["high"].ages, WORLDS["high"].by_age)
        assert fit.at[f"age_factor_{age}", "lower"] < truth < fit.at[f"age_factor_{age}", "upper"]
    assert found["stopping_2"] < 0.08 < found["stopping_7"]
    assert max(found["spacers"], found["quick_return"], found["attrition_22"] * 10) < 0.1
    assert fit.loc[["fecundability", "fetal_loss", "loss_nonsusceptible"], "source"].tolist() == [
        "fitted",
        "measured",
        "assumed",
    ]
