"""The columns of age_parity_rates.csv, and the smoothing behind them."""

import numpy as np
import pandas as pd
import plain_loops
import pytest
from scipy.optimize import minimize

import fertpkg
from fertpkg.estimate.rates.age_parity import estimate_age_parity
from fertpkg.estimate.rates.smoothing import smooth_rates
from helpers import groups_of, small_survey


@pytest.fixture(scope="module")
def by_woman():
    return plain_loops.births_and_years(small_survey(), 1, 60)


def tfr(births, years):
    return 5 * (births.reshape(7, -1).sum(axis=1) / years.reshape(7, -1).sum(axis=1)).sum()


def test_counts_rates_and_errors_by_hand(intact, women, by_woman):
    table = fertpkg.age_parity_rates(intact, "residence").query("residence == 'rural'")
    rural = (women["v025"] == 2).to_numpy()
    weights = plain_loops.replicate_weights(women) * rural
    births, years, present = (
        weights @ cells.reshape(len(women), -1)
        for cells in (*by_woman, plain_loops.women_by_age_and_parity(women))
    )
    rates = births / np.where(years > 0, years, np.nan)
    se = plain_loops.jackknife(rates)
    expected = {
        "age": np.repeat(range(15, 50), 8),
        "parity": np.tile(range(8), 35),
        "births": births[0],
        "exposure": years[0],
        "rate": rates[0],
        "rate_se": np.where(se > 1e-9, se, np.nan),
        "women": present[0],
        "woman_years": by_woman[1][rural].sum(axis=0).ravel(),
        "n": rural.sum(),
    }
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, atol=1e-9, err_msg=column)
    limits = plain_loops.limits(*table[["smoothed", "smoothed_se"]].to_numpy().T, 12, "logit")
    np.testing.assert_allclose(table[["smoothed_lower", "smoothed_upper"]].T, limits)


def test_each_cell_is_flagged_by_its_own_woman_years(read, women, by_woman):
    copies = [women.assign(caseid=f"{copy} " + women["caseid"]) for copy in range(4)]
    years = 4 * by_woman[1].sum(axis=0).ravel().round(9)
    expected = np.select([years < 125, years < 250], ["woman-years<125", "woman-years<250"], "")
    assert len(set(expected)) == 3
    assert fertpkg.age_parity_rates(read(pd.concat(copies)))["flag"].tolist() == list(expected)


def test_smoothed_errors_agree_with_smoothing_each_replicate_anew(intact, women, by_woman):
    weights = plain_loops.replicate_weights(women)
    births, years = (np.tensordot(weights, cells, 1) for cells in by_woman)
    unit = weights[0] @ weights[0] / weights[0].sum()
    anew = [smooth_rates(b[None], y[None], unit)[0] for b, y in zip(births, years, strict=True)]
    ((table, start),) = estimate_age_parity(groups_of(intact, groups=[])[0])
    np.testing.assert_allclose(table["smoothed"], anew[0].ravel())
    common = (years[0] > 10).ravel()
    np.testing.assert_allclose(
        table["smoothed_se"][common], plain_loops.jackknife(anew).ravel()[common], rtol=0.1
    )
    # A projection starts from what the table shows.
    np.testing.assert_array_equal(start.rates[0].ravel(), table["smoothed"])
    present = np.tensordot(weights, plain_loops.women_by_age_and_parity(women), 1)
    np.testing.assert_allclose(*(np.sort(x, axis=0) for x in (start.women, present)))


def known_rates(ages=35):
    age, parity = np.indices((ages, 8))
    return 0.3 * np.exp(-(((age - 10 - parity) / 13) ** 2) - 0.08 * parity - 0.5 * (parity == 0))


