"""A scenario as a mixture of policies, each kept by all of one share of the women."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np

from fertpkg.episodes.history import FIRST_AGE, LAST_AGE, PARITIES
from fertpkg.models import Policy
from fertpkg.models.age_parity import phased_in
from fertpkg.models.checks import Array
from fertpkg.project.scenario import Scenario, Sector, Target

Mixture = list[tuple[float, Policy]]
_Lever = tuple[float, dict[str, Any]]


def policy_mixture(scenario: Scenario, fetal_loss: Array, years: int) -> Mixture:
    """The shares sum to 1. Who keeps one lever is independent of who keeps another.

    `fetal_loss` is the present share lost, in each parameter set.
    """
    changes_loss = scenario.fetal_loss is not None or scenario.fetal_loss_factor is not None
    mortality = scenario.child_mortality_factor
    for_all = Policy(
        reach=cells_of(scenario.target or Target()),
        added_months=scenario.added_nonsusceptible_months or 0,
        fetal_loss=np.clip(scenario.loss_after(fetal_loss), 0, 1) if changes_loss else None,
        child_mortality_factor=1 if mortality is None else mortality,
        rate_cut=_rate_cut(scenario.sectors, years) if scenario.sectors else None,
    )
    choices: list[list[_Lever]] = [[(s, lever), (1 - s, {})] for s, lever in _levers(scenario)]
    mixture = []
    for (wave, start_year), chosen in product(_waves(scenario, years), product(*choices)):
        if share := wave * prod(part for part, _ in chosen):
            levers = {key: value for _, lever in chosen for key, value in lever.items()}
            mixture.append((share, replace(for_all, start_year=start_year, **levers)))
    return mixture


def cells_of(target: Target) -> Array:
    """[age, parity]: whether the cell is within the target."""
    ages, parities = np.arange(FIRST_AGE, LAST_AGE + 1), np.arange(PARITIES)
    (youngest, oldest), (lowest, highest) = target.ages, target.parities
    return np.outer(
        (ages >= youngest) & (ages <= oldest), (parities >= lowest) & (parities <= highest)
    )


def _levers(scenario: Scenario) -> Iterator[_Lever]:
    """The changes that only a share of women make, as keywords of `Policy`."""
    if scenario.adoption and scenario.effectiveness:
        yield scenario.adoption, {"fecundability_factor": 1 - scenario.effectiveness}
    if interval := scenario.minimum_interval:
        yield interval.share, {"minimum_interval": interval.months}
    if limit := scenario.stop_at_parity:
        yield limit.share, {"stop_at_parity": limit.parity}
    if delay := scenario.later_first_birth:
        yield delay.share, {"first_birth_delay": delay.months}


def _waves(scenario: Scenario, years: int) -> list[tuple[float, int]]:
    """Each share of the women, with the year in which the scenario reaches it."""
    if not (steps := scenario.phase_in_years):
        return [(1.0, 0)]
    in_time = min(steps, years - 1)
    return [*((1 / steps, year) for year in range(1, in_time + 1)), (1 - in_time / steps, years)]


def _rate_cut(sectors: Sequence[Sector], years: int) -> Array:
    kept = np.ones((years, 1, 1))
    for sector in sectors:
        strength = sector.reduction * np.array(
            [phased_in(y, sector.phase_in_years) for y in range(years)]
        )
        kept = kept * (1 - strength[:, None, None] * cells_of(sector))
    return 1 - kept
