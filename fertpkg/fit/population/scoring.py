"""Penalised Poisson likelihood, maximised by Fisher's scoring, and the result's uncertainty."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fertpkg.fit.population.cells import Counts, cell_rates
from fertpkg.fit.population.form import PRIOR_COVARIANCE, PRIOR_MEAN, FixedParameters, parameters_at
from fertpkg.models.checks import Array
from fertpkg.sampling.groups import Group

# A group's prior is centred on the whole sample's fit, and its SDs are this share as wide.
_BORROWING = 0.6
_STEP, _LONGEST_MOVE, _MOST_STEPS = 1e-5, 1.5, 60
# The fit ends when a step would gain less log-likelihood than this: a tenth of a standard error.
_NEGLIGIBLE_GAIN = 0.005
# With so many, the model's misfit shows, and scoring alone zigzags towards the maximum.
_MANY_BIRTHS, _REMEMBERED = 50_000, 6


class Slopes(NamedTuple):
    """Each cell's `rates` at a `point`, and their logarithms' slopes as [coordinate, cell]."""

    point: Array
    rates: Array
    by_coordinate: Array
    by_loss: Array


@dataclass(frozen=True, eq=False)
class Fit:
    """The squares of the rows of `deviations[row, coordinate]` sum to the covariance.

    There is a row for each of the survey's replicates, and then rows for the priors: a parameter
    about which births say little varies little between replicates, but is not therefore known.
    """

    slopes: Slopes
    deviations: Array
    converged: bool


def fit_cells(
    group: Group, counts: Counts, fixed: FixedParameters, whole_sample: Fit | None
) -> Fit:
    """Counts are scaled to Kish's effective sample, so that the prior has its due weight."""
    unit = group.effective_weight
    events, at_risk = counts.events, counts.at_risk
    births, exposure = (table.sum(axis=0) / unit for table in (events, at_risk))
    centre = whole_sample.slopes.point if whole_sample else PRIOR_MEAN
    precision = np.linalg.inv(PRIOR_COVARIANCE * (_BORROWING**2 if whole_sample else 1))
    estimate = fixed.sets(slice(1))

    def objective(point: Array, rates: Array) -> float:
        gap = point - centre
        return float(births @ np.log(rates) - exposure @ rates - gap @ precision @ gap / 2)

    slopes, converged = _slopes(centre, estimate), False
    visited: list[tuple[Array, Array]] = []
    for steps_left in range(_MOST_STEPS, -1, -1):
        expected = exposure * slopes.rates
        weighted = slopes.by_coordinate * expected
        inverse = np.linalg.inv(weighted @ slopes.by_coordinate.T + precision)
        score = slopes.by_coordinate @ (births - expected) - precision @ (slopes.point - centre)
        move = inverse @ score
        converged = bool(move @ score / 2 < _NEGLIGIBLE_GAIN)
        if converged or not steps_left:
            break
        # The likelihood's ridge is curved, so several lengths of step are tried at once.
        longest = min(1.6, _LONGEST_MOVE / np.abs(move).max())
        trials = slopes.point + np.outer(longest * np.array([1, 0.625, 0.4, 0.2, 0.07, 0.01]), move)
        visited.append((slopes.point, move))
        if births.sum() > _MANY_BIRTHS and len(visited) > 1:
            trials = np.vstack([trials, _extrapolated(visited[-_REMEMBERED:], inverse)])
        values = list(map(objective, trials, cell_rates(parameters_at(trials).model(estimate))))
        if max(values) <= objective(slopes.point, slopes.rates):
            break
        slopes = _slopes(trials[np.argmax(values)], estimate)

    design, gradient = group.design, slopes.by_coordinate.T
    by_unit = (events @ gradient - at_risk @ (gradient * slopes.rates[:, None])) / unit
    pull = (design.factors[1:] - 1) @ by_unit
    pull -= np.outer(fixed.fetal_loss[1:] - fixed.fetal_loss[0], weighted @ slopes.by_loss)
    pull *= np.sqrt(design.scales)[:, None]
    if whole_sample:
        inherited = whole_sample.deviations @ precision
        inherited[: len(pull)] += pull
        pull = inherited
    deviations = np.vstack([pull, np.linalg.cholesky(precision).T]) @ inverse
    return Fit(slopes, deviations, converged)


def _extrapolated(visited: list[tuple[Array, Array]], inverse: Array) -> Array:
    """Anderson's acceleration: the mix of the last points and moves that leaves least to move."""
    points, moves = (np.array(part) for part in zip(*visited, strict=True))
    scaled = np.linalg.solve(np.linalg.cholesky(inverse), moves.T)
    weights = np.linalg.lstsq(np.diff(scaled), scaled[:, -1])[0]
    move = moves[-1] - weights @ np.diff(points + moves, axis=0)
    return points[-1] + np.outer([1, 0.5], move * min(1, _LONGEST_MOVE / np.abs(move).max()))


def _slopes(point: Array, fixed: FixedParameters) -> Slopes:
    """One run for the point, one for each coordinate, and one for fetal loss."""
    points = np.vstack([point, point + _STEP * np.eye(len(point)), point])
    loss = fixed.fetal_loss + _STEP * (np.arange(len(points)) == len(points) - 1)
    rates = cell_rates(parameters_at(points).model(replace(fixed, fetal_loss=loss)))
    slopes = np.log(rates[1:] / rates[0]) / _STEP
    return Slopes(point, rates[0], slopes[:-1], slopes[-1])
