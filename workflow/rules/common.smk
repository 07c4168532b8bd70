import sys
import time
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# In a checkout, the package beside the workflow is the one to run, installed or not.
WORKFLOW = Path(str(workflow.current_basedir)).resolve().parent
if (WORKFLOW.parent / "fertpkg").is_dir():
    sys.path.insert(0, str(WORKFLOW.parent))

from fertpkg import catalogue
from fertpkg.catalogue.declaration import SAMPLING, TOPICS
from fertpkg.catalogue import gathered
from fertpkg.catalogue.whole_run import TRENDED
from fertpkg.config import models as model_runs
from fertpkg.config.discovery import input_files
from fertpkg.config.files import read_config
from fertpkg.config.regression import term_covariates
from fertpkg.config.settings import merged, resolve
from fertpkg.errors import ERROR_PREFIX, InputError
from fertpkg.jobs.example_files import record_example, remove_example
from fertpkg.jobs.forking import start_parent
from fertpkg.jobs.plan import Plan, any_of, recent_errors
from fertpkg.jobs.usage import correct_benchmarks

STARTED = time.time()
DEFAULT_CONFIG = Path("config", "config.yaml")


def load_plan():
    """A config given with --configfile or by a module replaces config/config.yaml."""
    given = [] if IS_MODULE else workflow.overwrite_configfiles
    source, settings = str(given[-1]) if given else "config", dict(config)
    targets = () if IS_MODULE or not workflow.dag_settings else workflow.dag_settings.targets
    try:
        if not given and not IS_MODULE and DEFAULT_CONFIG.is_file():
            source, settings = str(DEFAULT_CONFIG), merged(read_config(DEFAULT_CONFIG), settings)
        return Plan(resolve(settings, source), targets)
    except InputError as error:
        sys.exit(ERROR_PREFIX + str(error))


plan = load_plan()
RUN, SURVEY = plan.at(""), plan.at()

# `script:` would leave Python's path unquoted, and so fail in any folder with a space.
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
RUN_JOB = ["python" if IN_CONDA else sys.executable, WORKFLOW / "scripts" / "stage.py", plan.orders]

MODEL_FILES = [RUN.folder / model_runs.FOLDER] if model_runs.has_runs(plan.config["models"]) else []
PAPER_FILES = [*plan.run_tables("papers", TOPICS), RUN.folder / "papers" / "figures"]
WAVE_FILES = [*plan.run_tables("compare"), RUN.folder / "figures"]
REPORTED = [
    *(path for survey in plan.surveys for path in plan.results_of_survey(survey)),
    *([*WAVE_FILES, *plan.run_tables("check_forecasts")] if plan.surveys else []),
    *MODEL_FILES,
    *(PAPER_FILES if "papers" in plan.topics else []),
]


def order(job):
    """A rule's one param. It changes with the job's settings, code and files, which re-runs it."""
    return lambda wildcards: plan.order(job(wildcards) if callable(job) else job)


def sources(job):
    return lambda wildcards: plan.sources(job(wildcards) if callable(job) else job)


def survey_job(name, *keys, module="", **derived):
    """A job that sees only these keys of the config."""
    settings = plan.settings(*keys) | derived
    return lambda wildcards: plan.job(name, module, settings, survey=wildcards.survey)


def file_job(name, *keys, **derived):
    """The same, for one that reads the survey's own files."""

    def job(wildcards):
        entry = plan.entries[wildcards.survey]
        files = [] if "simulate" in entry else input_files(entry)
        return plan.job(name, "", plan.settings(*keys) | derived, files, survey=wildcards.survey)

    return job


def stage_order(stage):
    return order(lambda wildcards: plan.stage_job(stage, wildcards.survey))


def stage_inputs(stage):
    def inputs(wildcards):
        job = plan.stage_job(stage, wildcards.survey)
        kept = [job.places.kept(name) for name in job.settings["takes"]]
        own = plan.sources(job) if job.sources else []
        return [*plan.survey_files(wildcards.survey), *kept, *own]

    return inputs


def stage_outputs(stage):
    return [*plan.outputs(stage), SURVEY.checksums(stage)]


def simulated_file(wildcards):
    entry = plan.entries[wildcards.survey]
    return [entry["path"]] if "simulate" in entry else []


def checked_files(wildcards):
    places = plan.at(wildcards.survey)
    written = [places.table("life_tables"), places.table("summary"), places.folder / "about.json"]
    if wildcards.survey in plan.counts:
        return written + input_files(plan.entries[wildcards.survey])
    return [*written, places.table("survival_curves"), *plan.survey_files(wildcards.survey)]


def parts_of(*names):
    results = [catalogue.RESULTS[name] for name in names]
    parts = [part for result in results for part in SURVEY.parts(result, plan.topics)]
    return [*parts, SURVEY.folder / "about.json"]


def draw_job(wildcards):
    settings, module = {"topic": wildcards.topic}, f"report.{wildcards.topic}.figures"
    return plan.job(f"draw_{wildcards.topic}", "draw", settings, (), [module], wildcards.survey)


def drawn_tables(wildcards):
    parts = plan.parts(wildcards.survey, catalogue.with_needed([wildcards.topic]))
    about = plan.at(wildcards.survey).folder / "about.json"
    return [about, *(part for part in parts if part.name != "crosscheck.csv")]


def drawn_figures(wildcards):
    return [plan.at(wildcards.survey).figures(one) for one in plan.drawn_topics(wildcards.survey)]


def gather_figures_job(wildcards):
    settings = {"topics": plan.drawn_topics(wildcards.survey)}
    return plan.job("gather_figures", "", settings, survey=wildcards.survey)


def tables_of_survey(wildcards):
    return [*plan.tables(wildcards.survey), plan.at(wildcards.survey).folder / "about.json"]


def compared_files(survey):
    """None of these depends on the scenarios."""
    places, names = plan.at(survey), ("contrasts", "crosscheck", "annual_rates")
    wanted = {places.table(name) for name in (*names, *(result.name for result in TRENDED))}
    files = [path for path in plan.tables(survey) if path in wanted]
    series = [places.kept("annual_rates")] if places.table("annual_rates") in files else []
    return [*files, *series, places.folder / "about.json"]


def readers():
    """The jobs that may read a file of the user's, each after its survey's folder."""
    stages = [stage.name for stage in catalogue.STAGES.values() if stage.topic in plan.topics]
    found = [("", "models")] if MODEL_FILES else []
    for survey in plan.surveys:
        reading = (name for name in stages if plan.stage_job(name, survey).sources)
        names = ["tabulate"] if survey in plan.counts else ["read", *reading]
        found += [(survey, name) for name in names]
    return found


def slurm_group(wildcards):
    """One cluster job for each survey's short stages."""
    return f"survey{list(plan.entries).index(wildcards.survey)}"


wildcard_constraints:
    survey=any_of(plan.entries),
