"""What a job is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fertpkg import catalogue
from fertpkg.io import outputs
from fertpkg.jobs.places import Places

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Job:
    """Its `settings` are only those that its rule declares, and so runs again for.

    `module` is the one of `fertpkg.stages` that does the work, and `uses` are any that it loads by
    name. `entry` is its survey's, if it has one. `sources` are the user's files that it reads,
    each with its checksum. It `fills` a folder of the results if its files cannot be declared.
    """

    name: str
    module: str
    results: str
    settings: dict[str, Any] = field(default_factory=dict)
    entry: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, dict[str, Any]] = field(default_factory=dict)
    uses: list[str] = field(default_factory=list)
    fills: str = ""

    @property
    def places(self) -> Places:
        return Places(Path(self.results), self.entry.get("folder", ""))

    @property
    def log(self) -> Path:
        return Path(self.results, "logs", self.places.survey, f"{self.name}.log")

    @property
    def record(self) -> Path:
        return self.places.record(self.name)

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
