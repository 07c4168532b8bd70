"""The fit finds the parameters that made the data."""

from functools import partial

import numpy as np
import pandas as pd
import plain_loops
import pytest
from scipy import stats
from scipy.special import logit

from benchmarks import simulation
from fertpkg import fit_renewal
from fertpkg.fit.classic.first_interval import FirstIntervalModel
from fertpkg.fit.classic.likelihood import Coordinates, IntervalModel, IntervalParameters
from fertpkg.models import Fecundability, Renewal

WOMEN, INTERVIEW = 40_000, 1400


@pytest.fixture
def read(read):
    """These women have two births at most, which would pass for histories cut to two slots."""
    return partial(read, whole_histories=True)


def women_with(rng, start, *births):
    """A file from each woman's months since union or first birth, and her next intervals."""
    union = INTERVIEW - start
    dates = union[:, None] + np.cumsum(births, axis=0).T
    dates = -np.sort(-np.where(dates <= INTERVIEW, dates, np.nan))
    columns = {f"b3_{slot + 1:02d}": date for slot, date in enumerate(dates.T)}
    weight, psu = rng.integers(500_000, 1_500_000, len(start)), np.arange(len(start)) % 40 + 1
    basics = {"v005": weight, "v008": INTERVIEW, "v011": union - 240, "v021": psu, "v509": union}
    return pd.DataFrame(basics | columns).assign(v201=np.isfinite(dates).sum(axis=1))


def first_births(seed, delay, pregnant, sterile=0.05):
    rng = np.random.default_rng(seed)
    wait = plain_loops.draw_wait(rng, plain_loops.draw_beta(rng, 0.15, 0.07, WOMEN), 0.1, 5)
    # The union falls anywhere within its month.
    months = np.floor(rng.random(WOMEN) + delay(rng)) + wait + 9
    kind = rng.random(WOMEN)
    months = np.where(kind < pregnant, rng.integers(0, 9, WOMEN), months)
    months = np.where(kind > 1 - sterile, np.inf, months)
    return women_with(rng, rng.integers(0, 300, WOMEN), months)


def assert_recovered(fit, **truth):
    for name, value in truth.items():
        estimate, se = fit.loc[name, ["estimate", "se"]]
        assert se < 0.1 * value, name
        assert abs(estimate - value) < 3 * se, name


@pytest.mark.parametrize(("pregnant", "min_months"), [(0.25, 6), (0.1, 0), (0.25, 10)])
def test_the_share_pregnant_at_union_and_a_delay_are_recovered(read, pregnant, min_months):
    women = first_births(1, lambda rng: plain_loops.draw_gamma(rng, 3, 1.5, WOMEN), pregnant)
    fit = fit_renewal(read(women), 1, min_months=min_months).set_index("parameter")
    assert_recovered(
        fit,
        pregnant_at_union=pregnant,
        fecundability=0.15,
        fecundability_sd=0.07,
        nonsusceptible=12,
        nonsusceptible_sd=1.5,
        never_progress=0.05,
    )
    assert fit["gap"].max() < 0.006
    assert fit.loc["pregnant_at_union", ["source", "n"]].tolist() == ["measured", WOMEN]


