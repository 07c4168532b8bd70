"""The renewal model's interval distribution, fitted to weighted, censored monthly counts.

An interval is a gamma-distributed period, then a wait for a live conception under
beta-distributed fecundability; a share of women never progress.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import expit, logit, xlogy

from fertpkg.estimate.life_table import remaining
from fertpkg.models.checks import Array
from fertpkg.models.closed_forms import beta_wait
from fertpkg.models.distributions import Period
from fertpkg.models.process import GESTATION
from fertpkg.sampling.delta_method import DeltaMethod

MONTHS_FITTED = 180
LONGEST_MEAN_PERIOD = 60
# Differences of a score that is itself a difference need the wider step.
_STEP, _WIDE_STEP = 1e-5, 1e-3
_AT_A_BOUND = 1e-3
# A search stops when a step lowers the deviance by less than this share.
_ROUGH, _FINE = 1e-5, 1e-11
# A curvature under this share of the greatest is none: its sign would be the machine's rounding.
_FLAT = 1e-10


class IntervalParameters(NamedTuple):
    fecundability: Array
    fecundability_sd: Array
    nonsusceptible: Array
    nonsusceptible_sd: Array
    never_progress: Array


class Coordinates(NamedTuple):
    """The scales on which the likelihood is maximised, in the order of `IntervalParameters`.

    Each model says what its `period` and `period_spread` are.
    """

    logit_fecundability: Array | float
    log_beta_shape: Array | float
    period: Array | float
    period_spread: Array | float
    never_progress: Array | float


class Fit(NamedTuple):
    """`parameters` are each [replicate]. Those `held` at a bound have no error.

    `curve` is the share with d ≤ 0, 1, 2, …, among women who reach the first month fitted.
    """

    maximum: Coordinates
    parameters: IntervalParameters
    on_bound: frozenset[str]
    held: frozenset[str]
    converged: bool
    curve: Array


@dataclass(frozen=True)
class IntervalModel:
    """From one birth to the next. The period's coordinates are its log mean and log SD.

    Months before `first_month` are left out, as the intervals closed in them were.
    """

    first_month: int
    loss_months: int

    lowest: ClassVar = Coordinates(logit(0.005), np.log(0.3), np.log(GESTATION), np.log(0.5), 0)
    highest: ClassVar = Coordinates(
        logit(0.6), np.log(100), np.log(LONGEST_MEAN_PERIOD), np.log(30), 0.95
    )
    typical_steps: ClassVar = Coordinates(1, 1, 0.3, 0.5, 0.1)

    def parameters(self, at: Coordinates) -> IntervalParameters:
        mean, shape = expit(at.logit_fecundability), np.exp(at.log_beta_shape)
        spread = np.sqrt(mean * (1 - mean) / (shape / mean + 1))
        period, period_sd = self._period_mean_and_sd(at)
        return IntervalParameters(mean, spread, period, period_sd, np.asarray(at.never_progress))

    def hazards(self, at: IntervalParameters, loss: Array | float) -> Array:
        """Monthly chances of a birth from `first_month` on, as [parameter set, month]."""
        waits = _once_for_each(self._waits, at.fecundability, at.fecundability_sd, loss)
        periods = _once_for_each(self._periods, at.nonsusceptible, at.nonsusceptible_sd)
        lengths = np.array(
            [np.convolve(w, p)[:MONTHS_FITTED] for w, p in zip(waits, periods, strict=True)]
        )
        closing = (1 - at.never_progress[:, None]) * lengths
        waiting = (1 - closing.cumsum(axis=-1) + closing).clip(1e-12)
        # The floor keeps one implausibly short interval from dictating the period.
        return 1e-6 + (closing / waiting).clip(0, 0.999)[:, self.first_month :]

    def fit(
        self, births: Array, censored: Array, loss: Array, n: int, start: Coordinates | None = None
    ) -> Fit:
        """Maximum likelihood on the full sample, and one Newton step for each replicate.

        The counts are [replicate, duration], and stand for `n` intervals. Without a `start`, the
        search begins at two points and keeps the better end.
        """
        scale = n / (births[0].sum() + censored[0].sum())
        at_risk, births = (self._window(x) * scale for x in (remaining(births + censored), births))
        lowest, highest = np.array(self.lowest), np.array(self.highest)
        starts = np.array([start] if start else self._starts(births[0]))
        starts = starts.clip(lowest + 0.01, highest - 0.01)
        best = self._maximise(births[0], at_risk[0], loss[0], starts)
        at_lowest, at_highest = (
            frozenset(np.array(IntervalParameters._fields)[distance < _AT_A_BOUND].tolist())
            for distance in (best.x - lowest, highest - best.x)
        )
        held = at_highest | self._held_at_lowest(at_lowest)
        estimate = np.where(np.abs(best.x) < 1e-8, 0, best.x)
        steps = self._newton_steps(estimate, held, births, at_risk, loss)
        delta = DeltaMethod(Coordinates(*(estimate + steps).T))
        parameters = IntervalParameters(*map(delta.replicates, self.parameters(delta.points)))
        (hazard,) = self.hazards(self.parameters(Coordinates(*estimate[:, None])), loss[0])
        curve = np.pad(1 - (1 - hazard).cumprod(), (self.first_month, 0))
        return Fit(
            Coordinates(*estimate), parameters, at_lowest | held, held, bool(best.success), curve
        )

    def _period_mean_and_sd(self, at: Coordinates) -> tuple[Array, Array]:
        return np.exp(at.period), np.exp(at.period_spread)

    def _periods(self, mean: Array, sd: Array) -> Array:
        """Chances of a period of 0, 1, 2, … months."""
        return Period.gamma(mean, sd, MONTHS_FITTED).probabilities

    def _waits(self, mean: Array, sd: Array, loss: Array) -> Array:
        """Chances of 0, 1, 2, … months at risk, or lost, before that of a live conception."""
        return beta_wait(mean, sd, loss, self.loss_months, MONTHS_FITTED)

    def _held_at_lowest(self, names: frozenset[str]) -> frozenset[str]:
        # A share of zero is still uncertain upwards, and the others' errors must allow for that.
        return names - {"never_progress"}

    def _starts(self, births: Array) -> list[Coordinates]:
        """A short period with slow conception, and a long one with quick: both can be optima."""
        lower, middle = self.first_month + np.searchsorted(
            births.cumsum(), births.sum() * np.array([0.1, 0.4])
        )
        return [
            Coordinates(logit(rho), 1, np.log(max(mean, 1)), np.log(max(sd, 1)), 0.05)
            for rho, mean, sd in ((0.08, lower, lower / 4), (0.2, middle, middle / 3))
        ]

    def _window(self, monthly: Array) -> Array:
        padding = (0, 0), (0, max(MONTHS_FITTED - monthly.shape[-1], 0))
        return np.pad(monthly, padding)[:, self.first_month : MONTHS_FITTED]

    def _maximise(
        self, births: Array, at_risk: Array, loss: float, starts: Array
    ) -> OptimizeResult:
        """A rough search from each start, and a fine one from the best place that they reach."""
        seen = at_risk > 0
        closed, waiting = births[seen], (at_risk - births)[seen].clip(0)
        share = closed / (closed + waiting)

        def residuals(points: Array) -> Array:
            """Deviance residuals: the least sum of their squares is the greatest likelihood."""
            hazard = self.hazards(self.parameters(Coordinates(*points.T)), loss)[:, seen]
            deviance = xlogy(closed, share / hazard) + xlogy(waiting, (1 - share) / (1 - hazard))
            return np.sign(share - hazard) * np.sqrt(2 * deviance.clip(0))

        # The search asks for residuals and then derivatives at one point, and one pass gives both.
        @lru_cache(maxsize=1)
        def around(*point: float) -> Array:
            return residuals(_with_steps(np.array(point)))

        def search(start: Array, tolerance: float) -> OptimizeResult:
            return least_squares(
                lambda x: around(*x)[0],
                start,
                jac=lambda x: _derivatives(around(*x)).T,
                bounds=(np.array(self.lowest), np.array(self.highest)),
                x_scale=np.array(self.typical_steps),
                ftol=tolerance,
                xtol=1e-9,
                max_nfev=300,
            )

        rough = min((search(start, _ROUGH) for start in starts), key=lambda result: result.cost)
        return search(rough.x, _FINE)

    def _newton_steps(
        self, estimate: Array, held: frozenset[str], births: Array, at_risk: Array, loss: Array
    ) -> Array:
        """How far each replicate's counts and fetal loss move each coordinate."""
        free = np.flatnonzero([name not in held for name in IntervalParameters._fields])
        point = np.append(estimate, loss[0])
        hazard, gradient = self._hazard_and_logit_gradient(point)
        scores = (births - at_risk * hazard) @ gradient.T
        beside = map(self._hazard_and_logit_gradient, point + _WIDE_STEP * np.eye(len(point)))
        curvature = np.array([scores[0] - g @ (births[0] - at_risk[0] * h) for h, g in beside])
        information = (curvature + curvature.T) / (2 * _WIDE_STEP)
        curvatures = np.linalg.eigvalsh(information[np.ix_(free, free)])
        if (curvatures <= _FLAT * curvatures.max(initial=0)).any():
            # At a bound the likelihood need not be concave. The expected information always is.
            information = (gradient * at_risk[0] * hazard * (1 - hazard)) @ gradient.T
        *_, with_loss = information
        pull = (scores - scores[0] - np.outer(loss - loss[0], with_loss))[:, free]
        steps = np.zeros((len(births), len(estimate)))
        steps[:, free] = pull @ np.linalg.pinv(information[np.ix_(free, free)])
        return steps

    def _hazard_and_logit_gradient(self, coordinates_and_loss: Array) -> tuple[Array, Array]:
        *coordinates, loss = _with_steps(coordinates_and_loss).T
        hazards = self.hazards(self.parameters(Coordinates(*coordinates)), loss)
        return hazards[0], _derivatives(hazards) / (hazards[0] * (1 - hazards[0]))


def _with_steps(point: Array) -> Array:
    """The point, then the point with each coordinate raised a little."""
    return np.vstack([point, point + _STEP * np.eye(len(point))])


def _derivatives(values: Array) -> Array:
    """As [coordinate, ...], from values at the points of `_with_steps`."""
    return (values[1:] - values[0]) / _STEP


def _once_for_each(function: Callable[..., Array], *arguments: Array | float) -> Array:
    """The function's rows, computed once for each distinct set: a step changes few arguments."""
    sets = list(np.broadcast(*arguments))
    distinct = list(dict.fromkeys(sets))
    return function(*np.array(distinct).T)[[distinct.index(one) for one in sets]]
