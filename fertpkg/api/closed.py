"""The intervals that recent births closed, and what goes with a short one."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fertpkg.api.calls import By, analyse, asked_for, with_terms
from fertpkg.api.docstrings import shared_parameters
from fertpkg.catalogue.declaration import Result
from fertpkg.catalogue.drivers import SHORT_INTERVAL_RATIOS
from fertpkg.catalogue.intervals import CLOSED_INTERVALS
from fertpkg.survey.model import Survey

_TERMS = ("residence", "education", "birth_order", "age")


@shared_parameters
def closed_intervals(
    survey: Survey,
    by: By = (),
    *,
    under: int | Sequence[int] = (24, 33),
    born_within: int = 60,
    terms: str | Sequence[str] = _TERMS,
    weighted: bool = True,
    variance: str = "jackknife",
    seed: int = 1,
) -> pd.DataFrame:
    """The share of recent non-first births that came after a short interval, and their median.

    Women who are still waiting for a birth are left out, so this can disagree with `summary`.

    Parameters
    ----------
    {survey}
    {by}
    {closed}
    {sampling}

    Returns
    -------
    DataFrame
        The rows of `closed_intervals.csv`: the shares under each cut and in the DHS's six bands,
        and the median, for each `term` and `level`. Both are "all" for the total.

    Examples
    --------
    >>> survey = fertpkg.read_survey("data/wave.dta")
    >>> table = fertpkg.closed_intervals(survey, under=33, terms="birth_order")
    >>> table.query("measure == 'share_under_33'")["level"].tolist()
    ['all', '2-3', '4-6', '7+']
    """
    return _closed(CLOSED_INTERVALS, locals())


@shared_parameters
def short_interval_ratios(
    survey: Survey,
    terms: str | Sequence[str] = _TERMS,
    *,
    under: int | Sequence[int] = (24, 33),
    born_within: int = 60,
    weighted: bool = True,
    variance: str = "jackknife",
    seed: int = 1,
) -> pd.DataFrame:
    """Odds ratios and prevalence ratios of a short interval, crude and adjusted: associations.

    Parameters
    ----------
    {survey}
    {closed}
    {sampling}

    Returns
    -------
    DataFrame
        The rows of `short_interval_ratios.csv`, from weighted logistic and Poisson models. `se` is
        that of the ratio's logarithm, and `term_p` tests all of a term's levels together.

    Examples
    --------
    >>> survey = fertpkg.read_survey("data/wave.dta")
    >>> fertpkg.short_interval_ratios(survey, "residence", under=33)["measure"].tolist()[:2]
    ['crude_odds_ratio', 'crude_prevalence_ratio']
    """
    return _closed(SHORT_INTERVAL_RATIOS, locals())


def _closed(result: Result, given: Mapping[str, Any]) -> pd.DataFrame:
    keywords = dict(given)
    stated = {key: keywords.pop(key) for key in ("under", "born_within", "terms")}
    analysis = analyse(closed_intervals=stated, **keywords)
    return asked_for(with_terms(analysis, analysis.settings["closed_intervals"]["terms"]), result)
