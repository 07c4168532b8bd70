"""Twelve-month failure rates: the survey's own, shrunk toward the published ones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fertpkg.catalogue.counted import EPISODES_OF_USE
from fertpkg.estimate.analysis import Analysis, shared
from fertpkg.estimate.contraception.discontinuation import MONTHS, exits
from fertpkg.models.checks import Array
from fertpkg.survey.contraception import METHODS, REASONS

# Medians across DHS surveys, in 12 months (Polis and others, Guttmacher Institute, 2016).
PUBLISHED_FAILURE = {
    "implants": 0.006,
    "iud": 0.014,
    "injectables": 0.017,
    "pill": 0.055,
    "condom": 0.054,
    "withdrawal": 0.134,
    "rhythm": 0.139,
}
# Any other method is assumed to fail as often as one of those, or else as rhythm does.
_LIKE = {"female_sterilization": "implants", "male_sterilization": "implants"}
_LIKE |= dict.fromkeys(("female_condom", "lam", "other_modern"), "pill")
# The published rate counts as this many failures. That is assumed: surveys' true rates then
# differ from it by about a half.
_PRIOR_FAILURES = 4


class FailureRates(NamedTuple):
    """For each of `METHODS`: the `rate`, and the `weight` in it of the survey's own `failures`."""

    rate: Array
    weight: Array
    failures: int


@shared
def failure_rates(analysis: Analysis) -> FailureRates:
    like = (one if one in PUBLISHED_FAILURE else _LIKE.get(one, "rhythm") for one in METHODS)
    published = np.array([PUBLISHED_FAILURE[one] for one in like])
    if analysis.survey.calendar is None or not (found := exits(analysis)).with_reasons:
        return FailureRates(published, np.zeros(len(METHODS)), 0)
    everyone = analysis.groups_among(EPISODES_OF_USE)[0]
    everyone = replace(everyone, design=everyone.design.full_sample())
    failure, unit = REASONS.index("failure"), everyone.effective_weight
    failed = everyone.total(found.ended)[0, :, 0, :, failure].sum(axis=-1) / unit
    months = everyone.total(found.turnover)[0, :, 0].cumsum(axis=-1).sum(axis=-1).clip(0) / unit
    prior_months = _PRIOR_FAILURES / (1 - (1 - published) ** (1 / MONTHS))
    monthly = (failed + _PRIOR_FAILURES) / (months + prior_months)
    reasons = found.ended.cell[everyone.members(found.ended)] % found.ended.shape[-1]
    counted = int((reasons == failure).sum())
    return FailureRates(1 - (1 - monthly) ** MONTHS, months / (months + prior_months), counted)
