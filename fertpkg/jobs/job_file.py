"""The file that tells a job what to do, and the marks that it leaves when it has done it.

A job's file is the first input of its rule, so no text of the user's is ever in a command. Its name
is the job's version, which changes with its settings, its code and the content of its sources.
Snakemake takes the file as new until that version is done. So a change is noticed even without
`.snakemake`.
"""

import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from fertpkg.io import outputs
from fertpkg.jobs.contents import short_hash
from fertpkg.jobs.job import Job
from fertpkg.jobs.places import BOOKKEEPING
from fertpkg.jobs.record import Entry


def is_done(job: Job) -> bool:
    """Say whether this version made the job's working files and its results, as they are now.

    The two folders are checked apart, since either may have been replaced without the other.
    """
    try:
        stamped = outputs.read_json(job.stamp)["version"]
    except (OSError, ValueError, KeyError):
        return False
    entry = job.record.entry(job.key)
    if not stamped == entry.version == job.version:
        return False
    return all(job.record.is_unchanged(name, sha256) for name, sha256 in entry.files.items())


def write_job(job: Job, done: bool) -> Path:
    """Write the job's file, and return its path."""
    # A name of its own, since a second command may plan another version while a run goes on.
    folder = BOOKKEEPING / f"{job.name}-{short_hash(job.stamp.as_posix())}"
    path = folder / f"{job.version}.json"
    if not (done and path.exists()):
        # Snakemake passes over a newer input whose content it has seen, so the time is in it.
        outputs.write_json({"job": asdict(job), "planned": time.time()}, path)
    return path


def read_job(path: Path) -> Job:
    return Job(**outputs.read_json(path)["job"])


def mark_started(job: Job) -> None:
    """Withdraw what the job wrote last time, and open a new entry in the record."""
    job.record.withdraw(job.key)
    job.record.save(job.key, Entry(rests_on=job.rests_on, example=job.example))


def mark_done(job: Job, path: Path) -> None:
    """Note that the version in this job's file is done, and delete the files of other versions."""
    entry = job.record.entry(job.key)
    entry.version = job.version
    job.record.save(job.key, entry)
    outputs.write_json({"version": job.version}, job.stamp)
    for other in set(path.parent.glob("[!.]*")) - {path}:
        with suppress(OSError):
            other.unlink()
