"""Births, woman-years and women by age and parity, in a window of months before the interview."""

from dataclasses import dataclass

import numpy as np

from fertpkg.estimate.groups import Group, Tally
from fertpkg.estimate.intervals import place_in_history
from fertpkg.models.checks import Array
from fertpkg.survey.model import Survey

FIRST_AGE, LAST_AGE = 15, 49
# The last parity is open-ended, as in Bidwell's tables.
PARITIES = 8


@dataclass(frozen=True)
class Window:
    """Tallies [age, parity] over the months `latest` to `earliest` before each interview."""

    births: Tally
    exposure: Tally

    def totals(self, group: Group, factor: Array) -> tuple[Array, Array]:
        return group.total(self.births), all_women(group, self.exposure, factor)


def ages_covered(survey: Survey) -> int:
    """The number of ages from 15 up to the oldest interviewed, or to 49."""
    oldest = (survey.women["interview"] - survey.women["born"]).max() // 12
    return int(np.clip(oldest, FIRST_AGE, LAST_AGE)) - FIRST_AGE + 1


def all_women(group: Group, tally: Tally, factor: Array) -> Array:
    """An [age, parity] total, with the never-married whom the sample leaves out at parity 0."""
    totals = group.total(tally)
    if group.survey.about.ever_married:
        totals[..., 0] += group.total(tally, factor - 1).sum(axis=-1)
    return totals


def window(survey: Survey, latest: int, earliest: int) -> Window:
    interview, born = (survey.women[name].to_numpy() for name in ("interview", "born"))
    mother, date = (survey.births[name].to_numpy() for name in ("woman", "date"))
    before, ago = place_in_history(mother), interview[mother] - date
    recent = (ago >= latest) & (ago <= earliest)
    ages = ages_covered(survey)
    births = _tally(mother[recent], ((date - born[mother]) // 12)[recent], before[recent], 1, ages)

    # A spell at one parity ends with the month of the next birth; a woman's last has no end.
    everyone, children = np.arange(len(born)), np.bincount(mother, minlength=len(born))
    previous = np.where(before > 0, np.roll(date, 1), -np.inf)
    last_birth = np.where(children > 0, date[(children.cumsum() - 1).clip(0)], -np.inf)
    woman, parity = np.concatenate([mother, everyone]), np.concatenate([before, children])
    start = np.maximum(np.concatenate([previous, last_birth]) + 1, interview[woman] - earliest)
    stop = np.minimum(np.concatenate([date, interview]), interview[woman] - latest) + 1
    lived = stop > start
    woman, parity = woman[lived].astype(np.int32), parity[lived]
    start, stop = (edge[lived].astype(np.int32) - born[woman] for edge in (start, stop))
    parts = []
    for step in range((earliest - latest) // 12 + 2):
        age = start // 12 + step
        months = np.minimum(stop, 12 * age + 12) - np.maximum(start, 12 * age)
        some = months > 0
        parts.append(_tally(woman[some], age[some], parity[some], months[some] / 12, ages))
    joined = [np.concatenate([part[field] for part in parts]) for field in range(3)]
    return Window(births, Tally(joined[0], joined[1], joined[2], births.shape))


def women_at(survey: Survey, months_ago: int, first_age: int = FIRST_AGE) -> Tally:
    """Women by age and parity at the start of a past month; with 0, as they were interviewed."""
    interview, born = (survey.women[name].to_numpy() for name in ("interview", "born"))
    mother, date = (survey.births[name].to_numpy() for name in ("woman", "date"))
    earlier = (interview[mother] - date > months_ago) | (months_ago == 0)
    parity = np.bincount(mother[earlier], minlength=len(born))
    age, younger = (interview - months_ago - born) // 12, FIRST_AGE - first_age
    return _tally(np.arange(len(born)), age + younger, parity, 1, ages_covered(survey) + younger)


def _tally(woman: Array, age: Array, parity: Array, amount: Array | int, ages: int) -> Tally:
    inside = (age >= FIRST_AGE) & (age < FIRST_AGE + ages)
    cell = ((age - FIRST_AGE) * PARITIES + parity.clip(0, PARITIES - 1)).astype(np.int32)
    amounts = np.broadcast_to(amount, woman.shape)
    return Tally(woman[inside], cell[inside], amounts[inside], (ages, PARITIES))


def five_year_groups(by_age: Array) -> Array:
    return np.add.reduceat(by_age, np.arange(0, by_age.shape[-1], 5), axis=-1)
