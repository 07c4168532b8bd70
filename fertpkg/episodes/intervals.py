"""Closed and open birth intervals, with an account of every woman who gives none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fertpkg.catalogue.declaration import FIRST_INTERVAL
from fertpkg.episodes.history import Deliveries, deliveries
from fertpkg.episodes.spells import Clock, Spells, split
from fertpkg.errors import InputError
from fertpkg.models.checks import Array
from fertpkg.sampling.groups import Group
from fertpkg.survey.model import Survey

MONTHS_NEEDED = 120
_CONTRACEPTION = {
    "never_used": ("ever_used", "has used contraception"),
    "not_using": ("using", "is using contraception"),
}


@dataclass(frozen=True, kw_only=True)
class IntervalOptions:
    """The config's `intervals`."""

    orders: Sequence[int]
    width: int
    min_months: int
    started_within: int | None
    contraception: str
    sample_per_group: int | None
    convention: str


@dataclass(frozen=True, eq=False)
class Intervals:
    """One order's intervals, with an entry for every woman; only the `used` ones mean anything."""

    order: int
    start: Array
    duration: Array
    closed: Array
    used: Array
    excluded: dict[str, int]
    # With a draw, each group takes the `sample_size` women of lowest `lot`.
    lot: Array | None = None
    sample_size: int | None = None

    def of(self, group: Group) -> Array:
        rows = group.rows[self.used[group.rows]]
        if self.lot is None:
            return rows
        return np.sort(rows[np.argsort(self.lot[rows])[: self.sample_size]])

    def spells(self, rows: Array) -> Spells:
        """These women's intervals, each at risk through the month in which it ends."""
        start = self.start[rows].astype(int)
        return Spells(rows, start, start + self.duration[rows] + 1, self.closed[rows])

    def monthly_counts(self, group: Group) -> tuple[Array, Array]:
        """Weighted closed and open intervals, each as [replicate, duration]."""
        rows = self.of(group)
        months = max(int(self.duration[rows].max(initial=0)) + 1, MONTHS_NEEDED)
        spells = self.spells(rows)
        episodes = split(spells, duration=Clock(spells.start, np.arange(months + 1)))
        return group.total(episodes.births), group.total(episodes.censored)


def derive_intervals(survey: Survey, options: IntervalOptions, seed: int) -> Iterator[Intervals]:
    """The intervals of each order in `options` that the survey can supply."""
    history = deliveries(survey)
    for order in options.orders:
        whole = not survey.history_gap() or order <= survey.about.complete_orders
        if whole and (order > 1 or FIRST_INTERVAL not in survey.about.skipped):
            found = _one_order(survey, history, order, options)
            if size := options.sample_per_group:
                lot = np.random.default_rng([seed, order]).permutation(len(found.used))
                found = replace(found, lot=lot, sample_size=size)
            yield found


def drawn_for_any(intervals: Intervals, groups: Sequence[Group]) -> Array:
    drawn = np.zeros(len(intervals.used), bool)
    for group in groups:
        drawn[intervals.of(group)] = True
    return drawn


def audit_rows(intervals: Intervals, groups: Sequence[Group]) -> list[dict[str, Any]]:
    drawn = drawn_for_any(intervals, groups)
    excluded = {**intervals.excluded, "not drawn for any group": (intervals.used & ~drawn).sum()}
    steps = [("women", len(drawn), "total")]
    steps += [(reason, count, "excluded") for reason, count in excluded.items() if count]
    steps += [("used, closed", (drawn & intervals.closed).sum(), "used")]
    steps += [("used, open", (drawn & ~intervals.closed).sum(), "used")]
    return [
        {"step": f"intervals: {step}", "order": intervals.order, "count": int(count), "kind": kind}
        for step, count, kind in steps
    ]


def _one_order(
    survey: Survey, history: Deliveries, order: int, options: IntervalOptions
) -> Intervals:
    women = survey.women
    interview = women["interview"].to_numpy()

    def date_of(delivery: int) -> Array:
        dates, chosen = np.full(len(women), np.nan), history.order == delivery
        dates[history.woman[chosen]] = history.date[chosen]
        return dates

    start, end = women["union"].to_numpy() if order == 1 else date_of(order - 1), date_of(order)
    closed = ~np.isnan(end)
    duration = np.where(closed, end, interview) - start
    reasons = {f"has not had delivery {order - 1}": np.isnan(start)}
    if order == 1:
        reasons = {
            "never in union": ~women["ever_in_union"].to_numpy(),
            "date of first union unknown": np.isnan(start),
        }
    reasons |= _contraception(survey, options.contraception)
    if (window := options.started_within) is not None:
        reasons[f"started over {window} months before the interview"] = interview - start > window
    reasons["negative"] = duration < 0
    shortest = options.min_months
    reasons[f"closed in under {shortest} months"] = closed & (duration < shortest)
    used, excluded = np.ones(len(women), bool), {}
    for reason, applies in reasons.items():
        excluded[reason] = int((used & applies).sum())
        used &= ~applies
    return Intervals(order, start, np.where(used, duration, 0).astype(int), closed, used, excluded)


def _contraception(survey: Survey, choice: str) -> dict[str, Array]:
    if choice == "all":
        return {}
    column, reason = _CONTRACEPTION[choice]
    if column not in survey.women:
        cause = f"has no data on contraceptive use for `contraception: {choice}`"
        remedy = f"Set it to `all`, or name a column with `columns: {{{column}: …}}`"
        raise InputError(survey.about.file, cause, remedy)
    answer = survey.women[column].to_numpy()
    return {reason: answer == 1, "contraceptive use unknown": np.isnan(answer)}
