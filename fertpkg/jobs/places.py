"""Where each file lies within the results."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from fertpkg.catalogue import stages_of
from fertpkg.catalogue.declaration import Result, Stage

# Planning writes only here, beside Snakemake's own notes, where a cluster's nodes can see it too.
BOOKKEEPING = Path(".snakemake", "fertpkg")


class Places(NamedTuple):
    """`survey` is a survey's folder, or empty for the files of the whole run."""

    results: Path
    survey: str = ""

    @property
    def folder(self) -> Path:
        return self.results / self.survey

    @property
    def work(self) -> Path:
        return self.results / "work" / self.survey

    def table(self, name: str) -> Path:
        return self.folder / f"{name}.csv"

    def rows(self, result: Result, stage: Stage) -> Path:
        """The result's file; or, if several stages give its rows, the part that this one does."""
        if len(result.compute) == 1:
            return self.table(result.name)
        return self.work / stage.name / f"{result.name}.csv"

    def parts(self, result: Result, topics: Collection[str]) -> list[Path]:
        return [self.rows(result, stage) for stage in stages_of(result, topics)]

    def kept(self, name: str) -> Path:
        return self.work / f"{name}.npz"

    def figures(self, gallery: str) -> Path:
        return self.work / "drawn" / gallery

    def record(self, job: str) -> Path:
        """What the job last did, and which of the user's files it read."""
        return self.work / f"{job}.done.json"
