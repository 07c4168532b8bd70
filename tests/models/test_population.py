"""The population model against Sheps and Perrin's, a microsimulation and hand calculations."""

import numpy as np
import pytest
import woman_by_woman as drawn

from fertpkg.models import Fecundability, Period, Policy, Population, Renewal

YEARS, DURATIONS = 8, np.arange(1, 181)


def period(lengths):
    return Period(np.bincount(list(lengths), list(lengths.values())))


MODEL = Population(
    fecundability=Fecundability.discrete(drawn.FECUNDABILITIES, drawn.SHARES),
    nonsusceptible=period(drawn.NONSUSCEPTIBLE),
    spacing=period(drawn.SPACING),
    **drawn.PARAMETERS,
)


@pytest.fixture(scope="module")
def women():
    return drawn.Women(each_age=3000, seed=1)


@pytest.fixture(scope="module")
def table(women):
    counts = np.zeros((35, 8, len(DURATIONS)))
    np.add.at(counts, (women.age_now - 15, women.parity, (-women.last_birth).clip(max=180) - 1), 1)
    return counts


@pytest.fixture(scope="module")
def cohorts(table):
    return MODEL.start(table, DURATIONS, YEARS, entrants=0)


def assert_counts_agree(simulated, expected):
    """Within three Poisson errors, and the 1% that whole years of age cost."""
    gap = np.abs(np.asarray(simulated) - expected)
    assert (gap <= 3 * np.sqrt(expected) + 0.01 * expected).all(), (simulated, expected)


