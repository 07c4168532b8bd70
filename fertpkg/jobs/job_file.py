"""The file that tells a job what to do, and the record that it leaves when it has done it.

A job's file is the first input of its rule, so no text of the user's is ever in a command. Its name
changes with the job's settings, its code and the content of its sources. Snakemake takes the file
as new until the job's record has that name. So a change is noticed even without `.snakemake`.
"""

import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from fertpkg.io import outputs
from fertpkg.jobs.code_hash import code_hash
from fertpkg.jobs.contents import short_hash
from fertpkg.jobs.job import Job
from fertpkg.jobs.places import BOOKKEEPING


def write_job(job: Job) -> tuple[Path, bool]:
    """Its file, and whether the job is done."""
    # A name of its own, since a second command may plan another version while a run goes on.
    version = short_hash([asdict(job), code_hash(*job.modules)])
    path = BOOKKEEPING / f"{job.name}-{short_hash(job.record.as_posix())}" / f"{version}.json"
    done = _is_done(job, version)
    if not (done and path.exists()):
        # Snakemake passes over a newer input whose content it has seen, so the time is in it.
        outputs.write_json({"job": asdict(job), "planned": time.time()}, path)
    return path, done


def read_job(path: Path) -> Job:
    return Job(**outputs.read_json(path)["job"])


def write_record(job: Job, path: Path) -> None:
    """Snakemake does not know what a folder holds, so the record lists it."""
    results = job.places.results
    inside = (results / job.fills).rglob("[!.]*") if job.fills else ()
    files = sorted(file.relative_to(results).as_posix() for file in inside)
    record = {"version": path.stem, "read": list(job.sources.values()), "files": files}
    outputs.write_json(record, job.record)
    for other in set(path.parent.glob("[!.]*")) - {path}:
        with suppress(OSError):
            other.unlink()


def _is_done(job: Job, version: str) -> bool:
    try:
        record = outputs.read_json(job.record)
    except (OSError, ValueError):
        return False
    files = (job.places.results / name for name in record["files"])
    return record["version"] == version and all(file.exists() for file in files)
