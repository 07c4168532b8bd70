"""A `prevalence` goal as a path of use, from the level that the survey measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fertpkg.catalogue.contraception import AMONG
from fertpkg.estimate.analysis import Analysis, Skipped
from fertpkg.estimate.contraception.failure import failure_rates
from fertpkg.estimate.contraception.use import CurrentUse, current_use, why_no_need, why_no_use
from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.survey_fit import population_inputs
from fertpkg.models.checks import Array
from fertpkg.models.process import GESTATION
from fertpkg.project.population.outcomes import Outcome, Projector
from fertpkg.project.population.policies import cells_of
from fertpkg.project.population.uptake import (
    Uptake,
    counted_methods,
    method_mix,
    rise_for_tfr,
    with_stated_use,
)
from fertpkg.project.scenario import Prevalence, Scenario, Target
from fertpkg.sampling.estimates import Domain

# Bongaarts's allowance for users who could not conceive anyway.
_FECUND = 1.08
# More than this share of women are assumed never to use a method at once: the others are pregnant,
# want to be, or are not at risk.
HIGHEST_USE = 0.9
# When each quarter's births were conceived, in years from the start of their year.
_CONCEIVED = (np.arange(4) + 0.5) / 4 - GESTATION / 12


@dataclass(frozen=True, eq=False)
class Programme:
    """`uptakes` are by each group's levels, and start with the whole sample's.

    `begins` and `ends` are years of the projection, from 0. `rise` is [replicate].
    """

    goal: Prevalence
    uptakes: Mapping[tuple[str, ...], Uptake]
    mix: Array
    begins: int
    ends: int
    rise: Array

    @property
    def whole(self) -> Uptake:
        return next(iter(self.uptakes.values()))

    @property
    def unit(self) -> str:
        kind = "a modern method" if self.goal.methods == "modern" else "any method"
        return f"share of {AMONG[self.whole.use.among]} using {kind}"

    def done(self, years: Array) -> Array:
        """The share of the rise that has been made, so many years after the survey."""
        if self.ends == self.begins:
            return 1.0 * (years >= self.begins)
        return np.asarray(((years - self.begins) / (self.ends - self.begins)).clip(0, 1))

    def cut(self, uptake: Uptake, years: int) -> Array:
        """In each year's births, as [year, age, parity]."""
        done = self.done(np.arange(years)[:, None] + _CONCEIVED)
        return np.asarray(uptake.cut(self.whole.shift_for(self.rise[0] * done)).mean(axis=1))

    def prevalence(self, uptake: Uptake, years: int) -> Array:
        """As each year opens, as [replicate, year]. Every group's odds are multiplied alike."""
        done = self.done(np.arange(years))
        rise = self.rise[0] * done
        if uptake is not self.whole:
            rise = uptake.rise(self.whole.shift_for(rise))
        return np.asarray(uptake.today[:, None] + rise + np.outer(self.rise - self.rise[0], done))

    def relative_error(self, uptake: Uptake, births: Array) -> float:
        """Of the effect on these `births` [age, parity], from the sampling error of today's use."""
        if not (shift := float(self.whole.shift_for(self.rise[0]))):
            return 0.0
        every = slice(None)
        effect = (uptake.cut(shift, every) * births).sum(axis=(1, 2))
        effect *= ratio(np.abs(self.rise), np.abs(self.whole.rise(shift, every)), 0)
        error = uptake.use.domain.variance.standard_error(effect)
        return float(ratio(error, np.abs(effect[0]), 0))

    def bongaarts(self, uptake: Uptake, years: int) -> Array:
        """His index of contraception in each year, as a multiple of today's."""
        rise = self.prevalence(uptake, years)[0] - uptake.today[0]
        index = 1 - _FECUND * (uptake.protected + rise * uptake.effectiveness)
        return ratio(index.clip(0), np.array(1 - _FECUND * uptake.protected))


def uses_among(analysis: Analysis, among: str | None) -> list[CurrentUse]:
    """Each group's. By default for all women, or for the married if only they were asked."""
    survey, found = analysis.survey, current_use(analysis)
    only_married = survey.about.ever_married or (
        why_no_use(survey, "all_women") and not why_no_use(survey, "married")
    )
    among = among or ("married" if only_married else "all_women")
    if uses := [use for use in found if use.among == among]:
        return uses
    unknown = "the file does not say who is married"
    raise Skipped(unknown if among == "married" else why_no_use(survey, among))


