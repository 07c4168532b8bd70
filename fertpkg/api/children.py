"""Preceding intervals and child deaths, as DataFrames."""

import pandas as pd

from fertpkg.api.calls import By, computed
from fertpkg.api.docstrings import shared_parameters
from fertpkg.catalogue.children import CHILD_SURVIVAL, HIGH_RISK_BIRTHS, MORTALITY_RATIOS
from fertpkg.survey.model import Survey


@shared_parameters
def child_survival(
    survey: Survey,
    by: By = (),
    *,
    weighted: bool = True,
    variance: str = "jackknife",
    seed: int = 1,
) -> pd.DataFrame:
    """Neonatal, infant and under-five mortality by preceding interval, over the last ten years.

    Parameters
    ----------
    {survey}
    {by}
    {sampling}

    Returns
    -------
    DataFrame
        The rows of `child_survival.csv`, by the DHS's synthetic cohort. Rates are shares of births.

    Examples
    --------
    >>> survey = fertpkg.read_survey("data/wave.dta")
    >>> fertpkg.child_survival(survey)["previous_interval"].unique().tolist()
    ['first', '<24', '24-35', '36-47', '48+']
    """
    return computed(CHILD_SURVIVAL, locals())


@shared_parameters
def mortality_ratios(
    survey: Survey,
    *,
    weighted: bool = True,
    variance: str = "jackknife",
    seed: int = 1,
) -> pd.DataFrame:
    """Adjusted hazard ratios of death before five, by preceding interval. They are associations.

    The model is for children born in the last ten years. It adjusts for the mother's age, birth
    order, multiple birth, the previous child's death, and every covariate that the survey was
    read with.

    Parameters
    ----------
    {survey}
    {sampling}

    Returns
    -------
    DataFrame
        The rows of `mortality_ratios.csv`: a `hazard_ratio` with 95% limits for each `level` of
        each `term`, against its `reference`.

    Examples
    --------
    >>> survey = fertpkg.read_survey("data/wave.dta")
    >>> ratios = fertpkg.mortality_ratios(survey).query("term == 'previous_interval'")
    >>> ratios["level"].tolist(), ratios["reference"].iloc[0]
    (['first', '<24', '24-35', '48+'], '36-47')
    """
    return computed(MORTALITY_RATIOS, locals())


@shared_parameters
def high_risk_births(
    survey: Survey,
    by: By = (),
    *,
    weighted: bool = True,
    variance: str = "jackknife",
    seed: int = 1,
) -> pd.DataFrame:
    """Births of the last five years by the DHS's categories of risk, and how many more died.

    Parameters
    ----------
    {survey}
    {by}
    {sampling}

    Returns
    -------
    DataFrame
        The rows of `high_risk_births.csv`: each `category`'s `share` of births, and its
        `risk_ratio`, which is its share dead against that of the category "none".

    Examples
    --------
    >>> risks = fertpkg.high_risk_births(fertpkg.read_survey("data/wave.dta"))
    >>> risks.query("category == 'none'")["measure"].tolist()
    ['share', 'risk_ratio']
    """
    return computed(HIGH_RISK_BIRTHS, locals())
