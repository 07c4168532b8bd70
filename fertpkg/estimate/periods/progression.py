"""Period parity progression ratios, and the total fertility rate that they imply."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fertpkg.catalogue.change import PERIOD_PROGRESSION
from fertpkg.catalogue.quantities import LOG, LOGIT
from fertpkg.episodes import periods
from fertpkg.episodes.history import FIRST_AGE, LAST_AGE, PARITIES, History, history
from fertpkg.episodes.periods import PERIOD_YEARS, YEARS_BEFORE
from fertpkg.episodes.spells import Fixed, Spells, split
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.periods.tables import HORIZON, Curve, LateEntry, late_entry
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Estimate, Rows, from_sample, range_checked
from fertpkg.sampling.flags import Flag
from fertpkg.sampling.groups import Group, Tally, groups_with_rates
from fertpkg.survey.model import Survey

# In months: the age of the youngest woman as a period opens.
_YOUNGEST = 12 * (FIRST_AGE - PERIOD_YEARS)
_FIRST_BIRTH_AGES = (20, 25, 30)
# The last ratio stands for every later one, up to this many deliveries.
_MOST_DELIVERIES = 20
# The TFR is as thin as the thinnest ratio that this share of women come to.
_REACHED = 0.1
# Ratios without the women up to this age imply a sum that is not the TFR, and is often far above.
_LAST_FERTILE_AGE = 44
_ONLY_TO_COMPARE = Flag("only for comparing periods")


@dataclass(frozen=True, eq=False)
class _Tallies:
    """Of women aged up to `oldest` at the end of one period.

    `lives` is their time at each age, which only an ever-married sample needs.
    """

    oldest: int
    first: LateEntry
    lives: Tally | None
    later: LateEntry


def period_progression(analysis: Analysis) -> Rows:
    """The latest period for all ages. Then all three, for the ages that the oldest has."""
    survey = analysis.survey
    lives, oldest = history(survey, twins_once=True), min(survey.oldest_age, LAST_AGE)
    factors = dict(groups_with_rates(analysis.groups))
    like = oldest - YEARS_BEFORE[-1]
    compared = [(years, like) for years in YEARS_BEFORE if like >= FIRST_AGE + PERIOD_YEARS]
    for years, last_age in [(0, oldest), *compared]:
        tallies = _tally(survey, lives, years, last_age)
        first, last = periods.calendar_years(survey, years)
        keys = {"years_before": years, "oldest_age": last_age}
        for group in analysis.groups:
            for one in _estimates(tallies, group, factors.get(group)):
                if last_age >= _LAST_FERTILE_AGE:
                    one = range_checked(one, PERIOD_PROGRESSION.quantity(one.measure), survey.about)
                yield one.keyed(**keys, first_year=first, last_year=last)


def _tally(survey: Survey, lives: History, years_before: int, oldest: int) -> _Tallies:
    age = periods.ages_at_interview(survey) - years_before
    inside = ((age >= FIRST_AGE) & (age <= oldest))[lives.woman]
    # Only up to this age are women seen throughout the period.
    months = max(12 * (oldest + 1 - PERIOD_YEARS) - _YOUNGEST, 1)
    time_lived = None
    if survey.about.ever_married:
        last = lives.only(inside & ~lives.closed)
        whole = Spells(last.woman, last.born, last.interview, last.closed)
        period = periods.period_clock(last.interview, [years_before])
        time_lived = split(whole, period=period).turnover(last.born + _YOUNGEST, months)
    ends = lives.interview - 12 * years_before
    inside &= (lives.start < ends) & (lives.stop > ends - 12 * PERIOD_YEARS)
    childless, mothers = (lives.only(inside & who) for who in (lives.parity == 0, lives.parity > 0))
    first, later = (periods.period_clock(h.interview, [years_before]) for h in (childless, mothers))
    parity = Fixed(mothers.parity.clip(max=PARITIES - 1) - 1, PARITIES - 1)
    return _Tallies(
        oldest,
        first=late_entry(childless, childless.born + _YOUNGEST, months, period=first),
        lives=time_lived,
        later=late_entry(mothers, mothers.start - 1, HORIZON, period=later, parity=parity),
    )


def _estimates(tallies: _Tallies, group: Group, factor: Array | None) -> Iterator[Estimate]:
    """Without an all-women `factor` the childless are unknown, and so are first births."""
    lacking = periods.ages_lacking(tallies.oldest)
    ratios = []
    for parity, curve in enumerate(tallies.later.curves(group)[0], start=1):
        name = f"ppr_{parity}_{parity + 1 if parity < PARITIES - 1 else 'plus'}"
        flags = [*lacking, *curve.gaps(HORIZON)]
        ratios.append(_share(name, group, curve.cumulative[:, -1], curve.n, flags))
    if factor is not None:
        *by_age, ever = _first_births(tallies, group, factor)
        ratios.insert(0, ever.flagged(*lacking))
        yield from (one for one in by_age if one.domain.n)
    yield from (one for one in ratios if one.domain.n)
    if factor is not None and ratios[0].domain.n:
        yield _implied_tfr(ratios, [_ONLY_TO_COMPARE] * (tallies.oldest < _LAST_FERTILE_AGE))


def _first_births(tallies: _Tallies, group: Group, factor: Array) -> Iterator[Estimate]:
    """The shares who are mothers by each age, and lastly by the end of the table."""
    never_married = group.total(tallies.lives, factor - 1).cumsum(-1) if tallies.lives else 0
    curve: Curve = tallies.first.curves(group, never_married)[0]
    mothers, last = curve.cumulative, len(curve.women)
    ends = {f"first_birth_by_{age}": 12 * age - _YOUNGEST for age in _FIRST_BIRTH_AGES}
    for name, month in (ends | {"ppr_0_1": last}).items():
        if month <= last:
            gaps = curve.gaps(month, since=12 * FIRST_AGE - _YOUNGEST)
            yield _share(name, group, mothers[:, month], curve.n, gaps)


def _share(name: str, group: Group, values: Array, n: int, flags: Sequence[Flag]) -> Estimate:
    return from_sample(name, values, replace(group.domain(), n=n), LOGIT, flags)


def _implied_tfr(ratios: Sequence[Estimate], flags: Sequence[Flag]) -> Estimate:
    """p0 + p0·p1 + p0·p1·p2 + …"""
    steps = [ratios[min(parity, PARITIES - 1)].replicates for parity in range(_MOST_DELIVERIES)]
    reached = np.cumprod(steps, axis=0)
    common = ratios[: 1 + int((reached[: PARITIES - 1, 0] >= _REACHED).sum())]
    domain = min((one.domain for one in common), key=lambda domain: domain.n)
    own = [flag for one in common for flag in one.flags if not (flag.is_size or flag.lacks_error)]
    return from_sample("tfr", reached.sum(axis=0), domain, LOG, [*own, *flags])
