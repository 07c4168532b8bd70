"""What live births cannot identify, and the fits take as measured or assumed.

A parameter is an `Estimate` whose keys give its `source` (fitted, measured or assumed) and `basis`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fertpkg.catalogue.quantities import LINEAR, LOGIT
from fertpkg.estimate.children.mortality import synthetic_cohorts
from fertpkg.estimate.rates import fertility, postpartum
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Estimate
from fertpkg.sampling.flags import CHILDREN, NO_SE
from fertpkg.sampling.groups import Group

_FEWEST_PREGNANCIES = 100
_HIGHEST_LOSS = 0.9


class SurvivalByAge(NamedTuple):
    """The share of children alive at each of `ages`, in months."""

    ages: tuple[int, ...]
    alive: Array


class ChildDeaths(NamedTuple):
    infant: Estimate
    under_five: Estimate
    by_age: SurvivalByAge


def assumed(parameter: str, value: float, group: Group, basis: str = "config") -> Estimate:
    constant = np.full(len(group.design.factors), float(value))
    return group.domain().estimate(parameter, constant, LINEAR, source="assumed", basis=basis)


def measured(estimate: Estimate, basis: str, group: Group) -> Estimate:
    """A share, as a parameter of the group, with its own number of cases."""
    flags = tuple(NO_SE if flag.lacks_error else flag for flag in estimate.flags)
    keys = {"source": "measured", "basis": basis, "n": estimate.domain.n}
    return group.domain().estimate(estimate.measure, estimate.replicates, LOGIT, flags, **keys)


def parameter_rows(parameters: Iterable[Estimate], n: int, **keys: Any) -> list[Estimate]:
    """`n` is the cases that were fitted, and stands for any parameter without its own."""
    return [one.keyed(**{"n": n, **one.keys}, parameter=one.measure, **keys) for one in parameters]


class Measurements:
    """A group gets its own value if it has enough cases, and otherwise the whole sample's."""

    def __init__(self, groups: Sequence[Group], assumed_loss: float) -> None:
        self._whole_sample, self._assumed_loss = groups[0], assumed_loss
        self._losses = [
            loss
            for loss in fertility.fetal_loss(groups)
            if loss.domain.n >= _FEWEST_PREGNANCIES and (loss.replicates <= _HIGHEST_LOSS).all()
        ]
        self._children = [
            child
            for child in synthetic_cohorts(groups)
            if (child.births >= CHILDREN.hidden_below or child.group is groups[0])
            and (child.alive > 0).all()
        ]
        self._postpartum = list(postpartum.insusceptibility(groups))

    def fetal_loss(self, group: Group) -> Estimate:
        for donor, note in self._donors(group):
            for loss in self._losses:
                if loss.domain.levels == donor.levels:
                    return measured(loss, group.survey.about.loss_source + note, group)
        return assumed("fetal_loss", self._assumed_loss, group)

    def child_deaths(self, group: Group) -> ChildDeaths | None:
        for donor, note in self._donors(group):
            for child in self._children:
                if child.group is donor:
                    basis = "birth history" + note
                    dead = {one.measure: measured(one, basis, group) for one in child.rates()}
                    by_age = SurvivalByAge(child.ages, child.alive[0])
                    return ChildDeaths(dead["imr"], dead["u5mr"], by_age)
        return None

    def insusceptibility(self, group: Group) -> list[Estimate]:
        """The group's own median, if there is one, to set beside the fitted period."""
        own = (one for one in self._postpartum if one.domain.levels == group.levels)
        return [one.keyed(source="measured", basis="all orders", n=one.domain.n) for one in own]

    def _donors(self, group: Group) -> list[tuple[Group, str]]:
        return [(group, ""), (self._whole_sample, ", whole sample")]
