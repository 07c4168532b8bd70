"""Read a survey file into Parquet."""

from fertpkg import outputs
from fertpkg.stages.job import Job, checksums
from fertpkg.survey.model import save_survey
from fertpkg.survey.reading import read_entry


def run(job: Job) -> None:
    config, entry = job.config, job.entry
    survey = read_entry(entry, config["groups"], config["covariates"], config["max_excluded_share"])
    files = list(dict.fromkeys(entry[key] for key in ("path", "births") if key in entry))
    save_survey(survey, job.work)
    outputs.write_json(checksums(files), job.work / "checksums.json")
