"""From union to the first birth.

A birth under nine months after the union was conceived before it. Every other woman has a delay,
which may be none, then the wait for a live conception, then nine months of pregnancy.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import gammainc, logit

from fertpkg.catalogue.classic import FIT
from fertpkg.episodes.intervals import Intervals
from fertpkg.estimate.life_table import kaplan_meier
from fertpkg.fit.classic.likelihood import (
    LONGEST_MEAN_PERIOD,
    MONTHS_FITTED,
    Coordinates,
    IntervalModel,
)
from fertpkg.fit.measured import measured
from fertpkg.models.checks import Array
from fertpkg.models.process import GESTATION
from fertpkg.sampling.estimates import Estimate
from fertpkg.sampling.groups import Group


@dataclass(frozen=True)
class FirstIntervalModel(IntervalModel):
    """For women not pregnant at union, so `first_month` is 9 or more.

    The period's coordinates are the mean delay in months, and the log of its SD ÷ its mean.
    """

    lowest: ClassVar = IntervalModel.lowest._replace(period=0.01, period_spread=np.log(0.1))
    # A delay more spread than an exponential one could not be told from low fecundability.
    highest: ClassVar = IntervalModel.highest._replace(
        period=LONGEST_MEAN_PERIOD - GESTATION, period_spread=0
    )
    typical_steps: ClassVar = IntervalModel.typical_steps._replace(period=1)

    def _period_mean_and_sd(self, at: Coordinates) -> tuple[Array, Array]:
        return GESTATION + np.asarray(at.period), at.period * np.exp(at.period_spread)

    def _periods(self, mean: Array, sd: Array) -> Array:
        """Pregnancy and a gamma delay, whose fractions are split between the months beside them."""
        delay = mean[:, None] - GESTATION
        shape, months = (delay / sd[:, None]) ** 2, np.arange(MONTHS_FITTED - GESTATION + 1)
        scaled = months * shape / delay
        # The integral of the delay's distribution function; its second differences are the chances.
        integral = months * gammainc(shape, scaled) - delay * gammainc(shape + 1, scaled)
        return np.diff(np.pad(integral, ((0, 0), (GESTATION + 1, 0))), 2).clip(0)

    def _held_at_lowest(self, names: frozenset[str]) -> frozenset[str]:
        """No delay is still uncertain upwards, but has no spread."""
        spread = {"nonsusceptible_sd"} if "nonsusceptible" in names else set()
        return super()._held_at_lowest(names) - {"nonsusceptible"} | spread

    def _starts(self, births: Array) -> list[Coordinates]:
        return [Coordinates(logit(0.08), 1, delay, np.log(0.5), 0.05) for delay in (0.7, 4)]


def pregnant_at_union(first: Intervals, group: Group) -> Estimate:
    """The Kaplan–Meier share with a birth under nine months after union.

    `first` must keep its shortest intervals, whatever the config's `min_months`.
    """
    births, censored = first.monthly_counts(group)
    n = len(first.rows_of(group))
    share = 1 - kaplan_meier(births, censored)[:, GESTATION]
    basis = f"births under {GESTATION} months after union"
    return measured(group.estimate(FIT, "pregnant_at_union", share, n), basis, group)
