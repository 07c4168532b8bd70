"""Which years each pooled number covers."""

from typing import Any

import numpy as np

from fertpkg import catalogue
from fertpkg.catalogue.intervals import CLOSED_INTERVALS
from fertpkg.episodes import periods
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.intervals.tables import birth_intervals
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Rows
from fertpkg.sampling.groups import Group
from fertpkg.survey.calendars import year_of

# The years that the measures in `rates.csv` look back over.
_RATES = {"fertility_rates": 3, "recent_births": 5}
_LONG_AGO = 120


def years_covered(analysis: Analysis) -> Rows:
    """For the whole sample."""
    for intervals in birth_intervals(analysis):
        if len((used := intervals.of(analysis.everyone)).woman):
            years = pooled_years(analysis.everyone, used.woman, used.start)
            yield {"result": "intervals", "order": intervals.order, **years}
    declared: dict[str, float] = {
        name: result.years for name, result in catalogue.RESULTS.items() if result.years
    }
    declared[CLOSED_INTERVALS.name] = analysis.settings["closed_intervals"]["born_within"] / 12
    for name, length in (_RATES | declared).items():
        first, last = periods.calendar_years(analysis.survey, 0, length)
        yield {"result": name, "first_year": first, "last_year": last}


def pooled_years(everyone: Group, women: Array, start: Array) -> dict[str, Any]:
    """`older_share` is that of the intervals which began over ten years before the interview."""
    interview = everyone.survey.women["interview"].to_numpy()[women]
    older = np.average(interview - start > _LONG_AGO, weights=everyone.weight[women])
    years = {"first_year": year_of(start.min()), "last_year": year_of(interview.max())}
    return years | {"older_share": older}
