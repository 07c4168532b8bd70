"""The fit to one group's intervals, with its errors and flags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fertpkg.catalogue.classic import FIT
from fertpkg.episodes.intervals import MONTHS_NEEDED, Intervals
from fertpkg.estimate import life_table
from fertpkg.estimate.intervals.tables import summed_counts
from fertpkg.estimate.plausibility import implausible_intervals
from fertpkg.fit.classic.likelihood import MONTHS_FITTED, Fit, IntervalModel, IntervalParameters
from fertpkg.models.checks import Array
from fertpkg.models.process import GESTATION
from fertpkg.sampling.estimates import Estimate
from fertpkg.sampling.flags import (
    FLAT_LIKELIHOOD,
    NO_SE,
    NOT_CONVERGED,
    ON_A_BOUND,
    POOR_FIT,
    WEAKLY_IDENTIFIED,
    Flag,
    flag_cell,
    size_flags,
)
from fertpkg.sampling.groups import Group

_FEWEST_CLOSED = 10
_NOT_FITTED = Flag(f"not fitted: under {_FEWEST_CLOSED} closed intervals")
_WIDEST_GOOD_GAP = 0.035
# An interval is too wide to be of use past this ratio of its limits, or for a share this width.
_WEAK_RATIO, _WEAK_WIDTH = 3, 0.2


@dataclass(frozen=True, eq=False)
class GroupFit:
    """`observed` is the Kaplan–Meier share with d ≤ 0, 1, 2, …."""

    group: Group
    n: int
    degrees_of_freedom: int
    observed: Array
    fit: Fit | None
    implausible: tuple[Flag, ...] = ()

    @cached_property
    def gap(self) -> float:
        if self.fit is None:
            return np.nan
        return float(np.nanmax(np.abs(self.fit.curve[:MONTHS_NEEDED] - self.observed)))

    @property
    def flags(self) -> list[Flag]:
        if self.fit is None:
            return [*size_flags(self.n), _NOT_FITTED]
        # Sampling alone leaves a gap of up to about 1/√n.
        poor = self.gap > max(_WIDEST_GOOD_GAP, self.n**-0.5)
        faults = {NOT_CONVERGED: not self.fit.converged, POOR_FIT: poor}
        found = (fault for fault, present in faults.items() if present)
        return [*size_flags(self.n), *found, *self.implausible]

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        if self.fit is None:
            unknown = np.full(len(self.group.design.factors), np.nan)
            return {name: self._estimate(name, unknown) for name in IntervalParameters._fields}
        found = {
            name: self._fitted(name, values, self.fit)
            for name, values in self.fit.parameters._asdict().items()
        }
        # Along a flat ridge one Newton step can fall short of a refit, in any parameter.
        if any(WEAKLY_IDENTIFIED in found[k].flags for k in ("fecundability", "never_progress")):
            for name, one in found.items():
                if np.isfinite(one.se) and WEAKLY_IDENTIFIED not in one.flags:
                    found[name] = one.flagged(FLAT_LIKELIHOOD)
        return found

    def curves(self) -> dict[str, Any]:
        fitted = np.nan if self.fit is None else self.fit.curve[:MONTHS_NEEDED]
        columns = {"month": np.arange(MONTHS_NEEDED), "observed": self.observed, "fitted": fitted}
        return {**self.group.levels, **columns, "n": self.n, "flag": flag_cell(self.flags)}

    def among_all_brides(self, pregnant_at_union: Array) -> "GroupFit":
        """With the never-progress share of all women, and not just those not pregnant at union."""
        if self.fit is None:
            return self
        never = self.fit.parameters.never_progress * (1 - pregnant_at_union)
        parameters = self.fit.parameters._replace(never_progress=never)
        return replace(self, fit=self.fit._replace(parameters=parameters))

    def _estimate(self, name: str, values: Array) -> Estimate:
        domain = replace(self.group.domain(), degrees_of_freedom=self.degrees_of_freedom)
        scale = FIT.quantity(name).possible
        return domain.estimate(name, values, scale, self.flags, source="fitted", basis="")

    def _fitted(self, name: str, values: Array, fit: Fit) -> Estimate:
        bound = [ON_A_BOUND] if name in fit.on_bound else []
        if name in fit.held:
            return self._estimate(name, np.full_like(values, values[0])).flagged(*bound)
        found = self._estimate(name, values)
        if name == "nonsusceptible":
            found = replace(found, lower=np.maximum(found.lower, GESTATION))
        return found.flagged(*bound, *_imprecision(found))


def fit_group(
    orders: Sequence[Intervals], group: Group, model: IntervalModel, loss: Array
) -> GroupFit:
    """One fit to the intervals of all these orders together."""
    births, censored = summed_counts(orders, group)
    own, fitted_months = [one.of(group) for one in orders], range(model.first_month, MONTHS_FITTED)
    events = sum(int(np.isin(one.duration[one.closed], fitted_months).sum()) for one in own)
    women = [one.woman for one in own]
    n = sum(map(len, women))
    observed = 1 - life_table.kaplan_meier(births[0], censored[0])[1 : MONTHS_NEEDED + 1]
    followed = life_table.remaining(births[0] + censored[0])[:MONTHS_NEEDED] > 0
    fit = model.fit(births, censored, loss, n) if events >= _FEWEST_CLOSED else None
    if fit is not None:
        fit = fit._replace(curve=_after_early_births(fit.curve, observed[: model.first_month]))
    return GroupFit(
        group,
        n,
        group.design.degrees_of_freedom(np.concatenate(women)),
        np.where(followed | (observed > 1 - 1e-12), observed, np.nan),
        fit,
        tuple(implausible_intervals(orders, group)),
    )


def _imprecision(found: Estimate) -> list[Flag]:
    if np.isnan(found.se):
        return [NO_SE]
    if found.measure == "never_progress":
        precise = found.upper - found.lower <= _WEAK_WIDTH
    else:
        precise = found.upper <= _WEAK_RATIO * found.lower
    return [] if precise else [WEAKLY_IDENTIFIED]


def _after_early_births(curve: Array, observed_before: Array) -> Array:
    """Births before the first month fitted, which only order 1 has, enter as observed."""
    if not observed_before.any():
        return curve
    early = np.pad(observed_before, (0, len(curve) - len(observed_before)), "edge")
    return early + (1 - early) * curve
