"""Spacing, postponement and stopping: the latest period against earlier ones, at like ages.

After Timæus and Moultrie (2020), "Pathways to low fertility", Demography 57: 267–296. The three
contrasts are ours. Each is built so that the other two behaviours, alone, leave it nearly still.
"""

from collections.abc import Iterator

from fertpkg.catalogue.change import SPACING_PATTERNS
from fertpkg.episodes import periods
from fertpkg.episodes.history import FIRST_AGE, LAST_AGE
from fertpkg.episodes.periods import YEARS_BEFORE
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.intervals.tables import in_groups
from fertpkg.estimate.life_table import ratio
from fertpkg.estimate.periods.tables import (
    HORIZON,
    MILESTONES,
    Curve,
    by_period,
    curve_measures,
    period_intervals,
)
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Estimate, Rows
from fertpkg.sampling.groups import Group

PATTERNS = ("spacing", "postponement", "stopping")


def spacing_patterns(analysis: Analysis) -> Rows:
    """Each measure's change from `years_before` to now."""
    survey = analysis.survey
    age, oldest = periods.ages_at_interview(survey), min(survey.oldest_age, LAST_AGE)
    for intervals, groups in in_groups(analysis, period_intervals(analysis)):
        for years in YEARS_BEFORE[1:]:
            # The same ages at each period's end: the oldest women of the earlier one are not here.
            latest, earlier = (
                by_period(survey, intervals, [back], (aged >= FIRST_AGE) & (aged <= oldest - years))
                for back, aged in ((0, age), (years, age - years))
            )
            first, last = periods.calendar_years(survey, years)
            keys = {"order": intervals.order, "years_before": years}
            keys |= {"first_year": first, "last_year": last, "oldest_age": oldest - years}
            for group in groups:
                (now,), (then,) = latest.curves(group), earlier.curves(group)
                if now.n and then.n:
                    yield from (one.keyed(**keys) for one in _changes(group, now, then))


def _signatures(cumulative: Array) -> dict[str, Array]:
    by_30, by_60, by_120 = cumulative[:, MILESTONES].T
    return {
        # Of the births within ten years, the share in months 30 to 59.
        "spacing": ratio(by_60 - by_30, by_120),
        # Of those after month 30, the share after month 60. A longer start to the wait leaves it.
        "postponement": ratio(by_120 - by_60, by_120 - by_30),
        "stopping": 1 - by_120,
    }


def _changes(group: Group, now: Curve, then: Curve) -> Iterator[Estimate]:
    new, old = (curve_measures(c) | _signatures(c) for c in (now.cumulative, then.cumulative))
    n = min(now.n, then.n)
    gaps = [*now.gaps(HORIZON), *then.gaps(HORIZON)]

    def fell(name: str) -> bool:
        """As a share of the births within ten years, so that stopping does not count."""
        return bool(new[name][0] * old["by_120"][0] < old[name][0] * new["by_120"][0])

    more_late_births = (new["by_120"] - new["by_60"]) - (old["by_120"] - old["by_60"])
    later = {
        # Births also gather in months 30 to 59 when they come sooner, which is no spacing.
        "spacing": fell("by_30"),
        # Recent stopping also tilts a period's births towards long durations, but adds few there.
        "postponement": fell("by_60")
        and bool(group.domain().describe(more_late_births)["lower"] > 0),
        "stopping": True,
    }
    for name in new:
        flags = [*gaps, *now.few_births(name), *then.few_births(name)]
        change = group.estimate(SPACING_PATTERNS, name, new[name] - old[name], n, flags)
        clear = bool(change.lower > 0 and not change.flags)
        yield change.keyed(named=clear and later.get(name, False))
