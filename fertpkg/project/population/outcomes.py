"""What the population model gives for one group under a scenario, in every replicate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.inputs import LEADING_REPLICATES, PopulationInputs
from fertpkg.models import Policy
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
    # The estimate's births alone, as [year, age, parity].
    by_parity: Array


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
        exact, leading, others = (self._run(BASELINE, cohorts) for cohorts in runs)
        parts = (
            estimate * np.concatenate([_multiples(first), _multiples(rest)[1:]])
            for estimate, first, rest in zip(exact[:-1], leading, others, strict=False)
        )
        return Outcome._make([*parts, exact.by_parity])

    def under(self, scenario: Scenario) -> Outcome:
        """All of its changes but a `prevalence`."""
        if scenario.changes in ([], ["prevalence"]):
            return self.baseline
        exact, rough = (self._run(scenario, cohorts) for cohorts in (self._exact, self._leading))
        parts = []
        for estimate, leading, baseline in zip(exact[:-1], rough, self.baseline, strict=False):
            multiples = _multiples(baseline)
            multiples[: len(leading)] = _multiples(leading)
            parts.append(estimate * multiples)
        return Outcome._make([*parts, exact.by_parity])

    def with_cut(self, outcome: Outcome, cut: Array) -> Outcome:
        """With births lower by the share `cut` [year, age, parity], which may be negative.

        The model says how intervals lengthen when chances of conceiving fall by that much.
        """
        by_parity = outcome.by_parity * (1 - cut)
        kept = ratio(by_parity.sum(axis=-1), outcome.by_parity.sum(axis=-1), 1)
        # A policy's cut acts on a year's conceptions, which are mostly the next year's births.
        on_conceptions = np.abs(cut[[*range(1, len(cut)), -1]]).clip(max=1)
        usual, fewer = (
            self._exact.project(policy).births_by_interval[0, :, 1:]
            for policy in (None, Policy(rate_cut=on_conceptions))
        )
        mix = ratio(fewer, usual, 1).clip(1e-9) ** np.sign(cut.sum())
        mix[~cut.any(axis=(1, 2))] = 1
        later = outcome.by_interval[..., 1:] * mix
        after, before = by_parity.sum(axis=1), outcome.by_parity.sum(axis=1)
        first_kept = ratio(after[:, 0], before[:, 0], 1)
        later_kept = ratio(after[:, 1:].sum(axis=1), before[:, 1:].sum(axis=1), 1)
        total = outcome.by_interval[..., 1:].sum(axis=-1) * later_kept
        later *= ratio(total, later.sum(axis=-1), 0)[..., None]
        by_interval = np.dstack([outcome.by_interval[..., 0] * first_kept, later])
        births, reached = outcome.births * kept, outcome.reached * kept
        return Outcome(births, outcome.woman_years, by_interval, reached, by_parity)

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
        start, parts = (scenario.start or self.inputs.year) - self.inputs.year, []
        for share, policy in policy_mixture(scenario, loss, years, start):
            run = cohorts.project(policy)
            reach = np.asarray(policy.reach)
            after_birth = np.column_stack([reach[:, 1:], reach[:, -1]])
            started = np.arange(years)[:, None] >= policy.start_year
            reached = (run.births * after_birth).sum(axis=-1) * started
            found = run.births.sum(axis=-1), run.woman_years, run.births_by_interval, reached
            parts.append([share * values for values in (*found, run.births[0])])
        return Outcome(*(np.sum(values, axis=0) for values in zip(*parts, strict=True)))


def _multiples(replicates: Array) -> Array:
    return ratio(replicates, replicates[:1], 1)
