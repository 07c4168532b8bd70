"""The population model's fit, scenarios and bands for the default groups."""

import resource
import time

import fertpkg
from benchmarks.measuring import MODEL_SURVEY
from fertpkg.catalogue import what_if
from fertpkg.config.settings import analysis_settings
from fertpkg.estimate.analysis import Analysis
from fertpkg.fit.population.survey_fit import population_inputs


def run() -> dict[str, str]:
    analysis = Analysis(fertpkg.read_survey(MODEL_SURVEY), analysis_settings({}, "defaults"))
    scenarios = analysis.settings["scenarios"]
    start = time.process_time()
    inputs = population_inputs(analysis)
    fitted = time.process_time()
    analysis.table(what_if.PROJECTED, what_if.STAGE)
    end, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return {
        f"fit, {len(inputs)} groups": f"{fitted - start:.1f} s of one core",
        f"{len(scenarios)} scenarios and their bands": f"{end - fitted:.1f} s",
        "together": f"{end - start:.1f} s, {peak:.1f} GB",
    }
