"""What the population model gives for one group under a scenario, in every replicate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.inputs import LEADING_REPLICATES, PopulationInputs
from fertpkg.models.checks import Array
from fertpkg.models.population.cohorts import Cohorts
from fertpkg.project.population.policies import policy_mixture
from fertpkg.project.scenario import BASELINE, Scenario
from fertpkg.project.setting import Setting

_ROUGH_WIDTH = 5


class Outcome(NamedTuple):
    """Per woman at the survey, as [replicate, year, age], or by band of preceding interval.

    `reached` is the births, by age, after which the mother is within the scenario's reach.
    """

    births: Array
    woman_years: Array
    by_interval: Array
    reached: Array


@dataclass(frozen=True, eq=False)
class Projector:
    """The estimate is exact. Its replicates come from rougher runs, as multiples of it.

    Those runs have cohorts five years wide. A scenario is run in the leading replicates only, and
    in the others it moves in proportion to the baseline.
    """

    inputs: PopulationInputs
    setting: Setting

    @cached_property
    def baseline(self) -> Outcome:
        sets = np.r_[0, 1 + LEADING_REPLICATES : len(self.inputs.coordinates)]
        runs = self._exact, self._leading, self._cohorts(sets, _ROUGH_WIDTH)
        parts = zip(*(self._run(BASELINE, cohorts) for cohorts in runs), strict=True)
        return Outcome(
            *(
                estimate * np.concatenate([_multiples(leading), _multiples(others)[1:]])
                for estimate, leading, others in parts
            )
        )

    def under(self, scenario: Scenario) -> Outcome:
        exact, rough = (self._run(scenario, cohorts) for cohorts in (self._exact, self._leading))
        parts = []
        for estimate, leading, baseline in zip(exact, rough, self.baseline, strict=True):
            multiples = _multiples(baseline)
            multiples[: len(leading)] = _multiples(leading)
            parts.append(estimate * multiples)
        return Outcome(*parts)

    @cached_property
    def _exact(self) -> Cohorts:
        return self._cohorts(slice(1), 1)

    @cached_property
    def _leading(self) -> Cohorts:
        return self._cohorts(slice(1 + LEADING_REPLICATES), _ROUGH_WIDTH)

    def _cohorts(self, sets: Array | slice, width: int) -> Cohorts:
        survival = self.setting.survival_to_next_age
        return self.inputs.cohorts(self.setting.years, sets, survival, width)

    def _run(self, scenario: Scenario, cohorts: Cohorts) -> Outcome:
        loss, years = self.inputs.fixed.fetal_loss[: cohorts.sets], self.setting.years
        parts = []
        for share, policy in policy_mixture(scenario, loss, years):
            run = cohorts.project(policy)
            reach = np.asarray(policy.reach)
            after_birth = np.column_stack([reach[:, 1:], reach[:, -1]])
            started = np.arange(years)[:, None] >= policy.start_year
            reached = (run.births * after_birth).sum(axis=-1) * started
            found = run.births.sum(axis=-1), run.woman_years, run.births_by_interval, reached
            parts.append([share * values for values in found])
        return Outcome(*(np.sum(values, axis=0) for values in zip(*parts, strict=True)))


def _multiples(replicates: Array) -> Array:
    return ratio(replicates, replicates[:1], 1)
