"""Each scenario in words."""

from collections.abc import Mapping
from typing import Any

from fertpkg.estimate.analysis import Analysis
from fertpkg.project.scenario import Scenario, Sector, Target
from fertpkg.sampling.estimates import Rows

_CHANGES = {
    "added_nonsusceptible_months": "postpartum protection {0.added_nonsusceptible_months:g} "
    "months longer",
    "adoption": "{0.adoption:.0%} of women using a {0.effectiveness:.0%} effective method",
    "fetal_loss": "fetal loss of {0.fetal_loss:.0%}",
    "fetal_loss_factor": "fetal loss at {0.fetal_loss_factor:.0%} of today's",
    "child_mortality_factor": "child mortality at {0.child_mortality_factor:.0%} of today's",
    "minimum_interval": "{0.minimum_interval.share:.0%} of women keeping at least "
    "{0.minimum_interval.months} months between births",
    "stop_at_parity": "{0.stop_at_parity.share:.0%} of women stopping at parity "
    "{0.stop_at_parity.parity}",
    "later_first_birth": "{0.later_first_birth.share:.0%} of women starting "
    "{0.later_first_birth.months} months later",
}


def scenarios(analysis: Analysis) -> Rows:
    for entry in analysis.settings["scenarios"]:
        yield {"scenario": entry["name"], "label": scenario_label(entry)}


def describe_scenario(entry: Mapping[str, Any]) -> str:
    """An entry of the config's `scenarios`, in words."""
    scenario = Scenario.from_config(entry)
    phrases = [_CHANGES[key].format(scenario) for key in scenario.changes if key in _CHANGES]
    phrases += [
        f"birth rates at {_reach(sector)} cut by {sector.reduction:.0%}{_phased(sector)}"
        for sector in scenario.sectors
    ]
    target = f", at {_reach(scenario.target)} only" if scenario.target else ""
    words = "; ".join(phrases).replace("at 50% of today's", "halved")
    return words + target + _phased(scenario)


def scenario_label(entry: Mapping[str, Any]) -> str:
    words = describe_scenario(entry)
    return str(entry.get("label") or words[:1].upper() + words[1:])


def _reach(target: Target) -> str:
    return "ages {}–{} and parities {}–{}".format(*target.ages, *target.parities)


def _phased(change: Scenario | Sector) -> str:
    years = change.phase_in_years
    return f", phased in over {years} year{'s' * (years > 1)}" if years else ""
