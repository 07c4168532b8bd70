"""Write the provenance and the report."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fertpkg import __version__
from fertpkg.config.discovery import life_table_files
from fertpkg.io import outputs
from fertpkg.jobs.job import Job
from fertpkg.jobs.places import Places
from fertpkg.report.page.build import write_report

_LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "pyreadstat",
    "lifelines",
    "matplotlib",
)
# Raised when a stored result changes shape, so that a later release knows what it is reading.
FORMAT_VERSION = 1


def run(job: Job) -> None:
    config, results = job.settings["config"], job.places.results
    versions = {"fertpkg": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    provenance = {"format": FORMAT_VERSION, "seed": config["seed"], "inputs": _inputs(job)}
    provenance |= {"versions": versions, "topics": job.settings["topics"], "config": config}
    write_report(results, config, job.settings["topics"], provenance)
    outputs.write_json(provenance, results / "provenance.json")


def _inputs(job: Job) -> list[dict[str, Any]]:
    """Each of the user's files as the jobs found it when they read it."""
    config = job.settings["config"]
    found: dict[tuple[str | None, ...], dict[str, Any]] = {}
    names = {entry["folder"]: entry["name"] for entry in config["surveys"]}
    common = {Path(path).name for path in life_table_files(config)}
    for folder, reader in job.settings["readers"]:
        for file in outputs.read_json(Places(job.places.results, folder).record(reader))["read"]:
            survey = None if file["file"] in common else names.get(folder)
            first = {"survey": survey, **file, "read_by": []}
            entry = found.setdefault((survey, file["file"], file["sha256"]), first)
            entry["read_by"] = list(dict.fromkeys([*entry["read_by"], reader]))
    return list(found.values())