def uptakes(
    analysis: Analysis, goal: Prevalence, target: Target | None = None
) -> tuple[dict[tuple[str, ...], Uptake], Array]:
    """Each fitted group's, and the new users' mix of methods."""
    uses, failure = uses_among(analysis, goal.among), failure_rates(analysis).rate
    whole, mix = uses[0], method_mix(uses[0], goal.methods, goal.mix)
    if whole.measured and goal.today is not None:
        raise Skipped("it states `today`, but this survey measures today's use. Remove `today`")
    if not whole.measured:
        if goal.today is None:
            reason = why_no_use(analysis.survey, whole.among)
            raise Skipped(f"today's use is not measured, as {reason}; state it with `today`")
        uses = [with_stated_use(use, whole, goal.today, mix) for use in uses]
    by_levels = {tuple(use.domain.levels.values()): use for use in uses}
    counted, reach = counted_methods(goal.methods), cells_of(target or Target())
    found = {}
    for inputs in population_inputs(analysis):
        key, women = tuple(inputs.domain.levels.values()), inputs.women[0].sum(axis=-1)
        found[key] = Uptake(by_levels[key], counted, failure, 1 - mix @ failure, reach, women)
    return found, mix


def programme(analysis: Analysis, scenario: Scenario, projector: Projector) -> Programme:
    """`projector` is the whole sample's. A goal that cannot be reached raises `Skipped`."""
    goal, first = scenario.prevalence or Prevalence(), projector.inputs.year
    begins = (scenario.start or first) - first
    ends = goal.by - first if goal.by else begins + (goal.within_years or 0)
    if ends < 0:
        raise Skipped(f"its year, {goal.by}, is before the survey's, {first}")
    if ends >= (years := projector.setting.years) and (goal.by or goal.for_tfr is not None):
        raise Skipped(f"its year, {first + ends}, is after the last projected, {first + years - 1}")
    if goal.for_tfr is not None and ends == begins:
        raise Skipped(f"most of {first + ends}'s births are conceived before it starts")
    found = Programme(goal, *uptakes(analysis, goal, scenario.target), begins, ends, np.zeros(1))
    whole = found.whole
    if goal.for_tfr is not None:
        rise = _rise_for_tfr(found, projector.under(scenario), projector.inputs.domain)
    elif goal.unmet_need_met is not None:
        if whole.use.unmet_need is None:
            raise Skipped(why_no_need(analysis.survey, whole.use.among))
        rise = goal.unmet_need_met * whole.use.unmet_need
    elif goal.target is not None:
        rise = goal.target - whole.today
    else:
        rise = np.full(len(whole.today), goal.rise)
    least, most = rises_in_reach(whole)
    if not least - 1e-3 <= rise[0] <= most:
        lowest, highest = whole.today[0] + np.array([least, most])
        raise Skipped(
            f"it is out of reach. The {found.unit} is {whole.today[0]:.1%} today, and the model "
            f"can take it anywhere between {max(lowest, 0):.0%} and {highest:.0%}"
        )
    return replace(found, rise=rise)


def rises_in_reach(uptake: Uptake) -> tuple[float, float]:
    least, most = uptake.possible_rises[[0, -1]]
    return max(least, -uptake.today[0]), min(most, max(HIGHEST_USE - uptake.using_any, 0))


def _rise_for_tfr(found: Programme, outcome: Outcome, domain: Domain) -> Array:
    """Its replicates carry the error of the TFR that it starts from."""
    year, goal = found.ends, found.goal.for_tfr or 0
    rates = ratio(outcome.by_parity[year], outcome.woman_years[0, year][:, None], 0)
    tfr = ratio(outcome.births[:, year], outcome.woman_years[:, year], 0).sum(axis=-1)
    error, done = domain.variance.standard_error(tfr) / tfr[0], found.done(year + _CONCEIVED)
    rise, beside = rise_for_tfr(found.whole, rates, goal * np.array([1, 1 + error]), done)
    replicates, scales = (
        np.full(len(found.whole.today), rise),
        found.whole.use.domain.variance.scales,
    )
    replicates[1:] += np.nan_to_num(beside - rise) / np.sqrt(scales.sum())
    return replicates
