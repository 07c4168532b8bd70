"""The monthly process that the renewal and cohort-flow models share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fertpkg.models import checks
from fertpkg.models.checks import Array
from fertpkg.models.distributions import Fecundability, Period

GESTATION = 9


@dataclass(frozen=True, eq=False, kw_only=True)
class Process:
    """Parameters of women who are in union, and at risk, from month 1 and for life.

    Numbers may be arrays. They broadcast, and results carry their shape as leading axes.

    Parameters
    ----------
    fecundability
        Monthly chance of conceiving (ρ), or its distribution across women.
    nonsusceptible
        Months from a conception that ends in a live birth to the next month at risk (m; B4).
    fetal_loss
        Share of conceptions that are lost (α; θ2).
    loss_nonsusceptible
        Months from a conception that is lost to the next month at risk (w; B2).
    sterile
        Share of women who never conceive (1 − f).
    adoption, effectiveness
        Share of women who use a contraceptive throughout, and the share by which it cuts ρ.
    """

    fecundability: ArrayLike | Fecundability
    nonsusceptible: ArrayLike | Period = 15
    fetal_loss: ArrayLike = 0.0
    loss_nonsusceptible: ArrayLike = 5
    sterile: ArrayLike = 0.0
    adoption: ArrayLike = 0.0
    effectiveness: ArrayLike = 0.0

    def __post_init__(self) -> None:
        for name in ("fetal_loss", "sterile", "adoption", "effectiveness"):
            checks.probability(name, getattr(self, name))
        checks.whole("loss_nonsusceptible", self.loss_nonsusceptible, 1)
        if not isinstance(self.fecundability, Fecundability):
            checks.probability("fecundability", self.fecundability)
        if not isinstance(self.nonsusceptible, Period):
            checks.whole("nonsusceptible", self.nonsusceptible, 1)

    @cached_property
    def _natural(self) -> Fecundability:
        if isinstance(self.fecundability, Fecundability):
            return self.fecundability
        return Fecundability.discrete(per_group(self.fecundability), [1.0])

    @cached_property
    def _women(self) -> Fecundability:
        return self._natural._with_contraception(
            np.asarray(self.adoption, float), np.asarray(self.effectiveness, float)
        )

    @cached_property
    def _fertile_shares(self) -> Array:
        return self._women.shares * (1 - per_group(self.sterile))

    @cached_property
    def _period(self) -> Period:
        if isinstance(self.nonsusceptible, Period):
            return self.nonsusceptible
        return Period.fixed(self.nonsusceptible)

    @property
    def _chances(self) -> tuple[Array, Array, Array]:
        """Monthly chances of a live conception, a lost one, and none: p, π and q."""
        rho, loss = self._women.values, per_group(self.fetal_loss)
        return rho * (1 - loss), rho * loss, 1 - rho


def per_group(value: ArrayLike) -> Array:
    """Add the last axis, which lists groups of women of equal fecundability."""
    return np.asarray(value, dtype=float)[..., None]


def fecundable_by_month(
    months: int,
    returns: list[tuple[Array, Array]],
    spread_returns: Array | None = None,
    arrivals: Array | None = None,
) -> Array:
    """Solve Y(t) = arrivals(t) + Σ chance × Y(t − lag), for t < `months`; time comes first.

    `returns` lists (chance, lag) pairs, and `spread_returns[..., lag]` gives a chance for every
    lag. Without `arrivals`, all women arrive at t = 0.
    """
    shapes = [part.shape for pair in returns for part in pair]
    if spread_returns is not None:
        shapes.append(spread_returns.shape[:-1])
    if arrivals is not None:
        shapes.append(arrivals.shape[1:])
    shape = np.broadcast_shapes(*shapes)
    sets = int(np.prod(shape))
    chances, lags = np.empty((len(returns), *shape)), np.empty((len(returns), *shape), np.intp)
    for row, (chance, lag) in enumerate(returns):
        chances[row], lags[row] = chance, np.minimum(lag, months + 1)
    lead = int(lags.max())
    history = np.zeros((lead + months, sets))
    flat, at_risk = history.reshape(-1), history[lead:]
    chances = chances.reshape(-1, sets)
    # Offsets into the flattened history let one gather serve sets with different lags.
    offsets = (lead - lags.reshape(-1, sets)) * sets + np.arange(sets)
    gathered = np.empty_like(chances)
    if spread_returns is not None:
        spread = np.broadcast_to(spread_returns, (*shape, spread_returns.shape[-1]))
        spread_returns = np.ascontiguousarray(spread.reshape(sets, -1).T[:0:-1])
    if arrivals is not None:
        arrivals = np.broadcast_to(np.moveaxis(arrivals, 0, -1), (*shape, months))
        arrivals = np.ascontiguousarray(arrivals.reshape(sets, months).T)
    at_risk[:1] = 1 if arrivals is None else arrivals[:1]
    for t in range(1, months):
        row_now = at_risk[t]
        flat[t * sets :].take(offsets, out=gathered, mode="wrap")
        np.einsum("kn,kn->n", chances, gathered, out=row_now)
        if arrivals is not None:
            row_now += arrivals[t]
        if spread_returns is not None:
            reach = min(t, len(spread_returns))
            row_now += np.einsum("kn,kn->n", spread_returns[-reach:], at_risk[t - reach : t])
    return at_risk.reshape(months, *shape)
