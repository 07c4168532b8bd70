"""Which scenarios can act on this survey, and what each then assumes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fertpkg.catalogue.contraception import METHOD_NAMES
from fertpkg.catalogue.what_if import PROJECTED
from fertpkg.estimate.analysis import Analysis, Skipped, shared
from fertpkg.estimate.contraception.failure import failure_rates
from fertpkg.estimate.contraception.use import current_use
from fertpkg.fit.population.form import REFERENCE_AGE, parameters_at
from fertpkg.fit.population.inputs import PopulationInputs
from fertpkg.fit.population.survey_fit import population_inputs, require_fit
from fertpkg.models import Fecundability
from fertpkg.models.checks import Array
from fertpkg.models.population.behaviour import AGES
from fertpkg.project import descriptions
from fertpkg.project.population.outcomes import Projector
from fertpkg.project.population.programmes import Programme, programme
from fertpkg.project.population.uptake import method_mix
from fertpkg.project.rows import POSTPARTUM_UNMEASURED, STATED_USE, changes_left_out
from fertpkg.project.scenario import Scenario, Target, scenarios_of
from fertpkg.project.setting import note_years_out_of_reach, setting_of
from fertpkg.sampling.estimates import Rows
from fertpkg.sampling.flags import Flag
from fertpkg.survey.contraception import METHODS

_METHODS_NAMED = 3


class Planned(NamedTuple):
    """A `scenario` as the model is to run it, or why it is `skipped`."""

    scenario: Scenario
    programme: Programme | None = None
    flags: tuple[Flag, ...] = ()
    skipped: str = ""


@shared
def whole_sample(analysis: Analysis) -> Projector:
    return Projector(require_fit(analysis, population_inputs(analysis))[0], setting_of(analysis))


@shared
def planned_scenarios(analysis: Analysis) -> list[Planned]:
    found, projector = [], whole_sample(analysis)
    note_years_out_of_reach(analysis, PROJECTED)
    for scenario in scenarios_of(analysis.settings):
        try:
            found.append(_planned(analysis, scenario, projector))
        except Skipped as reason:
            analysis.note_skipped(PROJECTED, {f"the scenario {scenario.name}": str(reason)})
            found.append(Planned(scenario, skipped=str(reason)))
    return found


def described_scenarios(analysis: Analysis) -> Rows:
    if not (groups := population_inputs(analysis)):
        yield from descriptions.scenarios(analysis)
        return
    inputs, stated = groups[0], scenarios_of(analysis.settings)
    for scenario, (_, found, _, skipped) in zip(stated, planned_scenarios(analysis), strict=True):
        sentences = [_programme_words(analysis, found, inputs.year)] if found else []
        sentences += descriptions.assumptions(scenario, inputs.year)
        if scenario.adoption:
            chance = _yearly_chance(inputs, scenario.effectiveness or 0)
            sentences.append(
                f"At age {REFERENCE_AGE}, {chance:.0%} of those at risk still conceive in a year."
            )
        if {"fetal_loss", "fetal_loss_factor"} & set(scenario.changes):
            source = "as measured" if inputs.knows_fetal_loss else "which is assumed"
            sentences.append(f"Today {inputs.fixed.fetal_loss[0]:.1%} are lost, {source}.")
        if scenario.postpartum_contraception:
            sentences.append(f"The method {_failure_words(analysis, _postpartum_mix(analysis))}")
        yield {
            "scenario": scenario.name,
            "label": descriptions.scenario_label(scenario),
            "assumes": "" if skipped else " ".join(sentences),
            "target_year": inputs.year + found.ends if found else np.nan,
            "skipped": skipped,
        }


def _planned(analysis: Analysis, scenario: Scenario, projector: Projector) -> Planned:
    inputs = projector.inputs
    last = inputs.year + projector.setting.years - 1
    if scenario.start and not inputs.year <= scenario.start <= last:
        raise Skipped(f"it starts in {scenario.start}, outside the years {inputs.year}–{last}")
    idle = _idle_levers(scenario, inputs)
    if set(scenario.changes) <= set(idle):
        raise Skipped("; ".join(dict.fromkeys(idle.values())))
    if protected := scenario.postpartum_contraception:
        # A method that fails does so halfway through, on average, and so loses half its effect.
        lasting = 1 - _postpartum_mix(analysis) @ failure_rates(analysis).rate
        kept = replace(protected, share=protected.share * lasting ** (protected.months / 12 / 2))
        scenario = replace(scenario, postpartum_contraception=kept)
    flags = changes_left_out(scenario, set(scenario.changes) - set(idle))
    if scenario.added_months.months and not inputs.knows_postpartum:
        flags += (POSTPARTUM_UNMEASURED,)
    found = programme(analysis, scenario, projector) if scenario.prevalence else None
    if found and not found.whole.use.measured:
        flags += (STATED_USE,)
    return Planned(scenario, found, flags)


def _idle_levers(scenario: Scenario, inputs: PopulationInputs) -> dict[str, str]:
    """The changes that have nothing to act on, each with the reason."""
    target, stopping = scenario.target or Target(), scenario.stop_at_parity
    too_old = f"the survey has no women over {inputs.oldest_age}"
    if target.ages[0] > inputs.oldest_age:
        return dict.fromkeys(scenario.changes, too_old)
    reasons = {
        "child_mortality_factor": inputs.fixed.child_survival is None
        and "the survey does not measure child mortality, and no `child_life_table` is given",
        "fetal_loss_factor": not inputs.fixed.fetal_loss[0] and "fetal loss is taken to be zero",
        "sector": all(one.ages[0] > inputs.oldest_age for one in scenario.sectors) and too_old,
        "later_first_birth": target.parities[0] > 0 and "its `target` has no childless women",
        "stop_at_parity": stopping
        and target.parities[1] < stopping.parity
        and "its `target` has no women of the parity at which they would stop",
    }
    return {key: str(reasons[key]) for key in scenario.changes if reasons.get(key)}


def _postpartum_mix(analysis: Analysis) -> Array:
    return method_mix(next(iter(current_use(analysis)), None), "modern", None)


def _programme_words(analysis: Analysis, found: Programme, first_year: int) -> str:
    goal, use, today = found.goal, found.whole.use, found.whole.today[0]
    begins, ends = first_year + found.begins, first_year + found.ends
    pace = f"at once in {ends}" if begins == ends else f"in a straight line from {begins} to {ends}"
    text = (
        f"The {found.unit} goes from {today:.1%}, as {'measured' if use.measured else 'stated'}, "
        f"to {today + found.rise[0]:.1%}, {pace}, and then stays there."
    )
    if goal.unmet_need_met is not None and use.unmet_need is not None:
        text += (
            f" That meets {goal.unmet_need_met:.0%} of an unmet need of {use.unmet_need[0]:.1%}."
        )
    if goal.for_tfr is not None:
        text += f" That is what a TFR of {goal.for_tfr:g} in {ends} would take."
    largest = np.argsort(-found.mix, kind="stable")[:_METHODS_NAMED]
    shares = [f"{METHOD_NAMES[METHODS[at]]} {found.mix[at]:.0%}" for at in largest if found.mix[at]]
    shares += ["and others"] * bool(np.count_nonzero(found.mix) > len(shares))
    source = "the stated" if goal.mix else "today's" if use.measured else "an assumed"
    who = "The odds of use change alike at every age, and "
    who += "new users take" if found.rise[0] >= 0 else "those who stop have"
    mix = ", ".join(shares).lower().replace("iud", "IUD")
    return f"{text} {who} {source} mix ({mix}), which {_failure_words(analysis, found.mix)}"


def _failure_words(analysis: Analysis, mix: Array) -> str:
    rates = failure_rates(analysis)
    source = "published rates, since the survey gives none"
    if own := mix @ rates.weight:
        source = f"the survey's own rates (weight {own:.0%}) shrunk toward published ones"
    return f"fails for {mix @ rates.rate:.1%} a year, by {source}."


def _yearly_chance(inputs: PopulationInputs, effectiveness: float) -> float:
    fitted = parameters_at(inputs.coordinates[:1])
    women = Fecundability.beta(fitted.fecundability[0], fitted.fecundability_sd[0])
    monthly = women.values * fitted.age_factor[0, REFERENCE_AGE - AGES.start] * (1 - effectiveness)
    return float(women.shares @ (1 - (1 - monthly) ** 12))
