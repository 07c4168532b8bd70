"""What a job is given, what it records of its inputs, and how its failure reaches the user."""

from __future__ import annotations

import sys
import textwrap
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fertpkg import catalogue
from fertpkg.errors import ERROR_PREFIX, InputError
from fertpkg.io import outputs
from fertpkg.jobs import contents
from fertpkg.jobs.places import Places
from fertpkg.jobs.usage import usage_line

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Job:
    """Its `settings` are only those that its rule declares, and so runs again for.

    `module` is the one of `fertpkg.stages` that does the work, and `uses` are any that it loads by
    name. `entry` is its survey's, if it has one, and `sources` are the user's files that it reads.
    """

    name: str
    module: str
    results: str
    settings: dict[str, Any] = field(default_factory=dict)
    entry: dict[str, Any] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)
    uses: list[str] = field(default_factory=list)

    @property
    def places(self) -> Places:
        return Places(Path(self.results), self.entry.get("folder", ""))

    @property
    def log(self) -> Path:
        return Path(self.results, "logs", self.places.survey, f"{self.name}.log")

    @property
    def modules(self) -> list[str]:
        return [f"stages.{self.module}", *self.uses]

    def write(self, tables: Mapping[str, pd.DataFrame]) -> None:
        for name, table in tables.items():
            if name not in (catalogue.RESULTS if self.entry else catalogue.RUN_TABLES):
                raise LookupError(f"{name} is not declared, so no rule would make it again")
            outputs.write_csv(table, self.places.table(name))

    def __str__(self) -> str:
        return f"{self.name} {self.entry.get('name', '')}".strip()


def read_order(path: str) -> Job:
    """As `Plan.order` wrote it."""
    return Job(**outputs.read_json(path))


def run_job(job: Job, forked: bool = False) -> int:
    """Its exit status."""
    with job.log.open("w", encoding="utf-8", buffering=1) as log:
        log.write(f"{job}: started\n")
        try:
            _run(job)
        except InputError as error:
            message = str(error)
        except MemoryError:
            message = f"{job} ran out of memory. Use fewer cores, or a larger machine."
        except OSError as error:
            message = f"{job} failed: {error}. Check the disk, and close the file if it is open."
        except Exception as error:
            traceback.print_exc(file=log)
            cause = textwrap.shorten(f"{type(error).__name__}: {error}", 200)
            message = f"{job} failed ({cause}). Please report it, with {job.log}."
        else:
            log.write(f"{job}: done\n" + (usage_line() if forked else ""))
            return 0
    return fail(job, message)


def fail(job: Job, message: str) -> int:
    line = ERROR_PREFIX + " ".join(message.splitlines())
    with job.log.open("a", encoding="utf-8") as log:
        log.write(line + "\n")
    print(line, file=sys.stderr)
    return 1


def _run(job: Job) -> None:
    before = list(map(contents.identity, job.sources))
    checksums = list(map(contents.checksum, job.sources))
    import_module(f"fertpkg.stages.{job.module}").run(job)
    for path, identity in zip(job.sources, before, strict=True):
        if contents.identity(path) != identity:
            raise InputError(path, "changed while it was being read", "Run again")
    outputs.write_json(checksums, job.places.checksums(job.name))
