"""The numbers that are fitted, what is believed of them beforehand, and the model they make."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.special import expit, logit

from fertpkg.models import Fecundability, Period, Population
from fertpkg.models.checks import Array
from fertpkg.models.population.behaviour import AGES
from fertpkg.models.process import GESTATION

_CLASSES, _LONGEST_POSTPARTUM = 4, 111
# Spacers' months of protection: their least mean, and their SD as a share of the mean.
_LEAST_SPACING, _SPACING_VARIATION = 12, 0.5
# Curves by age are straight between these ages, on the logit scale.
FECUND_AGES, STOPPING_AGES = (15, 20, 25, 30, 35, 40, 45, 50), (15, 25, 35, 45)
ENTRY_AGES = (12, 15, 18, 21, 25, 30, 37, 50)
# At this age the curves are fixed, since their level is another parameter's.
REFERENCE_AGE, _REFERENCE_FACTOR = 25, 0.75
# The yearly rate of leaving risk for good is a constant, as unions end, plus a rate of sterility.
# That is fitted at age 40, and taken to double every four years.
_ATTRITION_BY_AGE = np.array([np.ones(len(AGES)), 2 ** ((np.array(AGES) + 0.5 - 40) / 4)])


class Prior(NamedTuple):
    """A normal prior on an unbounded scale: an SD shared by all its points, and each one's own."""

    mean: Array
    shared_sd: float
    own_sd: float = 0.0

    @property
    def covariance(self) -> Array:
        places = np.arange(self.mean.size)
        neighbours = np.exp(-np.abs(places[:, None] - places) / 3)
        return self.shared_sd**2 + self.own_sd**2 * neighbours


class Coordinates(NamedTuple):
    """Each is [set, point]; most have one point."""

    fecundability: Array
    fecundability_shape: Array
    postpartum: Array
    postpartum_variation: Array
    quick_return: Array
    spacers: Array
    spacing: Array
    stopped_factor: Array
    attrition: Array
    age_factor: Array
    stopping_by_parity: Array
    stopping_by_age: Array
    entry: Array


# Wide enough for any human population. They matter where births say little: at the oldest ages,
# at the highest parities, and for the level of fecundability.
_PRIORS = {
    "fecundability": Prior(logit([0.13]), 0.7),
    "fecundability_shape": Prior(np.log([3.0]), 0.7),
    "postpartum": Prior(np.log([12.0]), 0.7),
    "postpartum_variation": Prior(np.log([0.5]), 0.6),
    "quick_return": Prior(logit([0.1]), 1.2),
    "spacers": Prior(logit([0.1]), 1.2),
    "spacing": Prior(np.log([12.0]), 0.7),
    "stopped_factor": Prior(logit([0.03]), 1.2),
    "attrition": Prior(np.log([0.005, 0.03]), 0.1, 1.0),
    "age_factor": Prior(logit([0.6, 0.75, 0.7, 0.55, 0.35, 0.1, 0.01]), 0.1, 0.8),
    "stopping_by_parity": Prior(logit([0.08, 0.15, 0.2, 0.2, 0.2, 0.2, 0.2]), 1.5, 1.2),
    "stopping_by_age": Prior(np.array([-0.5, 0.7, 1.5]), 0.1, 1.2),
    "entry": Prior(logit([0.0003, 0.005, 0.015, 0.018, 0.015, 0.008, 0.003, 0.0003]), 1.0, 1.5),
}
PRIOR_MEAN = np.concatenate([_PRIORS[name].mean for name in Coordinates._fields])
PRIOR_COVARIANCE = block_diag(*(_PRIORS[name].covariance for name in Coordinates._fields))
_ENDS = np.cumsum([_PRIORS[name].mean.size for name in Coordinates._fields])


@dataclass(frozen=True, eq=False)
class FixedParameters:
    """What is measured or assumed. `fetal_loss` is [set], and `child_survival` [set, month]."""

    fetal_loss: Array
    loss_months: int
    child_survival: Array | None
    return_after_death: int
    children_per_delivery: float

    def sets(self, chosen: Array | slice) -> "FixedParameters":
        survival = None if self.child_survival is None else self.child_survival[chosen]
        return replace(self, fetal_loss=self.fetal_loss[chosen], child_survival=survival)


