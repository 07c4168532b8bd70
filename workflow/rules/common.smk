import os
import sys
import time
from pathlib import Path

from snakemake.cli import get_argument_parser
from snakemake.settings.types import DeploymentMethod

# In a checkout, the package beside the workflow is the one to run, installed or not.
WORKFLOW = Path(str(workflow.current_basedir)).resolve().parent
if (WORKFLOW.parent / "fertpkg").is_dir():
    sys.path.insert(0, str(WORKFLOW.parent))

from fertpkg import catalogue
from fertpkg.catalogue.declaration import GALLERIES, SAMPLING, TOPICS
from fertpkg.catalogue.whole_run import TRENDED
from fertpkg.config import models as model_runs
from fertpkg.config.discovery import input_files
from fertpkg.config.files import read_config
from fertpkg.config.regression import term_covariates
from fertpkg.config.settings import merged, resolve
from fertpkg.errors import ERROR_PREFIX, InputError
from fertpkg.jobs.example_files import record_example, remove_example
from fertpkg.jobs.forking import start_parent
from fertpkg.jobs.job_file import write_job
from fertpkg.jobs.memory import keep_within_limit
from fertpkg.jobs.plan import Plan, any_of, recent_errors
from fertpkg.jobs.usage import correct_benchmarks

STARTED = time.time()
DEFAULT_CONFIG = Path("config", "config.yaml")


def named_targets():
    """A Snakefile is not told its targets, so Snakemake's own parser reads the command again."""
    if IS_MODULE or not set(TOPICS) & set(sys.argv):
        return []
    return get_argument_parser().parse_known_args()[0].targets


def load_plan():
    """A config given with --configfile or by a module replaces config/config.yaml."""
    given = [] if IS_MODULE else workflow.overwrite_configfiles
    source, settings = str(given[-1]) if given else "config", dict(config)
    try:
        keep_within_limit()
        if not given and not IS_MODULE and DEFAULT_CONFIG.is_file():
            source, settings = str(DEFAULT_CONFIG), merged(read_config(DEFAULT_CONFIG), settings)
        return Plan(resolve(settings, source), named_targets())
    except InputError as error:
        sys.exit(ERROR_PREFIX + str(error))


plan = load_plan()
RUN, SURVEY = plan.at(""), plan.at()

# `script:` would leave Python's path unquoted. Paths go by the environment, where no shell reads
# their spaces or signs, and so that moving Python does not count as a change of code.
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
os.environ.update(
    FERTPKG_PYTHON="python" if IN_CONDA else sys.executable,
    FERTPKG_STAGE=str(WORKFLOW / "scripts" / "stage.py"),
    FERTPKG_FOLDER=str(Path.cwd()),
)
RUN_JOB = '"$FERTPKG_PYTHON" "$FERTPKG_STAGE" {input.job}'
if os.name == "nt" and not shell.get_executable():
    RUN_JOB = '"%FERTPKG_PYTHON%" "%FERTPKG_STAGE%" {input.job}'

MODEL_FILES = [RUN.folder / model_runs.FOLDER] if model_runs.has_runs(plan.config["models"]) else []
PAPER_FILES = [*plan.run_tables("papers", TOPICS), RUN.folder / "papers" / "figures"]
WAVE_FILES = [*plan.run_tables("compare"), RUN.folder / "figures"]
REPORTED = [
    *(path for survey in plan.surveys for path in plan.results_of_survey(survey)),
    *([*WAVE_FILES, *plan.run_tables("check_forecasts")] if plan.surveys else []),
    *MODEL_FILES,
    *(PAPER_FILES if "papers" in plan.topics else []),
]


def job_inputs(job):
    """The job's file, and the user's files, which count by their content and not their dates."""

    def inputs(wildcards):
        one = job(wildcards) if callable(job) else job
        path, done = write_job(one)
        # Snakemake fails a job whose input is dated in the future, as an unzipped file can be.
        sources = [name for name in one.sources if Path(name).stat().st_mtime < time.time()]
        file = path.as_posix()
        return {"job": ancient(file) if done else file, "sources": list(map(ancient, sources))}

    return unpack(inputs)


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


def stage_inputs(stage):
    def earlier(wildcards):
        kept = map(plan.at(wildcards.survey).kept, plan.taken(stage, wildcards.survey))
        return [*plan.survey_files(wildcards.survey), *kept]

    return [job_inputs(lambda wildcards: plan.stage_job(stage, wildcards.survey)), earlier]


def simulated_file(wildcards):
    entry = plan.entries[wildcards.survey]
    return [entry["path"]] if "simulate" in entry else []


def check_job(wildcards):
    counts = input_files(plan.entries[wildcards.survey]) if wildcards.survey in plan.counts else []
    settings = plan.settings(*SAMPLING, "intervals")
    return plan.job("check", "", settings, counts, survey=wildcards.survey)


def checked_files(wildcards):
    places = plan.at(wildcards.survey)
    written = [places.table("life_tables"), places.table("summary"), places.folder / "about.json"]
    if wildcards.survey in plan.counts:
        return written
    return [*written, places.table("survival_curves"), *plan.survey_files(wildcards.survey)]


def parts_of(*names):
    results = [catalogue.RESULTS[name] for name in names]
    parts = [part for result in results for part in SURVEY.parts(result, plan.topics)]
    return [*parts, SURVEY.folder / "about.json"]


def draw_job(wildcards):
    gallery, survey = wildcards.gallery, wildcards.survey
    topic, module = GALLERIES[gallery]
    uses, folder = [f"report.{topic}.{module}"], plan.at(survey).figures(gallery)
    return plan.job(f"draw_{gallery}", "draw", {"gallery": gallery}, (), uses, survey, folder)


def drawing_priority(wildcards):
    """Short drawings come last, to keep every core busy while the workbook is written."""
    return plan.priority(3 if wildcards.gallery in ("curves", "classic") else 1)(wildcards)


def drawn_tables(wildcards):
    topic, _ = GALLERIES[wildcards.gallery]
    parts = plan.parts(wildcards.survey, catalogue.with_needed([topic]))
    about = plan.at(wildcards.survey).folder / "about.json"
    return [about, *(part for part in parts if part.name != "crosscheck.csv")]


def drawn_figures(wildcards):
    return [plan.at(wildcards.survey).figures(one) for one in plan.galleries(wildcards.survey)]


def gather_figures_job(wildcards):
    settings = {"galleries": plan.galleries(wildcards.survey)}
    folder = plan.at(wildcards.survey).folder / "figures"
    return plan.job("gather_figures", "", settings, survey=wildcards.survey, fills=folder)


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