@pytest.mark.parametrize(("woman_years", "error"), [(30, 0.15), (30_000, 0.02)])
def test_smoothing_recovers_known_rates_and_their_tfr(woman_years, error):
    truth, years = known_rates(), np.full((35, 8), float(woman_years))
    births = np.random.default_rng(1).poisson(truth * years).astype(float)
    (smooth,) = smooth_rates(births[None], years[None], 1)
    assert np.abs(smooth - truth).mean() < error * truth.mean()
    assert np.abs(smooth - truth).mean() < np.abs(births / years - truth).mean()
    assert tfr(smooth * years, years) == pytest.approx(tfr(births, years))
    # The scale of the weights does not matter.
    np.testing.assert_allclose(smooth_rates(7 * births[None], 7 * years[None], 7)[0], smooth)


@pytest.mark.parametrize("noise", [0, 0.15, 0.6])
def test_smoothing_is_the_penalised_maximum_with_the_least_aic(noise):
    """A general optimiser, on the penalty as the manual words it."""
    rng, years = np.random.default_rng(2), np.full((5, 8), 400.0)
    births = rng.poisson(known_rates(5) * rng.lognormal(0, noise, (5, 8)) * years).astype(float)
    base = years.ravel() * births.sum() / years.sum()
    cells = np.eye(40).reshape(5, 8, 40)
    along_age, between = np.diff(cells, 2, 0), np.diff(np.diff(cells, 1, 0), 1, 1)
    along_parity = np.diff(cells[:, 1:], 2, 1) / 5
    rough = np.vstack([part.reshape(-1, 40) for part in (along_age, between, along_parity)])
    fits = []
    for strength in (3000, 300, 30, 3):
        penalty = strength * rough.T @ rough + 1e-3 * np.eye(40)
        best = minimize(
            lambda x, p: base @ np.exp(x) - births.ravel() @ x + x @ p @ x / 2,
            np.zeros(40),
            args=(penalty,),
            jac=lambda x, p: base * np.exp(x) - births.ravel() + p @ x,
            hess=lambda x, p: np.diag(base * np.exp(x)) + p,
            method="trust-exact",
        ).x
        mean = base * np.exp(best)
        parameters = np.trace(np.linalg.solve(np.diag(mean) + penalty, np.diag(mean)))
        fits.append((2 * (mean.sum() - births.ravel() @ best) + 2 * parameters, mean))
    expected = min(fits, key=lambda fit: fit[0])[1]
    found = smooth_rates(births[None], years[None], 1).ravel()
    np.testing.assert_allclose(found, expected / 400, rtol=1e-4)


def test_each_replicate_keeps_its_own_tfr():
    rng = np.random.default_rng(3)
    years = rng.uniform(20, 40, (4, 35, 8))
    births = rng.poisson(known_rates() * years).astype(float)
    for rates, born, lived in zip(smooth_rates(births, years, 1), births, years, strict=True):
        assert tfr(rates * lived, lived) == pytest.approx(tfr(born, lived))


def test_a_second_twin_in_a_cell_without_exposure_raises_the_level_and_makes_no_peak():
    years = np.full((1, 35, 8), 30.0)
    years[0, :3, 1:] = 0
    births = np.random.default_rng(4).poisson(known_rates() * years).astype(float)
    with_twin = births.copy()
    with_twin[0, 1, 1] = 1
    rise = smooth_rates(with_twin, years, 1) / smooth_rates(births, years, 1)
    np.testing.assert_allclose(rise, tfr(with_twin, years) / tfr(births, years), rtol=1e-4)


def test_rates_stay_chances_in_tiny_groups(women, read):
    women["size"] = np.repeat(range(4), [1, 3, 30, 566])
    table = fertpkg.age_parity_rates(read(women, covariates={"size": {"column": "size"}}), "size")
    assert table["smoothed"].between(0, 0.95).all()
    by_women = table["flag"].str.extract("^(n<..)")[0].fillna("").groupby(table["size"])
    assert by_women.agg(set).tolist() == [{"n<25"}, {"n<25"}, {"n<50"}, {""}]
    years = np.ones((1, 5, 8))
    assert smooth_rates(2 * years, years, 1).max() == 0.95
    assert not smooth_rates(0 * years, years, 1).any()
