"""Each woman's life as spells between her births, and the usual axes through it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fertpkg.episodes.spells import Clock, Fixed, Spells
from fertpkg.models.checks import Array
from fertpkg.models.population.behaviour import FIRST_AGE as FIRST_AGE
from fertpkg.models.population.behaviour import LAST_AGE as LAST_AGE
from fertpkg.models.population.behaviour import PARITIES as PARITIES
from fertpkg.survey.model import Survey


class Deliveries(NamedTuple):
    """Confinements, sorted by woman and date. `of_birth` is each child's delivery."""

    woman: Array
    date: Array
    order: Array
    of_birth: Array


@dataclass(frozen=True, eq=False)
class History(Spells):
    """A spell for each birth, then each woman's open one, which stops before her interview month.

    A woman's first spell starts at her own birth, and each later one in the month after a child's.
    """

    parity: Array
    born: Array
    interview: Array

    def only(self, chosen: Array) -> "History":
        rows = np.flatnonzero(chosen)
        return History(**{name: column[rows] for name, column in vars(self).items()})

    def by_age(self, years: ArrayLike) -> Clock:
        """Cut at these birthdays."""
        return Clock(self.born, 12 * np.asarray(years, np.int32))

    def by_parity(self, parities: int = PARITIES) -> Fixed:
        """The last parity stands for all higher ones too."""
        return Fixed(self.parity.clip(max=parities - 1), parities)

    def by_duration(self, months: ArrayLike) -> Clock:
        """Months since the last birth, as a difference of dates. It means nothing at parity 0."""
        return Clock(self.start - 1, months)

    def by_period(self, months_before: ArrayLike) -> Clock:
        """Oldest period first: [120, 60, 0] gives months 61–120 before the interview, then 1–60."""
        return Clock(self.interview, -np.asarray(months_before, np.int32))


def history(survey: Survey, twins_once: bool = False) -> History:
    """Parity counts children, or with `twins_once`, deliveries."""
    interview, born = (survey.women[name].to_numpy(np.int32) for name in ("interview", "born"))
    if twins_once:
        mother, date, _, _ = deliveries(survey)
    else:
        mother, date = (survey.births[name].to_numpy() for name in ("woman", "date"))
    before, children = place_in_history(mother), np.bincount(mother, minlength=len(born))
    after_birth = np.append(date + 1, 0)
    previous = np.concatenate([np.arange(len(date)) - 1, children.cumsum() - 1])
    woman = np.concatenate([mother, np.arange(len(born))]).astype(np.int32)
    parity = np.concatenate([before, children])
    return History(
        woman=woman,
        start=np.where(parity > 0, after_birth[previous], born[woman]).astype(np.int32),
        stop=np.concatenate([date + 1, interview]).astype(np.int32),
        closed=np.arange(len(woman)) < len(date),
        parity=parity,
        born=born[woman],
        interview=interview[woman],
    )


def deliveries(survey: Survey) -> Deliveries:
    births = survey.births
    woman, date = births["woman"].to_numpy(), births["date"].to_numpy()
    same_mother, gap = np.diff(woman) == 0, np.diff(date)
    together = gap == 0
    if "twin" in births:
        # Twins born on either side of a month's end.
        twin = births["twin"].to_numpy() == 1
        together |= (gap == 1) & (twin[1:] | twin[:-1])
    first = np.concatenate([[True], ~(same_mother & together)])[: len(woman)]
    woman, date = woman[first], date[first]
    return Deliveries(woman, date, place_in_history(woman) + 1, first.cumsum() - 1)


def place_in_history(woman: Array) -> Array:
    """0, 1, 2, … within each run of a sorted array of women."""
    counts = np.bincount(woman)
    return np.arange(len(woman)) - (counts.cumsum() - counts)[woman]


def preceding_intervals(survey: Survey) -> Array:
    """Each child's months since the delivery before its own (the DHS's b11); NaN for the first."""
    found = deliveries(survey)
    gaps = np.where(found.order > 1, np.diff(found.date, prepend=0), np.nan)[found.of_birth]
    if not (survey.about.ages_from_days and "interval" in survey.births):
        return gaps
    stated = survey.births["interval"].to_numpy()
    return np.where(np.abs(stated - gaps) <= 1, stated, gaps)


def months_since_birth(survey: Survey) -> Array:
    births = survey.births
    months = survey.women["interview"].to_numpy()[births["woman"]] - births["date"].to_numpy()
    if not survey.about.ages_from_days:
        return months
    stated = births["age"].to_numpy()
    return np.where(np.abs(stated - months) <= 1, stated, months).clip(0).astype(int)


def children_before(survey: Survey) -> Array:
    """For each child, those born to its mother before its own delivery."""
    delivery = deliveries(survey).of_birth
    first_child = np.flatnonzero(np.diff(delivery, prepend=-1))
    return place_in_history(survey.births["woman"].to_numpy())[first_child][delivery]
