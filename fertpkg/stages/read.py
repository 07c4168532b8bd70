"""Read a survey file into Parquet."""

from fertpkg.jobs.job import Job
from fertpkg.survey.covariates import STANDARD
from fertpkg.survey.model import save_survey
from fertpkg.survey.reading import read_entry


def run(job: Job) -> None:
    config, entry = job.settings, job.entry
    only_terms = [name for name in config["regressed_on"] if name not in config["grouped_by"]]
    # Stated as a shared covariate, a term's column is skipped where a survey lacks it.
    columns = {name: {"column": name} for name in only_terms if name not in STANDARD}
    names, stated = [*config["grouped_by"], *only_terms], columns | config["covariates"]
    survey = read_entry(entry, names, stated, config["max_excluded_share"])
    save_survey(survey, job.places.work)
