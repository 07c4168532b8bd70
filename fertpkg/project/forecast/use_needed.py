"""The modern use that would give the forecast's TFR, if nothing else changed."""

import numpy as np

from fertpkg.estimate.analysis import Analysis
from fertpkg.fit.population.survey_fit import population_inputs, require_fit
from fertpkg.models.fertility_change import LIMITS
from fertpkg.project.forecast.rates import group_forecasts
from fertpkg.project.population.programmes import rises_in_reach, uptakes
from fertpkg.project.population.uptake import rise_for_tfr
from fertpkg.project.scenario import Prevalence
from fertpkg.sampling.estimates import Rows
from fertpkg.sampling.flags import Flag, flag_cell

_OUT_OF_REACH = Flag("out of reach")


def use_needed(analysis: Analysis) -> Rows:
    require_fit(analysis, population_inputs(analysis))
    uptake = next(iter(uptakes(analysis, Prevalence())[0].values()))
    (least, most), today = rises_in_reach(uptake), uptake.today[0]
    for _, baseline, forecast in (
        one for one in group_forecasts(analysis) if not one.group.split_by
    ):
        limits = dict(zip(LIMITS, forecast.outlook.limits(), strict=True))
        for year, (rates, tfr) in enumerate(
            zip(baseline.by_parity, forecast.rates.sum(-1), strict=True)
        ):
            # A higher TFR takes less use.
            wanted = tfr * np.array([1, limits["upper_80"][year], limits["lower_80"][year]])
            rises = rise_for_tfr(uptake, rates, wanted)
            needed = np.where((rises >= least) & (rises <= most), today + rises, np.nan)
            flags = [*baseline.inputs.domain.flags, *[_OUT_OF_REACH] * bool(np.isnan(needed[0]))]
            yield {
                "year": baseline.inputs.year + year,
                "among": uptake.use.among,
                "tfr": tfr,
                "today": today,
                **dict(zip(("estimate", "lower_80", "upper_80"), needed, strict=True)),
                "flag": flag_cell(flags),
            }
