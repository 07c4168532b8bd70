"""The population model's rows of `projections.csv`, and Bongaarts's answer beside them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise

import numpy as np

from fertpkg.catalogue.what_if import BONGAARTS, NATIONAL
from fertpkg.episodes.exposure import five_year_groups
from fertpkg.episodes.history import FIRST_AGE
from fertpkg.estimate.analysis import Analysis, Skipped
from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.inputs import PopulationInputs
from fertpkg.fit.population.survey_fit import population_inputs
from fertpkg.models.checks import Array
from fertpkg.project.agreement import agree_with_total, per_woman_interviewed
from fertpkg.project.national_women import national_women
from fertpkg.project.population.child_deaths import DeathRisks
from fertpkg.project.population.outcomes import Outcome, Projector
from fertpkg.project.population.planning import Planned, planned_scenarios, whole_sample
from fertpkg.project.population.programmes import Programme, uptakes
from fertpkg.project.population.uptake import Uptake
from fertpkg.project.rows import (
    PER_RADIX,
    PER_WOMAN,
    RADIX,
    Run,
    Series,
    averted,
    changes_left_out,
    projection_rows,
)
from fertpkg.project.scenario import BASELINE, Prevalence, Scenario
from fertpkg.sampling.estimates import Rows

MODEL = "population"
# A scenario's name and a kind of count, such as births, with its numbers as [replicate, year].
Counts = dict[tuple[str, str], Array]
_DEATH_STEPS = ("fewer_births", "safer_spacing", "lower_mortality")
# Marks the scenario without its `prevalence`, against which that change's error is scaled.
_WITHOUT_USE = "\0"
# Marks the baseline's use among women, or of methods, that it does not count by default.
_STEADY = "\1"


@dataclass
class _Group:
    """One group's series. `counts` are by the prefix of their measures, and still to be summed."""

    inputs: PopulationInputs
    risks: DeathRisks | None
    runs: dict[str, Run] = field(default_factory=dict)
    counts: dict[str, Counts] = field(default_factory=lambda: defaultdict(dict))
    bongaarts: dict[str, Run] = field(default_factory=dict)
    use_errors: dict[str, float] = field(default_factory=dict)


def projections(analysis: Analysis) -> Rows:
    whole, national = whole_sample(analysis), national_women(analysis)
    planned = [Planned(BASELINE, _todays_use(analysis))]
    planned += [one for one in planned_scenarios(analysis) if not one.skipped]
    steady = _steady_use(planned)
    to_national = national.scale(whole.baseline.woman_years) if national else None
    groups: list[_Group] = []
    for inputs in population_inputs(analysis):
        scales = {"": per_woman_interviewed(inputs, RADIX)}
        if to_national is not None:
            # Only the whole sample's own replicates can vary with its ages.
            own = to_national[:1] if groups else to_national
            scales[NATIONAL] = own * inputs.share_of_women[:, None, None]
        projector = Projector(inputs, whole.setting) if groups else whole
        groups.append(_project(projector, planned, steady, scales))
    for prefix in groups[0].counts:
        counts = [group.counts[prefix] for group in groups]
        agree_with_total([group.inputs for group in groups], counts, per_woman=not prefix)
    for group in groups:
        for key, programme in steady.items():
            run = {BASELINE.name: _steady_measures(group, key, programme)}
            yield from projection_rows(MODEL, run, group.inputs.year, group.inputs.domain)
        runs = {one.scenario.name: _measures(group, one) for one in planned}
        yield from projection_rows(MODEL, runs, group.inputs.year, group.inputs.domain)
        yield from projection_rows(
            BONGAARTS, group.bongaarts, group.inputs.year, group.inputs.domain
        )


def _todays_use(analysis: Analysis) -> Programme | None:
    """The baseline's: modern use stays as it was measured."""
    try:
        found, mix = uptakes(analysis, Prevalence())
    except Skipped:
        return None
    return Programme(Prevalence(), found, mix, 0, 0, 0 * next(iter(found.values())).today)


def _steady_use(planned: Sequence[Planned]) -> dict[str, Programme]:
    """Return today's use, unchanged, for each kind of women and methods that only a goal counts."""
    by_kind: dict[str, Programme] = {}
    for programme in (one.programme for one in planned):
        if programme and programme.whole.use.measured:
            by_kind.setdefault(
                _STEADY + programme.unit, replace(programme, rise=0 * programme.rise)
            )
    if baseline := planned[0].programme:
        del by_kind[_STEADY + baseline.unit]
    return by_kind


