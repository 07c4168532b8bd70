"""The population model's rows of `projections.csv`."""

import numpy as np

from fertpkg.catalogue.what_if import NATIONAL
from fertpkg.episodes.exposure import five_year_groups
from fertpkg.episodes.history import FIRST_AGE
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.survey_fit import population_inputs, require_fit
from fertpkg.models.checks import Array
from fertpkg.project.national_women import national_women
from fertpkg.project.population.child_deaths import DeathRisks
from fertpkg.project.population.outcomes import Outcome, Projector
from fertpkg.project.rows import PER_RADIX, PER_WOMAN, RADIX, Run, Series, averted, projection_rows
from fertpkg.project.scenario import BASELINE, Scenario, scenarios_of
from fertpkg.project.setting import Setting
from fertpkg.sampling.estimates import Rows
from fertpkg.sampling.flags import Flag

MODEL = "population"
# Births alone hardly tell amenorrhea from spacing, and added months lengthen only the first.
POSTPARTUM_UNMEASURED = Flag("insusceptibility not measured")


def projections(analysis: Analysis) -> Rows:
    groups = require_fit(analysis, population_inputs(analysis))
    scenarios, setting = scenarios_of(analysis.settings), Setting.from_config(analysis.settings)
    national, to_national = national_women(analysis), None
    for inputs in groups:
        projector = Projector(inputs, setting)
        if national is not None:
            # Only the whole sample's own replicates can vary with its ages.
            to_national = (
                national.scale(projector.baseline.woman_years)
                if to_national is None
                else to_national[:1]
            )
        scale = None if to_national is None else to_national * inputs.share_of_women[:, None, None]
        runs = {one.name: _measures(projector, one, scale) for one in (BASELINE, *scenarios)}
        yield from projection_rows(MODEL, runs, inputs.year, inputs.domain)


def _measures(projector: Projector, scenario: Scenario, to_national: Array | None) -> Run:
    inputs, baseline = projector.inputs, projector.baseline
    outcome = baseline if scenario is BASELINE else projector.under(scenario)
    risks = None
    if inputs.fixed.child_survival is not None:
        under_five = 1 - inputs.fixed.child_survival[:, -1]
        risks = DeathRisks.scaled(under_five, inputs.mortality_ratios, baseline.by_interval[:, 0])
    run = _rates(outcome, inputs.oldest_age)
    run |= _numbers(baseline, outcome, scenario, risks, np.array(RADIX), PER_RADIX, PER_RADIX)
    if to_national is not None:
        numbers = _numbers(baseline, outcome, scenario, risks, to_national, "births", "deaths")
        run |= {NATIONAL + name: series for name, series in numbers.items()}
    if scenario.added_nonsusceptible_months and not inputs.knows_postpartum:
        return {k: v._replace(flags=(*v.flags, POSTPARTUM_UNMEASURED)) for k, v in run.items()}
    return run


def _rates(outcome: Outcome, oldest_age: int) -> Run:
    """From single years of age, so that a heap of women at one age does not sway a group's rate."""
    rates = ratio(outcome.births, outcome.woman_years, 0)
    run, sums = {"tfr": Series(rates.sum(axis=-1), PER_WOMAN)}, five_year_groups(rates)
    for place, age in enumerate(range(FIRST_AGE, oldest_age - 3, 5)):
        run[f"asfr_{age}_{age + 4}"] = Series(sums[..., place] / 5, "per woman a year")
    later = outcome.by_interval[..., 1:]
    short = ratio(later[..., 0], later.sum(axis=-1))
    return {**run, "share_under_24": Series(short, "share of non-first births")}


def _numbers(
    baseline: Outcome,
    outcome: Outcome,
    scenario: Scenario,
    risks: DeathRisks | None,
    scale: Array,
    birth_unit: str,
    death_unit: str,
) -> Run:
    """Births and child deaths, each multiplied by `scale`, which may go by year and age."""
    before, after = (_scaled_bands(one, scale) for one in (baseline, outcome))
    annual = after.sum(axis=-1)
    run = {
        "annual_births": Series(annual, birth_unit),
        "cumulative_births": Series(annual.cumsum(axis=-1), birth_unit),
    }
    if scenario is not BASELINE:
        fewer = averted(before.sum(axis=-1).cumsum(axis=-1), annual.cumsum(axis=-1))
        run["births_averted"] = Series(fewer, birth_unit)
    if risks is not None:
        factor = 1 if scenario.child_mortality_factor is None else scenario.child_mortality_factor
        reached = ratio(outcome.reached[0].sum(axis=-1), outcome.births[0].sum(axis=-1), 0)
        mortality = 1 + (factor - 1) * reached
        run |= risks.series(after, death_unit, mortality)
        if scenario is not BASELINE:
            run |= risks.averted(before, after, death_unit, mortality)
    return run


def _scaled_bands(outcome: Outcome, scale: Array) -> Array:
    """Births by band of interval, adding up to the scaled births by age."""
    shares = ratio(outcome.by_interval, outcome.by_interval.sum(axis=-1, keepdims=True), 0)
    return shares * np.sum(outcome.births * scale, axis=-1, keepdims=True)
