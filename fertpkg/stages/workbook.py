"""Gather one survey's tables in a workbook."""

from fertpkg.report.results import Results
from fertpkg.report.workbook import write_workbook
from fertpkg.stages.job import Job


def run(job: Job) -> None:
    write_workbook(Results(job.folder), job.folder / "tables.xlsx")