def test_pregnant_brides_do_not_shorten_pregnancy(read):
    fit = fit_renewal(read(first_births(2, lambda rng: 0, 0.3)), 1).set_index("parameter")
    estimate, se, lower = fit.loc["nonsusceptible", ["estimate", "se", "lower"]]
    assert lower == 9 < estimate < 9.06
    assert 0 < se < 0.05
    assert np.isnan(fit.loc["nonsusceptible_sd", "se"])
    assert_recovered(fit, pregnant_at_union=0.3, fecundability=0.15, never_progress=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_no_first_birth_conceived_in_union_comes_before_nine_months(seed):
    rng = np.random.default_rng(seed)
    delay, spread = np.exp(rng.uniform(-4, 2, 20)), rng.uniform(0.1, 1, 20)
    certain = np.full(20, 1 - 1e-9), np.full(20, 1e-9)
    at = IntervalParameters(*certain, 9 + delay, spread * delay, np.zeros(20))
    hazards = FirstIntervalModel(0, 5).hazards(at, 0)
    assert hazards[:, :9].max() <= 1e-6
    np.testing.assert_allclose((1 - hazards).cumprod(axis=1).sum(axis=1), 9 + delay, atol=2e-3)


def second_births(seed, period, size=WOMEN, loss=0.1, loss_months=5):
    rng = np.random.default_rng(seed)
    wait = plain_loops.draw_wait(
        rng, plain_loops.draw_beta(rng, 0.12, 0.06, size), loss, loss_months
    )
    months = np.round(plain_loops.draw_gamma(rng, *period, size)) + wait
    months[rng.random(size) < 0.1] = np.inf
    return women_with(rng, rng.integers(12, 300, size), np.full(size, 12), months)


def test_a_later_interval_is_recovered_under_the_loss_assumed(read):
    survey = read(second_births(3, (20, 5), loss=0.3, loss_months=3))
    fit = fit_renewal(survey, 2, fetal_loss=0.3, loss_nonsusceptible=3).set_index("parameter")
    assert_recovered(
        fit,
        fecundability=0.12,
        fecundability_sd=0.06,
        nonsusceptible=20,
        postpartum_nonsusceptible=11,
        nonsusceptible_sd=5,
        never_progress=0.1,
    )
    assumed = fit.loc[["fetal_loss", "loss_nonsusceptible"]]
    assert assumed[["estimate", "source", "basis", "flag"]].to_numpy().tolist() == [
        [0.3, "assumed", "config", ""],
        [3, "assumed", "config", ""],
    ]
    assert assumed["se"].isna().all()


def test_a_period_shorter_than_pregnancy_is_held_at_nine_months_and_flagged(read):
    fit = fit_renewal(
        read(second_births(4, (6, 1), 3000), confirmed=["close_births", "unusual_fertility"]), 2
    ).set_index("parameter")
    period, postpartum = (fit.loc[name] for name in ("nonsusceptible", "postpartum_nonsusceptible"))
    assert [period["estimate"], postpartum["estimate"]] == pytest.approx([9, 0], abs=0.01)
    assert "on a bound" in period["flag"]
    assert np.isnan(period["se"])


def test_the_estimate_is_the_maximum_of_the_weighted_likelihood(read):
    """The likelihood is written out woman by woman, with SciPy's distributions."""
    women = second_births(5, (12, 4), 3000, loss=0)
    fit = fit_renewal(read(women), 2, fetal_loss=0, min_months=9).set_index("parameter")
    closed = women["b3_02"].notna()
    months = np.where(closed, women["b3_01"] - women["b3_02"], INTERVIEW - women["b3_01"])
    closed, months = (closed & (months < 180)).to_numpy(), months.clip(max=179).astype(int)

    def log_likelihood(mean, sd, period, period_sd, never):
        size, d = mean * (1 - mean) / sd**2 - 1, np.arange(180)
        wait = stats.betanbinom.pmf(d, 1, mean * size, (1 - mean) * size)
        ended = stats.gamma.cdf(d + 0.5, (period / period_sd) ** 2, scale=period_sd**2 / period)
        chance = (1 - never) * np.convolve(wait, np.diff(ended, prepend=0))[:180]
        longer = 1 - chance.cumsum()
        own = np.where(closed, chance[months], longer[months]) / longer[8]
        return (women["v005"] / 1e6 * np.log(own))[months >= 9].sum()

    rows = fit.loc[list(IntervalParameters._fields)]
    best = rows["estimate"].to_numpy()
    for step in np.diag(rows["se"]) / 100:
        assert log_likelihood(*best - step) < log_likelihood(*best) > log_likelihood(*best + step)


@pytest.mark.slow
def test_the_better_of_two_maxima_is_kept():
    """With thirty intervals, the two starts can end at different maxima."""
    model, rng = IntervalModel(6, 5), np.random.default_rng(0)
    births = np.bincount(rng.integers(10, 60, 30), minlength=180).astype(float)

    def log_likelihood(start):
        fit = model.fit(births[None], 0 * births[None], np.array([0.1]), 30, start)
        return births[births > 0] @ np.log(np.diff(fit.curve, prepend=0)[births > 0])

    lower, middle = np.searchsorted(births.cumsum(), [3, 12])
    slow = Coordinates(logit(0.08), 1, np.log(lower), np.log(lower / 4), 0.05)
    quick = Coordinates(logit(0.2), 1, np.log(middle), np.log(middle / 3), 0.05)
    reached = [log_likelihood(start) for start in (slow, quick)]
    assert max(reached) - min(reached) > 0.1
    assert log_likelihood(None) == pytest.approx(max(reached))


def test_the_expected_information_gives_the_same_errors_where_the_model_is_true(read, monkeypatch):
    survey = read(second_births(6, (20, 5)))
    observed = fit_renewal(survey, 2)["se"]
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: -np.ones(len(matrix)))
    expected = fit_renewal(survey, 2)["se"]
    assert not expected.equals(observed)
    np.testing.assert_allclose(expected, observed, rtol=0.1)


