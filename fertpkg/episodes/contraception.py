"""The contraceptive calendar as spells of use, and the state that it gives in any month."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fertpkg.episodes.spells import Spells
from fertpkg.models.checks import Array
from fertpkg.survey.contraception import METHODS, REASONS
from fertpkg.survey.model import Survey

UNKNOWN = -1
# The places of states that are no method, after those of `METHODS`.
NOT_USING, OTHER_STATE = len(METHODS), len(METHODS) + 1
_MORE_EFFECTIVE = REASONS.index("more_effective_method")


@dataclass(frozen=True, eq=False)
class Use(Spells):
    """Episodes of one method. A `closed` one ended, and its woman was seen in the month after.

    `method` and `reason` are places in `METHODS` and `REASONS`. An episode whose start the calendar
    does not show is left out, since its duration is unknown.
    """

    method: Array
    reason: Array
    switched: Array
    interview: Array


def episodes_of_use(survey: Survey, with_reasons: bool) -> Use:
    """As in the DHS's tables, an episode with no reason for stopping is not taken to have ended."""
    woman, first, last, state, reason = _runs(survey)

    def beside(steps: int) -> Array:
        """The state of the run that many later."""
        return np.where(np.roll(woman, -steps) == woman, np.roll(state, -steps), UNKNOWN)

    def is_another(other: Array) -> Array:
        return _is_method(other) & (other != state)

    one_month_off = (beside(1) == NOT_USING) & (np.roll(last, -1) == last + 1)
    switched = is_another(beside(1))
    switched |= (reason == _MORE_EFFECTIVE) & one_month_off & is_another(beside(2))
    closed = (reason != UNKNOWN) if with_reasons else (beside(1) != UNKNOWN)
    kept = np.flatnonzero(_is_method(state) & (beside(-1) != UNKNOWN))
    interview = survey.women["interview"].to_numpy()[woman]
    columns = woman, first, last + 1, closed, state, reason, switched & closed, interview
    return Use(*(column[kept] for column in columns))


class Runs(NamedTuple):
    """Stretches in which a woman's state is known, from the month `start` up to `stop`."""

    woman: Array
    start: Array
    stop: Array
    using: Array


def runs_of_use(survey: Survey) -> Runs:
    """A pregnancy that began in use counts as use, since some span ten months of the calendar."""
    woman, first, last, state, _ = _runs(survey)
    follows_use = np.roll(_is_method(state), 1) & (np.roll(woman, 1) == woman)
    using = _is_method(state) | ((state == OTHER_STATE) & follows_use)
    return Runs(*(one[state != UNKNOWN] for one in (woman, first, last + 1, using)))


def state_in(survey: Survey, women: Array, month: Array) -> Array:
    """The place of each woman's state in that month."""
    woman, first, last, state, _ = _runs(survey)
    span = int(max(last.max(), month.max(initial=0))) + 1
    ends = woman.astype(np.int64) * span + last
    run = np.searchsorted(ends, women.astype(np.int64) * span + month).clip(max=len(ends) - 1)
    inside = (woman[run] == women) & (first[run] <= month) & (month <= last[run])
    return np.where(inside, state[run], UNKNOWN)


def _is_method(state: Array) -> Array:
    return (state != UNKNOWN) & (state < NOT_USING)


def _runs(survey: Survey) -> tuple[Array, ...]:
    if (runs := survey.calendar) is None:
        raise ValueError("the survey has no calendar")
    places = {"unknown": UNKNOWN, "none": NOT_USING} | {one: at for at, one in enumerate(METHODS)}
    states = np.array(
        [places.get(one, OTHER_STATE) for one in runs["state"].cat.categories], np.int8
    )
    reason = pd.Categorical(runs["reason"], REASONS).codes
    dates = (runs[name].to_numpy() for name in ("woman", "first", "last"))
    return *dates, states[runs["state"].cat.codes], reason
