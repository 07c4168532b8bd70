"""Weighted Poisson and logistic regression, which say what they cannot estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit

from fertpkg.models.checks import Array

_MOST_STEPS, _MOST_HALVINGS = 100, 30
# Changes in a cell's log rate or log odds: one that is none, and one that is a clear fall.
_AT_REST, _FALLING = 1e-7, 1e-3
# A column is aliased if the earlier ones leave less than this share of its sum of squares.
_UNEXPLAINED = 1e-11
_NEGLIGIBLE = 1e-6


class Family(NamedTuple):
    """Functions of the linear predictor, for one unit of exposure. `link` undoes `mean`."""

    link: Callable[[Array], Array]
    cumulant: Callable[[Array], Array]
    mean: Callable[[Array], Array]
    variance: Callable[[Array], Array]
    highest_mean: float


POISSON = Family(np.log, np.exp, np.exp, np.exp, np.inf)
LOGISTIC = Family(logit, lambda x: np.logaddexp(0, x), expit, lambda x: expit(x) * expit(-x), 1)


@dataclass(frozen=True, eq=False)
class Aliasing:
    """The columns that earlier ones do not determine are `kept`.

    `null[:, j]` is zero for these. For another, it is the combination of columns that is zero in
    every row, with each column measured in units of its `scale`.
    """

    kept: Array
    null: Array
    scale: Array

    @property
    def tied(self) -> Array:
        """[i, j] is true where column j is aliased, and column i is among those that give it."""
        return np.abs(self.null) > _NEGLIGIBLE

    def determines(self, matrix: csr_array) -> Array:
        """The rows whose prediction is the same whichever aliased columns are dropped."""
        loose = matrix @ (self.null[:, ~self.kept] / self.scale[:, None])
        return (np.abs(loose) < _NEGLIGIBLE / self.scale.max()).all(axis=1)


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` are zero for the columns that `fitted` does not keep.

    `given` is the aliasing among all cells, and `fitted` that without the separated cells, whose
    `rate` the likelihood drives to zero, or for odds to one. `inverse` is that of the information
    matrix.
    """

    coefficients: Array
    inverse: Array
    rate: Array
    given: Aliasing
    fitted: Aliasing
    converged: bool


def solve(matrix: csr_array, events: Array, exposure: Array, family: Family = POISSON) -> Solution:
    """Maximum likelihood, for a `matrix` [cell, column] whose leading columns sum to a constant."""
    given = fitted = _aliasing(matrix)
    cells = np.arange(len(events))
    while True:
        kept = np.flatnonzero(fitted.kept)
        scaled = csr_array(matrix[cells][:, kept].multiply(1 / fitted.scale[kept]))
        found, separated, converged = _newton(scaled, events[cells], exposure[cells], family)
        if not separated.any() or separated.all():
            converged &= not separated.any()
            break
        cells = cells[~separated]
        fitted = _aliasing(matrix[cells])
    rate, coefficients = 1.0 * (events > 0), np.zeros(matrix.shape[1])
    rate[cells], coefficients[kept] = family.mean(scaled @ found), found / fitted.scale[kept]
    weight = exposure[cells] * family.variance(scaled @ found)
    inverse = np.zeros((len(coefficients), len(coefficients)))
    inverse[np.ix_(kept, kept)] = np.linalg.pinv(_gram(scaled, weight), 1e-15)
    inverse /= np.outer(fitted.scale, fitted.scale)
    return Solution(coefficients, inverse, rate, given, fitted, converged)


def _newton(
    matrix: csr_array, events: Array, exposure: Array, family: Family
) -> tuple[Array, Array, bool]:
    """The coefficients, the cells found to be separated, and whether the steps came to rest."""

    def log_likelihood(predictor: Array) -> float:
        with np.errstate(over="ignore"):
            return float(events @ predictor - exposure @ family.cumulant(predictor))

    crude = np.full(len(events), family.link(events.sum() / exposure.sum()))
    found = np.linalg.solve(_gram(matrix, np.ones(len(events))), matrix.T @ crude)
    can_rise_for_ever = events >= (1 - _AT_REST) * family.highest_mean * exposure
    for _ in range(_MOST_STEPS):
        predictor = matrix @ found
        information = _gram(matrix, exposure * family.variance(predictor))
        try:
            step = np.linalg.solve(
                information, matrix.T @ (events - exposure * family.mean(predictor))
            )
        except np.linalg.LinAlgError:
            break
        change = matrix @ step
        # A step that only lowers the rates of cells without events could be repeated for ever.
        endless = np.where(change < 0, events == 0, can_rise_for_ever)
        if np.abs(change[~endless]).max(initial=0) < _AT_REST:
            return found + step, np.abs(change) > _FALLING, True
        reached = log_likelihood(predictor)
        for _ in range(_MOST_HALVINGS):
            if log_likelihood(predictor + change) >= reached - 1e-12 * abs(reached):
                break
            step, change = step / 2, change / 2
        found = found + step
    return found, np.zeros(len(events), bool), False


def _gram(matrix: csr_array, weight: Array) -> Array:
    weighted = matrix.copy()
    weighted.data *= np.repeat(weight, np.diff(matrix.indptr))
    return (matrix.T @ weighted).toarray()


def _aliasing(matrix: csr_array) -> Aliasing:
    """A Cholesky factorisation in the columns' order, which passes over any that adds nothing."""
    gram = _gram(matrix, np.ones(matrix.shape[0]))
    scale = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    gram /= np.outer(scale, scale)
    kept, null, inverse = np.zeros(len(gram), bool), np.zeros(gram.shape), np.zeros(gram.shape)
    for column in range(len(gram)):
        # The inverse of the factor so far, with zeros for the columns passed over.
        lower = inverse[:column, :column]
        shared = lower @ gram[:column, column]
        residual = np.append(-shared @ lower, 1)
        if (rest := gram[column, column] - shared @ shared) > _UNEXPLAINED:
            inverse[column, : column + 1], kept[column] = residual / np.sqrt(rest), True
        else:
            null[: column + 1, column] = residual
    return Aliasing(kept, null, scale)
