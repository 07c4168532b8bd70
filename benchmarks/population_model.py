"""The population model's fit, scenarios and bands for the default groups."""

import resource
import time

import fertpkg
from benchmarks.measuring import MODEL_SURVEY
from fertpkg.config.settings import analysis_settings
from fertpkg.fit.population.survey_fit import Assumptions, PopulationFit
from fertpkg.project.scenario import Scenario
from fertpkg.project.setting import Setting
from fertpkg.sampling.groups import survey_groups


def run() -> dict[str, str]:
    config = analysis_settings({}, "defaults")
    groups = survey_groups(fertpkg.read_survey(MODEL_SURVEY), config)
    scenarios = [Scenario.from_config(entry) for entry in config["scenarios"]]
    start = time.process_time()
    inputs = list(PopulationFit(groups, Assumptions(**config["assumptions"])).inputs())
    fitted = time.process_time()
    list(project_population(inputs, scenarios, Setting.from_config(config)))
    end, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return {
        f"fit, {len(inputs)} groups": f"{fitted - start:.1f} s of one core",
        f"{len(scenarios)} scenarios and their bands": f"{end - fitted:.1f} s",
        "together": f"{end - start:.1f} s, {peak:.1f} GB",
    }