def _steady_measures(group: _Group, key: str, programme: Programme) -> Run:
    """The baseline's usual measures are of modern methods, so those of any method say so."""
    run = group.runs[key] | _users(group, key, group.runs[key]["prevalence"])
    ending = "_any_method" if programme.goal.methods == "any" else ""
    return {measure + ending: series for measure, series in run.items()}


def _project(
    projector: Projector,
    planned: Sequence[Planned],
    steady: Mapping[str, Programme],
    scales: Mapping[str, Array],
) -> _Group:
    inputs, baseline, years = projector.inputs, projector.baseline, projector.setting.years
    group = _Group(inputs, None)
    if inputs.fixed.child_survival is not None:
        under_five = 1 - inputs.fixed.child_survival[:, -1]
        group.risks = DeathRisks.scaled(
            under_five, inputs.mortality_ratios, baseline.by_interval[:, 0]
        )
    for scenario, programme, _, _ in planned:
        name, outcomes = scenario.name, {scenario.name: projector.under(scenario)}
        uptake = programme and programme.uptakes[tuple(inputs.domain.levels.values())]
        if programme and uptake and scenario.prevalence:
            without = outcomes[name + _WITHOUT_USE] = outcomes[name]
            outcomes[name] = projector.with_cut(without, programme.cut(uptake, years))
            group.use_errors[name] = programme.relative_error(uptake, without.by_parity[-1])
            _add_bongaarts(group, scenario, programme.bongaarts(uptake, years))
        for key, outcome in outcomes.items():
            group.runs[key] = _rates(outcome, inputs.oldest_age)
            for prefix, scale in scales.items():
                found = _yearly_counts(baseline, outcome, scenario, group.risks, scale)
                group.counts[prefix] |= {(key, kind): one for kind, one in found.items()}
        if programme and uptake:
            _add_use(group, name, programme, uptake, baseline.woman_years, scales)
    for key, programme in steady.items():
        group.runs[key] = {}
        uptake = programme.uptakes[tuple(inputs.domain.levels.values())]
        _add_use(group, key, programme, uptake, baseline.woman_years, scales)
    return group


def _rates(outcome: Outcome, oldest_age: int) -> Run:
    """From single years of age, so that a heap of women at one age does not sway a group's rate."""
    rates = ratio(outcome.births, outcome.woman_years, 0)
    run, sums = {"tfr": Series(rates.sum(axis=-1), PER_WOMAN)}, five_year_groups(rates)
    for place, age in enumerate(range(FIRST_AGE, oldest_age - 3, 5)):
        run[f"asfr_{age}_{age + 4}"] = Series(sums[..., place] / 5, "per woman a year")
    later = outcome.by_interval[..., 1:]
    short = ratio(later[..., 0], later.sum(axis=-1))
    return {**run, "share_under_24": Series(short, "share of non-first births")}


def _scaled_bands(outcome: Outcome, scale: Array) -> Array:
    """Births by band of interval, adding up to the scaled births by age."""
    shares = ratio(outcome.by_interval, outcome.by_interval.sum(axis=-1, keepdims=True), 0)
    return shares * np.sum(outcome.births * scale, axis=-1, keepdims=True)


def _yearly_counts(
    baseline: Outcome, outcome: Outcome, scenario: Scenario, risks: DeathRisks | None, scale: Array
) -> dict[str, Array]:
    """Births and child deaths, each multiplied by `scale`, which may go by year and age."""
    before, after = (_scaled_bands(one, scale) for one in (baseline, outcome))
    if risks is None:
        return {"births": after.sum(axis=-1)}
    factor = 1 if scenario.child_mortality_factor is None else scenario.child_mortality_factor
    reached = ratio(outcome.reached[0].sum(axis=-1), outcome.births[0].sum(axis=-1), 0)
    deaths = risks.yearly_deaths(before, after, mortality=1 + (factor - 1) * reached)
    return {"births": after.sum(axis=-1), **deaths}