class Parameters(NamedTuple):
    """What `Coordinates` mean. Fecundability is at an age factor of 1, and periods in months.

    `postpartum` is for mothers outside the share `quick_return`, and `spacing` for `spacers`.
    """

    fecundability: Array
    fecundability_sd: Array
    postpartum: Array
    postpartum_sd: Array
    quick_return: Array
    spacers: Array
    spacing: Array
    stopped_factor: Array
    age_factor: Array
    stopping: Array
    attrition: Array
    entry: Array

    def model(self, fixed: FixedParameters) -> Population:
        breastfeeding = _after_birth(self.postpartum, self.postpartum_sd)
        spacing = _after_birth(self.spacing, _SPACING_VARIATION * self.spacing)
        return Population(
            fecundability=Fecundability.beta(self.fecundability, self.fecundability_sd, _CLASSES),
            nonsusceptible=_mixed(self.quick_return, _QUICK_RETURN, breastfeeding),
            spacing=_mixed(self.spacers, spacing, _NO_SPACING),
            fetal_loss=fixed.fetal_loss,
            loss_nonsusceptible=fixed.loss_months,
            age_factor=self.age_factor,
            entry=self.entry,
            stopping=self.stopping,
            stopped_factor=self.stopped_factor,
            attrition=self.attrition,
            child_survival=fixed.child_survival,
            return_after_death=fixed.return_after_death,
            children_per_delivery=fixed.children_per_delivery,
        )


def _after_birth(mean: ArrayLike, sd: ArrayLike) -> Array:
    """A gamma-distributed time from a birth, as the chances of each month from its conception."""
    return Period.gamma(mean, sd, _LONGEST_POSTPARTUM).lengthened(GESTATION).probabilities


# The months without risk of mothers who hardly breastfeed, and of couples who do not space.
_QUICK_RETURN, _NO_SPACING = _after_birth(2.5, 1.5), _after_birth(1, 1e-3)


def _mixed(share: Array, some: Array, others: Array) -> Period:
    return Period(others + share[:, None] * (some - others))


def _split(points: Array) -> Coordinates:
    return Coordinates(*np.split(points, _ENDS[:-1], axis=-1))


def policy_sensitive_coordinates(points: Array) -> Array:
    """The coordinates, and sums of them, on which the answer of births to a policy depends most."""
    point = _split(points)
    process = point[: Coordinates._fields.index("age_factor")]
    stopping = (
        point.stopping_by_parity[:, :3],
        point.stopping_by_parity[:, 3:],
        point.stopping_by_age,
    )
    return np.hstack([*process, *(part.sum(axis=1, keepdims=True) for part in stopping)])


def parameters_at(points: Array) -> Parameters:
    """`points` is [set, coordinate], in the order of `Coordinates`."""
    point = _split(points.clip(-20, 20))
    mean, shape = expit(point.fecundability[:, 0]), np.exp(point.fecundability_shape[:, 0])
    postpartum = 1 + np.exp(point.postpartum[:, 0])
    by_age = _curve(point.stopping_by_age, STOPPING_AGES, 0)
    by_parity = np.pad(point.stopping_by_parity, ((0, 0), (1, 0)), constant_values=-np.inf)
    return Parameters(
        fecundability=mean,
        fecundability_sd=np.sqrt(mean * (1 - mean) / (shape / mean + 1)),
        postpartum=postpartum,
        postpartum_sd=postpartum * np.exp(point.postpartum_variation[:, 0]),
        quick_return=expit(point.quick_return[:, 0]),
        spacers=expit(point.spacers[:, 0]),
        spacing=_LEAST_SPACING + np.exp(point.spacing[:, 0]),
        stopped_factor=expit(point.stopped_factor[:, 0]),
        age_factor=expit(_curve(point.age_factor, FECUND_AGES, logit(_REFERENCE_FACTOR))),
        stopping=expit(by_age[:, :, None] + by_parity[:, None, :]),
        attrition=-np.expm1(-np.exp(point.attrition) @ _ATTRITION_BY_AGE / 12),
        entry=expit(_curve(point.entry, ENTRY_AGES)),
    )


def _curve(points: Array, knots: tuple[int, ...], at_reference: float | None = None) -> Array:
    """[set, age], at the middle of each year of age."""
    if at_reference is not None:
        points = np.insert(points, knots.index(REFERENCE_AGE), at_reference, axis=-1)
    basis = [np.interp(np.array(AGES) + 0.5, knots, unit) for unit in np.eye(len(knots))]
    return points @ np.array(basis)