@pytest.mark.parametrize("seed", range(4))
def test_without_ageing_or_stopping_it_is_the_renewal_model(seed):
    rng = np.random.default_rng(seed)
    shared = {
        "fecundability": rng.uniform(0.03, 0.4),
        "nonsusceptible": Period.gamma(rng.uniform(2, 12), 2, longest=16).lengthened(9),
        "fetal_loss": rng.uniform(0, 0.3),
        "loss_nonsusceptible": int(rng.integers(1, 8)),
    }
    girls = np.zeros((35, 8, 1))
    girls[0, 0] = 1
    # At 15½ she is six months from her first possible birth, which is month 10 of a union.
    model = Population(**shared, entry=drawn.AGES >= 16)
    births = model.start(girls, [1], years=12, entrants=0).project().annual_births.cumsum()
    expected = [Renewal(**shared).mean_births(12 * year + 3) for year in range(1, 13)]
    np.testing.assert_allclose(births, expected, rtol=1e-4)


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"added_months": 8},
        {"fecundability_factor": 0.2},
        {"fetal_loss": 0.6},
        {"child_mortality_factor": 3},
        {"minimum_interval": 36},
        {"stop_at_parity": 3},
        {"first_birth_delay": 30},
        {"added_months": 4, "fecundability_factor": 0.5, "minimum_interval": 24},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_projection_equals_a_microsimulation(women, cohorts, policy):
    births = women.future(YEARS, **policy)
    month, age, parity, interval = births[:, births[1] < 50]
    run = cohorts.project(Policy(**policy))
    assert len(month) == pytest.approx(run.annual_births.sum(), rel=0.01)
    assert_counts_agree(np.bincount(month // 12), run.annual_births)
    assert_counts_agree(np.bincount(parity, minlength=8), run.births.sum(axis=(0, 1)))
    by_age = run.births.sum(axis=(0, 2)).reshape(7, 5).sum(axis=1)
    assert_counts_agree(np.bincount((age - 15) // 5, minlength=7), by_age)
    band = np.where(parity == 0, 0, 1 + np.digitize(interval, [24, 36, 48]))
    assert_counts_agree(np.bincount(band), run.births_by_interval.sum(axis=0))


def test_rates_by_duration_are_those_that_the_simulated_women_had(women):
    edges = [1, 18, 24, 30, 36, 48, 60]
    month, age, parity, interval = women.past
    mother_of_two = (parity == 1) & (age >= 22) & (age < 28) & (month < -60)
    closed = (parity == 2) & (age - (interval + 6) // 12 >= 22) & (age - (interval + 6) // 12 < 28)
    closed &= month - interval < -60
    by_then = np.array([(interval[closed] < edge).sum() for edge in edges]) / mother_of_two.sum()
    rates = MODEL.birth_rates(np.arange(1, 61)).later
    hazard = rates[25 - 12 + (np.arange(1, 60) + 6) // 12, 2, np.arange(59)]
    expected = 1 - np.r_[1, (1 - hazard).cumprod()][np.array(edges) - 1]
    np.testing.assert_allclose(by_then, expected, atol=0.015)


def test_mothers_are_found_nonsusceptible_until_the_period_ends_or_the_child_dies():
    model = Population(
        fecundability=0.1,
        nonsusceptible=period({12: 0.25, 19: 0.75}),
        spacing=Period.fixed(40),
        child_survival=[1, 1, 1, 0.8],
        return_after_death=2,
    )
    expected = [1, 1, 1, 0.75, 0.75, 0.6, 0.6, 0.6, 0.6, 0.6, 0, 0]
    np.testing.assert_allclose(model.still_nonsusceptible(12), expected, atol=1e-12)


def test_months_added_within_a_longer_spacing_change_nothing(table):
    model = Population(fecundability=0.1, nonsusceptible=15, spacing=Period.fixed(24))
    cohorts = model.start(table, DURATIONS, 5)
    births = [cohorts.project(Policy(added_months=m)).annual_births.sum() for m in (0, 9, 10)]
    assert births[1] == pytest.approx(births[0], rel=1e-12)
    assert births[2] < 0.995 * births[0]


def test_a_cut_in_rates_lowers_them_by_its_share_and_only_where_it_reaches(cohorts):
    cut = np.zeros((YEARS, 35, 8))
    # Women stay in the last parity, so its births fall exactly as its rate does.
    cut[:, :, 7] = 0.4
    usual, births = cohorts.project().births, cohorts.project(Policy(rate_cut=cut)).births
    np.testing.assert_allclose(births[1:, :, 7], 0.6 * usual[1:, :, 7], rtol=1e-9)
    np.testing.assert_allclose(births[..., :7], usual[..., :7], rtol=1e-12)
    assert births[0, :, 7].sum() / usual[0, :, 7].sum() == pytest.approx(0.9, abs=0.01)


def test_a_policy_waits_for_its_year_and_keeps_to_its_reach(cohorts):
    reach = np.zeros((35, 8), bool)
    reach[20:, 3:] = True
    usual = cohorts.project().births
    births = cohorts.project(Policy(start_year=2, reach=reach, fecundability_factor=0)).births
    np.testing.assert_allclose(births[:2], usual[:2], rtol=1e-12)
    np.testing.assert_allclose(births[:, :20], usual[:, :20], rtol=1e-12)
    np.testing.assert_allclose(births[..., :3], usual[..., :3], rtol=1e-12)
    assert births[3:, 21:, 3:].sum() == 0 < usual[3:, 21:, 3:].sum()


def test_women_age_die_and_are_joined_by_new_cohorts():
    women = np.zeros((35, 8, 1))
    women[[0, 34], 0] = 10
    model = Population(fecundability=0.1, entry=0.01, children_per_delivery=1.5)
    run = model.start(women, [1], 3, entrants=[4, 6, 8], survival=0.5).project()
    # Birthdays fall at mid-year.
    np.testing.assert_allclose(run.woman_years[0, [0, 1, 34]], [5 + 2, 2.5, 5])
    np.testing.assert_allclose(run.woman_years[1, [0, 1, 2, 34]], [2 + 3, 2.5 + 1, 1.25, 0])
    single = Population(fecundability=0.1, entry=0.01).start(women, [1], 3, [4, 6, 8], 0.5)
    np.testing.assert_allclose(run.births, 1.5 * single.project().births)
    lived = run.woman_years[0] > 0
    assert run.tfr[0] == pytest.approx(
        (run.births[0].sum(1)[lived] / run.woman_years[0, lived]).sum()
    )


def test_parameter_sets_run_together_as_they_do_apart(table):
    fecundabilities, stops = np.array([0.05, 0.2, 0.05]), np.array([0.1, 0.1, 0.4])

    def births(fecundability, stopping):
        model = Population(fecundability=fecundability, stopping=stopping, entry=0.02)
        return model.start(table, DURATIONS, 3).project(Policy(added_months=3)).births_by_interval

    apart = [births(*one) for one in zip(fecundabilities, stops, strict=True)]
    np.testing.assert_allclose(births(fecundabilities, stops[:, None, None]), apart, rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Population(fecundability=0.1, nonsusceptible=8), "at least 9 months"),
        (lambda: Population(fecundability=0.1, stopping=np.zeros(3)), "stopping must be"),
        (lambda: Population(fecundability=0.1, attrition=2), "attrition"),
        (lambda: MODEL.start(np.zeros((35, 8, 2)), [1]), "women must end in the shape"),
        (lambda: Policy(reach=np.ones(3)), "reach must have the shape"),
        (lambda: Policy(fecundability_factor=1.2), "fecundability_factor"),
    ],
)
def test_impossible_values_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
