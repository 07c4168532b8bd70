"""The intervals that recent births closed, as DHS reports give them."""

import numpy as np

from fertpkg.catalogue.intervals import INTERVAL_DISTRIBUTION
from fertpkg.episodes.history import months_since_birth, preceding_intervals
from fertpkg.episodes.risk import band_labels
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.life_table import ratio
from fertpkg.sampling.estimates import Rows
from fertpkg.sampling.groups import Tally

_DHS_EDGES = (18, 24, 36, 48, 60)
# As in the DHS's table, the first band also holds the few intervals under 7 months.
DHS_BANDS = ("7-17", *band_labels(_DHS_EDGES)[1:])
RECENT_MONTHS = 60


def distribution(analysis: Analysis) -> Rows:
    """Non-first births of the last five years."""
    survey = analysis.survey
    months = preceding_intervals(survey)
    chosen = (months_since_birth(survey) < RECENT_MONTHS) & ~np.isnan(months)
    band = np.searchsorted(_DHS_EDGES, months[chosen], "right")
    mother = survey.births["woman"].to_numpy()[chosen]
    tally = Tally(mother, band, np.ones(len(band)), (len(DHS_BANDS),))
    for group in analysis.groups:
        if len(mothers := mother[group.members(tally)]):
            counts = group.total(tally)
            shares = ratio(counts, counts.sum(axis=1, keepdims=True))
            for name, values in zip(DHS_BANDS, shares.T, strict=True):
                yield group.estimate(
                    INTERVAL_DISTRIBUTION, "share", values, mothers, previous_interval=name
                )
