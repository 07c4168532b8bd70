"""Sheps and Perrin's closed forms, for t months of conceptions and a fixed period."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc, gammaln, xlogy

from fertpkg.models import checks
from fertpkg.models.checks import Array
from fertpkg.models.distributions import beta_shapes


def conception_in_month(r: int, t: int, rho: float, loss: float, m: int, w: int) -> float:
    """Equation 1: the chance that live conception r falls in month t."""
    _check(r, t, rho, loss, m, w)
    spare = t - (r - 1) * m - 1
    v = np.arange(spare // w + 1)
    y = spare - v * w
    arrangements = gammaln(v + r + y) - gammaln(r) - gammaln(v + 1) - gammaln(y + 1)
    chances = xlogy(r, rho * (1 - loss)) + xlogy(v, rho * loss) + xlogy(y, 1 - rho)
    return float(np.exp(arrangements + chances).sum())


def at_least_conceptions(r: int, t: int, rho: float, loss: float, m: int, w: int) -> float:
    """Equation 10: the chance of at least r live conceptions in t months."""
    _check(r, t, rho, loss, m, w)
    v = np.arange((t - (r - 1) * m - 1) // w + 1)
    trials = t - (r - 1) * (m - 1) - v * (w - 1)
    losses = gammaln(r + v) - gammaln(r) - gammaln(v + 1) + xlogy(r, 1 - loss) + xlogy(v, loss)
    return float((np.exp(losses) * bdtrc(r + v - 1, trials, rho)).sum())


def beta_wait(mean: ArrayLike, sd: ArrayLike, loss: ArrayLike, w: int, months: int) -> Array:
    """Equation 1 with r = 1, averaged over beta-distributed ρ, at t = 1 to `months`.

    Each term's mean of ρ^(v+1) (1 − ρ)^y is a ratio of rising factorials.
    """
    a, b = beta_shapes(mean, sd)
    loss = checks.probability("loss", loss)
    w, months = checks.count("w", w, 1), checks.count("months", months, 1)
    # Runs of more losses than this have a chance below 1e-14, or do not fit in the months.
    most = min(int(np.ceil(-14 / np.log10(np.clip(loss.max(), 1e-14, 1 - 1e-9)))), months // w)
    v, y, arrangements, starts = _terms(months, w, most)
    steps = np.arange(months + 1)
    log_a, log_b, log_both = (
        np.log(x[..., None] + steps).cumsum(axis=-1) - np.log(x[..., None] + steps)
        for x in (a, b, a + b)
    )
    log_a = log_a + xlogy((steps - 1).clip(0), loss[..., None])
    terms = arrangements + log_a[..., v + 1] + log_b[..., y] - log_both[..., v + 1 + y]
    return (1 - loss[..., None]) * np.add.reduceat(np.exp(terms), starts, axis=-1)


def _check(r: int, t: int, rho: float, loss: float, m: int, w: int) -> None:
    for name, value, low in (("r", r, 1), ("t", t, 0), ("m", m, 1), ("w", w, 1)):
        checks.count(name, value, low)
    checks.probability("rho", rho)
    checks.probability("loss", loss)


@lru_cache(maxsize=64)
def _terms(months: int, w: int, most_losses: int) -> tuple[Array, Array, Array, Array]:
    spare, v = np.nonzero(np.arange(months)[:, None] >= w * np.arange(most_losses + 1))
    y = spare - v * w
    return v, y, gammaln(v + y + 1) - gammaln(v + 1) - gammaln(y + 1), np.flatnonzero(v == 0)
