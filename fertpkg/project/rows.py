"""Projected series as rows of `projections.csv`, with the births that each scenario averts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fertpkg.catalogue.what_if import PROJECTED
from fertpkg.models.checks import Array
from fertpkg.project.scenario import BASELINE, Scenario
from fertpkg.sampling.estimates import Domain, Estimate, are_very_wide, flags_by_row
from fertpkg.sampling.flags import PARTIAL_SCENARIO, Flag
from fertpkg.sampling.replicates import Variance

PER_WOMAN, RADIX = "per woman", 1000
PER_RADIX = f"per {RADIX:,} women at the survey"
# Births alone hardly tell amenorrhea from spacing, and added months lengthen only the first.
POSTPARTUM_UNMEASURED = Flag("insusceptibility not measured")
STATED_USE = Flag("today's use is as stated")
_ROUNDING = 1e-9


class Series(NamedTuple):
    """What a model gives for one measure, as [replicate, year], before it has limits.

    `more_error` [year] is a standard error from a source that the replicates leave out.
    """

    values: Array
    unit: str
    flags: tuple[Flag, ...] = ()
    more_error: Array | None = None
    among: str = "all_women"


# A scenario's series, by the name of the measure.
Run = dict[str, Series]


def projection_rows(
    model: str, runs: Mapping[str, Run], first_year: int, domain: Domain
) -> Iterator[Estimate]:
    """`runs` are by scenario, and the baseline is one of them."""
    wider = replace(domain, variance=Variance(np.append(domain.variance.scales, 1)))
    for scenario, run in runs.items():
        if scenario != BASELINE.name and "cumulative_births" in run and "births_averted" not in run:
            baseline, births = runs[BASELINE.name]["cumulative_births"], run["cumulative_births"]
            fewer = births._replace(values=averted(baseline.values, births.values))
            run = {**run, "births_averted": fewer}
        for measure, (values, unit, flags, more_error, among) in run.items():
            extra = values[0] + (0 if more_error is None else more_error)
            scale, years = PROJECTED.quantity(measure).possible, first_year + np.arange(len(extra))
            found = wider.estimate(measure, np.vstack([values, extra]), scale, flags)
            flag = flags_by_row(found.flags, are_very_wide(found.lower, found.upper, scale))
            found = found.keyed(model=model, scenario=scenario, year=years)
            yield found.keyed(unit=unit, flag=flag, among=among)


def averted(before: Array, after: Array) -> Array:
    """Exactly zero in a year that the scenario has not reached, so that it gets no error."""
    unchanged = np.isclose(before, after, rtol=_ROUNDING, atol=0).all(axis=0)
    return np.where(unchanged, 0, before - after)


def changes_left_out(scenario: Scenario, known: Collection[str]) -> tuple[Flag, ...]:
    """A model makes only the changes that it has. This flag names any others, and withholds."""
    left_out = [change for change in scenario.changes if change not in known]
    return (PARTIAL_SCENARIO.detailed(", ".join(left_out)),) if left_out else ()
