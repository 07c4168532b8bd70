"""Write one synthetic wave of the example."""

from pathlib import Path

from fertpkg.datasets import synthetic
from fertpkg.jobs.job import Job


def run(job: Job) -> None:
    year = job.entry["simulate"]
    women = synthetic.simulate_survey(
        synthetic.example_truth(year), year, [job.settings["seed"], year]
    )
    synthetic.write_survey(women, Path(job.entry["path"]))
