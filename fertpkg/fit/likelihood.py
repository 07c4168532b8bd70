"""The renewal model's interval distribution, fitted to weighted, censored monthly counts.

An interval is a gamma-distributed period, then a wait for a live conception under
beta-distributed fecundability; a share of women never progress.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import expit, logit, xlogy

from fertpkg.estimate.life_table import remaining
from fertpkg.models.checks import Array
from fertpkg.models.closed_forms import beta_wait
from fertpkg.models.distributions import Period

MONTHS = 180
FEWEST_CLOSED = 10
PARAMETERS = (
    "fecundability",
    "fecundability_sd",
    "nonsusceptible",
    "nonsusceptible_sd",
    "never_progress",
)
# Fitted as: logit mean fecundability, log of the beta's first shape, log mean and log SD of the
# period, and the share who never progress.
LOWEST = np.array([logit(0.005), np.log(0.3), np.log(5), np.log(0.5), 0])
HIGHEST = np.array([logit(0.6), np.log(100), np.log(60), np.log(30), 0.95])
_STEP = 1e-5


class Fit(NamedTuple):
    """`coordinates` is [replicate, parameter]; `curve` is the share with d ≤ 0, 1, 2, …."""

    coordinates: Array
    on_bound: Array
    converged: bool
    curve: Array


def natural(coordinates: Array) -> Array:
    """The values of `PARAMETERS`, along the last axis."""
    mean, shape = expit(coordinates[..., 0]), np.exp(coordinates[..., 1])
    spread = np.sqrt(mean * (1 - mean) / (shape / mean + 1))
    period = np.exp(coordinates[..., 2]), np.exp(coordinates[..., 3])
    return np.stack([mean, spread, *period, coordinates[..., 4]], axis=-1)


def nudged(point: Array) -> Array:
    """The point, then the point with each coordinate raised a little."""
    return np.vstack([point, point + _STEP * np.eye(len(point))])


def slopes(values: Array) -> Array:
    """Derivatives, as [coordinate, ...], from values at `nudged` points."""
    return (values[1:] - values[0]) / _STEP


def linearised(values: Array, replicates: Array) -> Array:
    """A function of replicated inputs, to first order, from its values at `nudged` points."""
    return values[0] + np.tensordot(replicates - replicates[0], slopes(values), axes=1)


@dataclass(frozen=True)
class IntervalModel:
    """Months before `first_month` are left out, as the intervals closed in them were."""

    first_month: int
    loss_months: int

    def hazards(self, points: Array) -> Array:
        """Monthly chances of a birth; a row of `points` is five coordinates and fetal loss."""
        mean, spread, period, period_sd, never = natural(points).T
        waits = beta_wait(mean, spread, points[:, 5], self.loss_months, MONTHS)
        periods = Period.gamma(period, period_sd, MONTHS).probabilities
        lengths = np.array(
            [np.convolve(w, p)[:MONTHS] for w, p in zip(waits, periods, strict=True)]
        )
        closing = (1 - never[:, None]) * lengths
        waiting = (1 - closing.cumsum(axis=-1) + closing).clip(1e-12)
        # The floor keeps one implausibly short interval from dictating the period.
        return 1e-6 + (closing / waiting).clip(0, 0.999)[:, self.first_month :]

    def fit(self, births: Array, censored: Array, loss: Array, n: int) -> Fit:
        """Maximum likelihood on the full sample, and one Newton step for each replicate."""
        scale = n / (births[0].sum() + censored[0].sum())
        at_risk, births = (self._window(x) * scale for x in (remaining(births + censored), births))
        best = min(
            (
                self._maximise(births[0], at_risk[0], loss[0], start)
                for start in self._starts(births[0])
            ),
            key=lambda result: result.cost,
        )
        on_bound = np.minimum(best.x - LOWEST, HIGHEST - best.x) < 1e-3
        # A share of zero is still uncertain upwards, and the others' errors must allow for that.
        held = on_bound & [True, True, True, True, best.x[4] > 0.5]
        point, free = np.append(best.x, loss[0]), np.flatnonzero(~held)
        hazard, gradient = self._weighted_gradient(point)
        scores = (births - at_risk * hazard) @ gradient.T
        # Differences of a score that is itself a difference need a wider step.
        shifted = (self._weighted_gradient(point + 1e-3 * step) for step in np.eye(6))
        curvature = (
            np.array([scores[0] - g @ (births[0] - at_risk[0] * h) for h, g in shifted]) / 1e-3
        )
        information = (curvature + curvature.T) / 2
        if (np.linalg.eigvalsh(information[np.ix_(free, free)]) <= 0).any():
            information = (gradient * at_risk[0] * hazard * (1 - hazard)) @ gradient.T
        pull = (scores - scores[0] - np.outer(loss - loss[0], information[5]))[:, free]
        coordinates = np.tile(np.where(np.abs(best.x) < 1e-8, 0, best.x), (len(births), 1))
        coordinates[:, free] += pull @ np.linalg.pinv(information[np.ix_(free, free)])
        curve = np.pad(1 - (1 - hazard).cumprod(), (self.first_month, 0))
        return Fit(coordinates, on_bound, bool(best.success), curve)

    def _window(self, monthly: Array) -> Array:
        padding = (0, 0), (0, max(MONTHS - monthly.shape[-1], 0))
        return np.pad(monthly, padding)[:, self.first_month : MONTHS]

    def _weighted_gradient(self, point: Array) -> tuple[Array, Array]:
        hazards = self.hazards(nudged(point))
        return hazards[0], slopes(hazards) / (hazards[0] * (1 - hazards[0]))

    def _starts(self, births: Array) -> list[Array]:
        """A short period with slow conception, and a long one with quick: both can be optima."""
        lower, middle = self.first_month + np.searchsorted(
            births.cumsum(), births.sum() * np.array([0.1, 0.4])
        )
        starts = [(0.08, lower, lower / 4), (0.2, middle, middle / 3)]
        points = [
            [logit(rho), 1, np.log(max(m, 1)), np.log(max(sd, 1)), 0.05] for rho, m, sd in starts
        ]
        return list(np.clip(points, LOWEST + 0.01, HIGHEST - 0.01))

    def _maximise(self, births: Array, at_risk: Array, loss: float, start: Array) -> OptimizeResult:
        seen = at_risk > 0
        closed, waiting = births[seen], (at_risk - births)[seen].clip(0)
        share = closed / (closed + waiting)

        def residuals(points: Array) -> Array:
            """Deviance residuals: the least sum of their squares is the greatest likelihood."""
            hazard = self.hazards(np.insert(points, 5, loss, axis=1))[:, seen]
            deviance = xlogy(closed, share / hazard) + xlogy(waiting, (1 - share) / (1 - hazard))
            return np.sign(share - hazard) * np.sqrt(2 * deviance.clip(0))

        return least_squares(
            lambda x: residuals(x[None])[0],
            start,
            jac=lambda x: slopes(residuals(nudged(x))).T,
            bounds=(LOWEST, HIGHEST),
            x_scale=np.array([1, 1, 0.3, 0.5, 0.1]),
            ftol=1e-11,
            xtol=1e-9,
            max_nfev=300,
        )
