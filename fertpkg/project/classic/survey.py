"""The renewal, cohort-flow and age–parity projections of a survey, and Bidwell's experiments."""

from collections.abc import Iterator

import pandas as pd

from fertpkg.catalogue.what_if import PROJECTED
from fertpkg.estimate.analysis import Analysis, Skipped, shared
from fertpkg.estimate.rates.age_parity import age_parity_starts
from fertpkg.fit.classic.survey_fit import process_inputs
from fertpkg.project.classic.age_parity import project_age_parity, survey_experiments
from fertpkg.project.classic.union_cohort import project_union_cohort
from fertpkg.project.scenario import scenarios_of
from fertpkg.project.setting import note_years_out_of_reach, setting_of
from fertpkg.sampling.estimates import Estimate, Rows


def projections(analysis: Analysis) -> Rows:
    yield from union_cohort_projections(analysis)
    yield from age_parity_projections(analysis)


def union_cohort_projections(analysis: Analysis) -> Iterator[Estimate]:
    scenarios, setting = scenarios_of(analysis.settings), setting_of(analysis)
    for inputs in process_inputs(analysis):
        yield from project_union_cohort(inputs, scenarios, setting)


def age_parity_projections(analysis: Analysis) -> Iterator[Estimate]:
    scenarios, setting = scenarios_of(analysis.settings), setting_of(analysis)
    for start in age_parity_starts(analysis):
        note_years_out_of_reach(analysis, PROJECTED)
        yield from project_age_parity(start, scenarios, setting)


@shared
def experiments(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """On the whole sample, by the name of each table."""
    if not (starts := age_parity_starts(analysis)):
        raise Skipped("the survey has no rates by age and parity")
    scenarios, setting = scenarios_of(analysis.settings), setting_of(analysis)
    return survey_experiments(starts[0], scenarios, setting)
