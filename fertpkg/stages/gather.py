"""Join the parts of the results whose rows come from several stages."""

from fertpkg import catalogue
from fertpkg.io import outputs
from fertpkg.jobs.job import Job
from fertpkg.report.kit.results import read_parts


def run(job: Job) -> None:
    covariates = outputs.read_json(job.places.folder / "about.json")["covariates"]
    for result in map(catalogue.RESULTS.__getitem__, job.settings["results"]):
        parts = job.places.parts(result, job.settings["topics"])
        job.write({result.name: read_parts(result, parts, covariates)})
