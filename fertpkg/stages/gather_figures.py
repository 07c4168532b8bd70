"""Put the figures of all of a survey's topics in one folder."""

from fertpkg.jobs.job import Job
from fertpkg.report.kit.gallery import join_galleries


def run(job: Job) -> None:
    join_galleries(map(job.places.figures, job.settings["topics"]), job.places.folder / "figures")
