"""The monthly process that the renewal and cohort-flow models share."""

from dataclasses import dataclass, fields
from functools import cached_property
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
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
        checks.broadcastable(self._set_shapes())

    def _set_shapes(self) -> dict[str, tuple[int, ...]]:
        """The leading axes of each parameter, which list parameter sets."""
        shapes = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Fecundability):
                shapes[field.name] = value.values.shape[:-1]
            elif isinstance(value, Period):
                shapes[field.name] = value.probabilities.shape[:-1]
            elif not isinstance(value, int | float | None):
                shape = np.shape(value)
                shapes[field.name] = shape[:-1] if field.name.endswith("_survival") else shape
        return shapes

    @cached_property
    def _natural(self) -> Fecundability:
        if isinstance(self.fecundability, Fecundability):
            return self.fecundability
        rho = per_group(self.fecundability)
        return Fecundability._of_groups(rho, np.ones(rho.shape))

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


def convolve(events: Array, weights: Array) -> Array:
    """Σ events[t − k] × weights[k] for each month t of `events`, along the last axis."""
    backwards = np.ascontiguousarray(weights[..., : events.shape[-1]][..., ::-1])
    reach = backwards.shape[-1]
    padded = np.zeros((*events.shape[:-1], reach - 1 + events.shape[-1]))
    padded[..., reach - 1 :] = events
    # The windows are a view, so no set needs a months × months matrix.
    return np.einsum("...tk,...k->...t", sliding_window_view(padded, reach, axis=-1), backwards)


def fecundable_by_month(
    months: int,
    returns: list[tuple[Array, Array]],
    spread_returns: Array | None = None,
    arrivals: Array | None = None,
    start: ArrayLike = 1.0,
    delay: int = 0,
) -> Array:
    """Solve Y(t) = arrivals(t) + Σ chance × Y(t − lag), for t < `months`; time comes first.

    `returns` lists (chance, lag) pairs, and `spread_returns[..., lag]` gives a chance for every
    lag. Without `arrivals`, `start` women arrive at t = 0. `delay` puts so many months of zeros
    in front.
    """
    shapes = [part.shape for pair in returns for part in pair] + [np.shape(start)]
    if spread_returns is not None:
        shapes.append(spread_returns.shape[:-1])
    if arrivals is not None:
        shapes.append(arrivals.shape[1:])
    shape = np.broadcast_shapes(*shapes)
    # Axes along which a lag varies go first. Sets that share their lags are then adjacent, and
    # one gather of whole rows fetches every term of a month.
    lag_shape = np.broadcast_shapes((1,) * len(shape), *(lag.shape for _, lag in returns))
    axes = sorted(range(len(shape)), key=lambda axis: lag_shape[axis] == 1)
    sets, rows = prod(shape), prod(lag_shape)

    def by_parameter(table: Array) -> Array:
        """A view of a [k, set] table as [k, ...]."""
        stored = table.reshape(len(table), *(shape[axis] for axis in axes))
        return stored.transpose(0, *(axes.index(axis) + 1 for axis in range(len(shape))))

    def by_set(values: Array) -> Array:
        """A copy of [..., k] as a [k, set] table."""
        table = np.empty((values.shape[-1], sets))
        np.moveaxis(by_parameter(table), 0, -1)[...] = values
        return table

    chances, lags = _aligned(len(returns), sets), np.empty((len(returns), *lag_shape), np.intp)
    for term, (chance, lag) in enumerate(returns):
        by_parameter(chances)[term], lags[term] = chance, np.minimum(lag, months + 1)
    lead = max(int(lags.max()), delay)
    offsets = ((lead - lags.reshape(-1, rows)) * rows + np.arange(rows)).ravel()
    history = _aligned(lead + months, sets)
    history[:lead] = 0
    history_rows, at_risk = history.reshape(-1, sets // rows), history[lead:]
    terms, ones = _aligned(len(returns), sets), np.ones(len(returns))
    term_rows = terms.reshape(-1, sets // rows)
    if spread_returns is not None:
        spread_returns = by_set(spread_returns[..., :0:-1])
    if arrivals is None:
        by_parameter(at_risk)[:1] = start
    else:
        arrivals = by_set(np.moveaxis(arrivals, 0, -1))
        at_risk[:1] = arrivals[:1]
    for t, now in enumerate(at_risk[1:], start=1):
        # Arguments are positional, and "wrap" skips a buffer: call overhead is most of the cost.
        history_rows[t * rows :].take(offsets, 0, term_rows, "wrap")
        terms *= chances
        ones.dot(terms, now)
        if arrivals is not None:
            now += arrivals[t]
        if spread_returns is not None:
            reach = min(t, len(spread_returns))
            now += np.einsum("kn,kn->n", spread_returns[-reach:], at_risk[t - reach : t])
    return by_parameter(history[lead - delay :])


def _aligned(rows: int, columns: int) -> Array:
    """An empty table that starts on a cache line, which makes the recursion a tenth faster."""
    buffer = np.empty(rows * columns + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + rows * columns].reshape(rows, columns)