def _add_bongaarts(group: _Group, scenario: Scenario, index: Array) -> None:
    tfr = group.runs[BASELINE.name]["tfr"]
    error = group.use_errors[scenario.name] * tfr.values[0] * (1 - index)
    flags = changes_left_out(scenario, ["prevalence"])
    group.bongaarts[BASELINE.name] = {"tfr": tfr}
    group.bongaarts[scenario.name] = {"tfr": Series(tfr.values * index, PER_WOMAN, flags, error)}


def _add_use(
    group: _Group,
    name: str,
    programme: Programme,
    uptake: Uptake,
    woman_years: Array,
    scales: Mapping[str, Array],
) -> None:
    prevalence = programme.prevalence(uptake, woman_years.shape[1])
    steady = np.broadcast_to(prevalence[0], woman_years.shape[:2])
    error = uptake.use.domain.variance.standard_error(prevalence)
    group.runs[name]["prevalence"] = Series(
        steady, programme.unit, more_error=error, among=uptake.use.among
    )
    for prefix, scale in scales.items():
        women = (woman_years * scale) @ uptake.use.share_of_women.repeat(5)
        group.counts[prefix][name, "users"] = women * prevalence[0]
        group.counts[prefix][name, "present_users"] = women * uptake.today[0]


def _measures(group: _Group, planned: Planned) -> Run:
    scenario, name = planned.scenario, planned.scenario.name
    run = group.runs[name] | _summed(group, name, scenario)
    if name in group.use_errors:
        key = name + _WITHOUT_USE
        for measure, without in (group.runs[key] | _summed(group, key, scenario)).items():
            effect = run[measure].values[0] - without.values[0]
            run[measure] = run[measure]._replace(more_error=group.use_errors[name] * effect)
    if planned.programme:
        run |= _users(group, name, run["prevalence"])
    return {key: one._replace(flags=(*one.flags, *planned.flags)) for key, one in run.items()}


def _summed(group: _Group, key: str, scenario: Scenario) -> Run:
    """The measures that count births and deaths."""
    run: Run = {}
    for prefix, counts in group.counts.items():
        unit, births = "births" if prefix else PER_RADIX, counts[key, "births"]
        found = {"annual_births": Series(births, unit)}
        found["cumulative_births"] = Series(total := births.cumsum(axis=-1), unit)
        if scenario is not BASELINE:
            before = counts[BASELINE.name, "births"].cumsum(axis=-1)
            found["births_averted"] = Series(averted(before, total), unit)
        if group.risks:
            steps = [
                counts[BASELINE.name, _DEATH_STEPS[-1]],
                *(counts[key, s] for s in _DEATH_STEPS),
            ]
            for measure, values in _deaths(steps, scenario, group.risks).items():
                found[measure] = Series(
                    values, "deaths" if prefix else PER_RADIX, group.risks.flags
                )
        run |= {prefix + measure: series for measure, series in found.items()}
    return run


def _deaths(steps: Sequence[Array], scenario: Scenario, risks: DeathRisks) -> dict[str, Array]:
    """From the baseline's yearly deaths, and those after each step. The parts averted add up."""
    totals = [yearly.cumsum(axis=-1) for yearly in steps]
    found = {"child_deaths": steps[-1], "cumulative_child_deaths": totals[-1]}
    if scenario is not BASELINE:
        found["child_deaths_averted"] = averted(totals[0], totals[-1])
        applies = True, risks.knows_spacing, scenario.child_mortality_factor not in (None, 1)
        for step, pair in compress(zip(_DEATH_STEPS, pairwise(totals), strict=True), applies):
            found[f"child_deaths_averted_{step}"] = averted(*pair)
    return found


def _users(group: _Group, name: str, prevalence: Series) -> Run:
    """In each year. Additional users are those beyond what today's prevalence would give."""
    run: Run = {}
    for prefix, counts in group.counts.items():
        unit, users = "women" if prefix else PER_RADIX, counts[name, "users"]
        error = users[0] * ratio(np.asarray(prevalence.more_error), prevalence.values[0], 0)
        run[f"{prefix}users"] = Series(users, unit, more_error=error, among=prevalence.among)
        if name in group.use_errors:
            added = averted(users, counts[name, "present_users"])
            error = group.use_errors[name] * added[0]
            run[f"{prefix}additional_users"] = Series(
                added, unit, more_error=error, among=prevalence.among
            )
    return run
