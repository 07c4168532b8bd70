"""What belongs to an interval and not to its woman, such as her age as it began."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fertpkg.catalogue.declaration import CALENDAR_OF_USE
from fertpkg.config.orders import Order, first_of, split_pooled
from fertpkg.config.regression import (
    AGE_AT_BIRTH,
    BUILT_IN,
    INTERVAL_TERMS,
    PREVIOUS_CHILD_AT_INTERVIEW,
    PREVIOUS_CHILD_DIED,
    PREVIOUS_CHILD_SEX,
    USING_METHOD,
)
from fertpkg.episodes import periods, risk
from fertpkg.episodes.history import Deliveries, deliveries, place_in_history
from fertpkg.episodes.intervals import Intervals
from fertpkg.episodes.risk import NO_YES, categories, in_bands
from fertpkg.models.checks import Array
from fertpkg.sampling.groups import Group, combinations_of, distinct, require_few_enough, subgroups
from fertpkg.survey.child_columns import THIS
from fertpkg.survey.model import Survey

_MOTHERS_AGES, _AGES_AT_INTERVIEW = (20, 25, 30), (20, 30, 40)
_BIRTH_ORDERS, _SONS = (2, 4, 7), ("0", "1", "2", "3+")
_SEXES = ("male", "female", "both")
_INFANCY_MONTHS = 12
_NO_PREVIOUS_CHILD = "the interval to a first birth has no previous child"


def is_covariate(survey: Survey, name: str) -> bool:
    return name not in BUILT_IN or name in survey.every_covariate


def is_of_closing_birth(survey: Survey, name: str) -> bool:
    """Say whether only a closed interval has this variable."""
    return name == AGE_AT_BIRTH or survey.about.child_covariates.get(name) == THIS


def _why_no_childs_value(survey: Survey, name: str, orders: Sequence[Order]) -> str:
    if is_of_closing_birth(survey, name):
        return ""
    if 1 in orders:
        return _NO_PREVIOUS_CHILD
    history = deliveries(survey)
    is_followed = (np.diff(history.woman, append=-1) == 0)[history.of_birth]
    if pd.isna(risk.child_covariate(survey, name, np.flatnonzero(is_followed))).all():
        return "it was asked only of a mother's latest birth, and so is blank if she had another"
    return ""


def why_lacking(survey: Survey, name: str, orders: Sequence[Order] = ()) -> str:
    """Why the survey cannot supply this variable at these orders, or "" if it can."""
    if name in survey.about.child_covariates:
        return _why_no_childs_value(survey, name, orders)
    if name in (*survey.covariates, *survey.numeric_covariates):
        return ""
    if name not in BUILT_IN:
        return survey.about.skipped.get(
            f"groups by {name}", "the survey was read without this covariate"
        )
    lacks = {
        PREVIOUS_CHILD_DIED: ("death_age", "the file has no usable ages at death"),
        PREVIOUS_CHILD_AT_INTERVIEW: ("alive", "the file does not say which children are alive"),
        **dict.fromkeys(
            (PREVIOUS_CHILD_SEX, "sons_so_far"), ("female", "the file does not give children's sex")
        ),
    }
    if name in lacks and lacks[name][0] not in survey.births:
        return lacks[name][1]
    if name == PREVIOUS_CHILD_SEX and 1 in orders:
        return _NO_PREVIOUS_CHILD
    return survey.about.skipped.get(CALENDAR_OF_USE, "") if name == USING_METHOD else ""


@dataclass(frozen=True, eq=False)
class IntervalTerms:
    """The values that each of the `intervals` has. `orders` are those that were pooled in them.

    With `twins_as_listed`, the previous child is the last listed of any twins, as in DHS tables.
    """

    survey: Survey
    intervals: Intervals
    orders: Sequence[Order] = ("2+",)
    twins_as_listed: bool = False

    def __getitem__(self, name: str) -> pd.Categorical | Array:
        if name in self.survey.about.child_covariates:
            is_own = is_of_closing_birth(self.survey, name)
            child = self.intervals.child if is_own else self._last_child
            assert child is not None
            return risk.child_covariate(self.survey, name, child)
        if is_covariate(self.survey, name):
            return risk.covariate(self.survey, name, self.intervals.woman)
        return {
            "order": self._order,
            "age": lambda: in_bands(self._age(), _MOTHERS_AGES),
            "age_years": self._age,
            AGE_AT_BIRTH: self._age_at_birth,
            "age_at_interview": self._age_at_interview,
            "birth_order": self._birth_order,
            "sons_so_far": self._sons_so_far,
            PREVIOUS_CHILD_SEX: self._previous_child_sex,
            PREVIOUS_CHILD_DIED: self._died_in_infancy,
            PREVIOUS_CHILD_AT_INTERVIEW: self._previous_child_at_interview,
        }[name]()

    def previous_child_died_in(self) -> Array:
        """The month: infinite if it lives or there is none, and NaN if unknown."""
        died = risk.last_deaths(self.survey, self._history)[self._previous]
        return np.where(self._has_previous, died, np.inf)

    @cached_property
    def _history(self) -> Deliveries:
        return deliveries(self.survey)

    @property
    def _has_previous(self) -> Array:
        return self.intervals.leads_to > 1

    @cached_property
    def _previous(self) -> Array:
        """The delivery that starts each interval. It means nothing at order 1."""
        first = np.searchsorted(self._history.woman, self.intervals.woman)
        return (first + self.intervals.leads_to - 2).clip(0)

    @cached_property
    def _last_child(self) -> Array:
        """That delivery's last row among the births."""
        return np.searchsorted(self._history.of_birth, self._previous, "right") - 1

    def _order(self) -> pd.Categorical:
        levels = split_pooled(self.orders)
        starts = [first_of(order) for order in levels]
        return categories(
            np.searchsorted(starts, self.intervals.leads_to, "right") - 1, list(map(str, levels))
        )

    def _age(self) -> Array:
        born = self.survey.women["born"].to_numpy()[self.intervals.woman]
        return (self.intervals.start - born) / 12

    def _age_at_birth(self) -> pd.Categorical:
        born = self.survey.women["born"].to_numpy()[self.intervals.woman]
        return in_bands((self._history.date[self._previous + 1] - born) / 12, _MOTHERS_AGES)

    def _age_at_interview(self) -> pd.Categorical:
        return in_bands(
            periods.ages_at_interview(self.survey)[self.intervals.woman], _AGES_AT_INTERVIEW
        )

    def _birth_order(self) -> pd.Categorical:
        children = place_in_history(self.survey.births["woman"].to_numpy()) + 1
        order = 1 + np.where(self._has_previous, children[self._last_child], 0)
        bands = in_bands(order, _BIRTH_ORDERS).rename_categories({"<2": "1"})
        return bands.remove_unused_categories()

    def _sons_so_far(self) -> pd.Categorical:
        births = self.survey.births
        by_mother = pd.DataFrame(
            {"sons": births["female"] == 0, "unknown": births["female"].isna()}
        )
        sons, unknown = by_mother.groupby(births["woman"]).cumsum().to_numpy()[self._last_child].T
        codes = np.where(unknown > 0, -1, sons.clip(max=len(_SONS) - 1))
        return categories(codes * self._has_previous, _SONS).remove_unused_categories()

    def _previous_child_sex(self) -> pd.Categorical:
        female, delivery = self.survey.births["female"].to_numpy(), self._history.of_birth
        girls = (np.bincount(delivery, female) / np.bincount(delivery))[self._previous]
        if self.twins_as_listed:
            return categories(np.nan_to_num(female[self._last_child], nan=-1), _SEXES[:2])
        codes = np.select([girls == 0, girls == 1, np.isnan(girls)], [0, 1, -1], 2)
        return categories(np.where(self._has_previous, codes, -1), _SEXES)

    def _died_in_infancy(self) -> pd.Categorical:
        """Not death before the next birth, since a long interval has more time to collect one."""
        age = self.previous_child_died_in() - self.intervals.start
        return categories(np.where(np.isnan(age), -1, age < _INFANCY_MONTHS), NO_YES)

    def _previous_child_at_interview(self) -> pd.Categorical:
        alive = self.survey.births["alive"].to_numpy(float)[self._last_child]
        return categories(np.nan_to_num(1 - alive, nan=-1), ("living", "dead"))


def with_groups(
    terms: IntervalTerms, groups: Sequence[Group], groupings: Sequence[Sequence[str]]
) -> Iterator[tuple[Intervals, Sequence[Group]]]:
    """All the intervals with the women's `groups`; then the part at each level of an interval's
    own terms, with the groups that have that level."""
    intervals, survey, count = terms.intervals, terms.survey, len(groups)
    yield intervals, groups
    for names in distinct(groupings):
        own = [name for name in names if name in INTERVAL_TERMS and not is_covariate(survey, name)]
        others = [name for name in names if name not in own]
        if not own or any(why_lacking(survey, name) for name in names):
            continue
        women = subgroups(groups[0], others)
        for levels, rows in combinations_of({name: terms[name] for name in own}):
            require_few_enough(survey, count := count + len(women))
            yield intervals.only(rows), [replace(one, levels=one.levels | levels) for one in women]