def test_the_second_coordinate_is_the_betas_first_shape():
    at = IntervalModel(6, 5).parameters(Coordinates(np.log(0.3 / 2.7), np.log(0.3), 3, 1, 0))
    assert [at.fecundability, at.fecundability_sd] == pytest.approx([0.1, stats.beta.std(0.3, 2.7)])


def test_first_births_that_min_months_leaves_out_are_not_fitted_as_missing(read):
    women = first_births(7, lambda rng: 0, 0.2)
    curves = fit_renewal(read(women), 1, table="fit_curves", min_months=15)
    assert not curves["fitted"][:15].any()
    assert (curves["fitted"] - curves["observed"]).abs().max() < 0.008


def test_the_likelihood_is_the_renewal_models_own_distribution():
    at = IntervalParameters(*np.array([[0.15, 0.08, 10, 0.01, 0.05]]).T)
    model = Renewal(fecundability=Fecundability.beta(0.15, 0.08), fetal_loss=0.2, sterile=0.05)
    curve = 1 - (1 - IntervalModel(6, 5).hazards(at, 0.2)[0]).cumprod()
    np.testing.assert_allclose(curve, model.time_to_birth(1, 179).cumsum()[6:], atol=1e-4)


@pytest.mark.slow
@pytest.mark.long
def test_intervals_cover_the_truth_in_clustered_surveys():
    found = simulation.study(surveys=150, fitted=6, psus=60, census=200_000)
    summaries, fitted = found[found["surveys"] == 150], found[found["surveys"] == 6]
    assert (len(summaries), len(fitted)) == (4, 11)
    assert 0.92 <= summaries["coverage"].mean() <= 0.98
    assert fitted["coverage"].mean() >= 0.85
    first = found.loc[1].loc[["fecundability", "nonsusceptible", "pregnant_at_union"]]
    np.testing.assert_allclose(first["mean"], first["truth"], rtol=0.1)
    assert found.loc[(2, "nonsusceptible"), "mean"] == pytest.approx(20, rel=0.05)


def test_rounding_does_not_choose_the_kind_of_information(read, monkeypatch):
    """A parameter that has no effect leaves an eigenvalue of either sign, near zero."""
    survey, eigenvalues = read(first_births(2, lambda rng: 0, 0.3)), np.linalg.eigvalsh
    errors = []
    for sign in (1, -1):
        monkeypatch.setattr(
            np.linalg, "eigvalsh", lambda matrix, s=sign: np.r_[s * 1e-20, eigenvalues(matrix)[1:]]
        )
        errors.append(fit_renewal(survey, 1)["se"])
    pd.testing.assert_series_equal(*errors)
