"""The population model's parameters, and its rates beside those observed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fertpkg.catalogue.forecast import POPULATION_FIT
from fertpkg.catalogue.quantities import LOG
from fertpkg.episodes.history import PARITIES
from fertpkg.estimate.analysis import Analysis
from fertpkg.fit.measured import assumed, parameter_rows
from fertpkg.fit.population.cells import MONTHS_FITTED
from fertpkg.fit.population.form import REFERENCE_AGE, parameters_at
from fertpkg.fit.population.survey_fit import GroupFit, population_fit, require_fit
from fertpkg.models.population.behaviour import AGES
from fertpkg.sampling.estimates import Estimate, Rows, are_very_wide, flags_by_row
from fertpkg.sampling.flags import WEAKLY_IDENTIFIED
from fertpkg.sampling.replicate_basis import ReplicateBasis

_AGES_SHOWN = (17, 32, 37, 42, 47)
_ATTRITION_AGES = (22, 40)
_WEAK_RATIO = 3


def parameters(analysis: Analysis) -> Rows:
    for one in require_fit(analysis, population_fit(analysis).fits):
        yield from parameter_rows(_parameters(one), one.counts.deliveries)


def rates(analysis: Analysis) -> Rows:
    for one in require_fit(analysis, population_fit(analysis).fits):
        yield from _rates(one)


def _parameters(one: GroupFit) -> Iterator[Estimate]:
    group, fixed = one.group, one.fixed
    basis = ReplicateBasis.spanning(group.design, [one.fit.deviations])
    values = parameters_at(basis.around(one.fit.slopes.point, one.fit.deviations))
    reference = REFERENCE_AGE - AGES.start
    factor = values.age_factor[:, reference]
    found = {
        "fecundability": values.fecundability * factor,
        "fecundability_sd": values.fecundability_sd * factor,
        "postpartum_nonsusceptible": values.postpartum,
        "nonsusceptible_sd": values.postpartum_sd,
        "quick_return": values.quick_return,
        "spacers": values.spacers,
        "spacing": values.spacing,
        "stopped_factor": values.stopped_factor,
    }
    for age in _AGES_SHOWN:
        found[f"age_factor_{age}"] = values.age_factor[:, age - AGES.start] / factor
    for age in _ATTRITION_AGES:
        found[f"attrition_{age}"] = 1 - (1 - values.attrition[:, age - AGES.start]) ** 12
    for parity in range(1, PARITIES):
        found[f"stopping_{parity}"] = values.stopping[:, reference, parity]
    entered = 1 - ((1 - values.entry) ** 12).cumprod(axis=-1)
    for age in (20, 25, 30):
        found[f"entered_by_{age}"] = entered[:, age - 1 - AGES.start]
    domain = replace(group.domain(flags=one.flags), variance=basis.variance)
    for name, replicates in found.items():
        fitted = domain.estimate(name, replicates, POPULATION_FIT.quantity(name).possible)
        weak = [WEAKLY_IDENTIFIED] * bool(fitted.upper > _WEAK_RATIO * fitted.lower)
        yield fitted.flagged(*weak).keyed(source="fitted", basis=f"last {MONTHS_FITTED} months")
    yield one.loss
    yield assumed("loss_nonsusceptible", fixed.loss_months, group)
    if one.under_five is None:
        yield assumed("u5mr", 0, group, "not measured")
    else:
        yield one.under_five
        yield assumed("return_after_death", fixed.return_after_death, group)
    twins = assumed("children_per_delivery", fixed.children_per_delivery, group, "whole sample")
    yield twins.keyed(source="measured")


def _rates(one: GroupFit) -> Iterator[dict[str, Any]]:
    """Deliveries per woman-year along each axis."""
    for margin in one.margins:
        observed = one.group.domain().describe(margin.observed, LOG)
        widths = np.diff(margin.edges).astype(float)
        if margin.axis != "age":
            widths[-1] = np.nan
        columns = {"start": margin.edges[:-1], "width": widths, "fitted": margin.fitted}
        columns |= {"births": margin.births[0], "exposure": margin.years[0]}
        columns |= {"observed": observed["estimate"], **observed}
        columns["flag"] = flags_by_row(
            one.flags, are_very_wide(observed["lower"], observed["upper"], LOG)
        )
        about = {"measure": margin.axis, "n": len(one.group.rows)}
        lived = margin.years[0] > 0
        yield {name: cells[lived] for name, cells in columns.items()} | one.group.levels | about
