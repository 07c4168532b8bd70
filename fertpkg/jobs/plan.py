"""What the Snakefile needs to know: the files of each topic, and each job's work and resources."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from fertpkg import catalogue
from fertpkg.catalogue import (
    EXPLAIN_AUDIT,
    EXPORTS,
    KEPT,
    RUN_TABLES,
    STAGES,
    results_in,
    results_of,
)
from fertpkg.catalogue.declaration import GALLERIES, SAMPLING, TOPICS
from fertpkg.catalogue.forecast import NATIONAL_STAGE
from fertpkg.config.discovery import Entry, input_files, life_table_files
from fertpkg.config.population import population_files
from fertpkg.errors import ERROR_PREFIX, InputError
from fertpkg.jobs.contents import checksum
from fertpkg.jobs.job import Job
from fertpkg.jobs.places import Places
from fertpkg.survey.formats.archives import unpacked_size

Wildcards = Any
# Megabytes and minutes: a base, and more for each gigabyte of survey file.
_MEMORY, _MINUTES = (1000, 600), (5, 3)
# pyreadstat holds other formats than Stata as Python objects while it reads.
_READING_MEMORY = 1500
_SURVEYS_AT_ONCE, _RANKS = 3, 10


class Plan:
    """`targets` are those on Snakemake's command line. Topics among them replace the config's."""

    def __init__(self, config: dict[str, Any], targets: Collection[str] = ()) -> None:
        self.config, self.results = config, Path(config["results"])
        self.entries: dict[str, Entry] = {entry["folder"]: entry for entry in config["surveys"]}
        self.microdata = [name for name, entry in self.entries.items() if "path" in entry]
        self.counts = [name for name, entry in self.entries.items() if "counts" in entry]
        self.simulated = [name for name, entry in self.entries.items() if "simulate" in entry]
        self.targeted = [topic for topic in TOPICS if topic in targets]
        wanted = list(self.targeted)
        if not wanted or {"all", "everything"} & set(targets):
            wanted += config["topics"]
        # After a target, what is there already stays in the report.
        wanted += filter(self._is_made, TOPICS if self.targeted else ())
        self.topics = catalogue.with_needed(wanted)
        self.surveys = list(self.entries) if "intervals" in self.topics else []
        self._checksum = cache(checksum)

    def at(self, survey: str = "{survey}") -> Places:
        return Places(self.results, survey)

    def log(self, name: str, survey: str = "{survey}") -> Path:
        return self.results / "logs" / survey / name

    def survey_files(self, survey: str = "{survey}") -> list[Path]:
        return [
            self.at(survey).work / name
            for name in ("women.parquet", "births.parquet", "calendar.parquet", "survey.json")
        ]

    def outputs(self, name: str) -> list[Path]:
        """Of one of the catalogue's stages."""
        stage, places = STAGES[name], self.at()
        files = [places.rows(result, stage) for result in results_of(stage)]
        files += [places.folder / export.file for export in EXPORTS if export.stage is stage]
        return [*files, *map(places.kept, stage.keeps), places.record(name)]

    def run_tables(self, stage: str, topics: Collection[str] | None = None) -> list[Path]:
        tables = (table for table in RUN_TABLES.values() if table.stage == stage)
        return [self.at("").table(t.name) for t in tables if t.topic in (topics or self.topics)]

    def tables(self, survey: str, topics: Collection[str] | None = None) -> list[Path]:
        results = results_in(topics or self.topics, survey in self.counts)
        return [self.at(survey).table(result.name) for result in results]

    def tables_of(self, topic: str) -> list[Path]:
        """Those that the topic completes. The audit is left out, since it needs every topic."""
        tables = [self.at("").table(t.name) for t in RUN_TABLES.values() if t.topic == topic]
        files = tables if self.entries or topic == "papers" else []
        for survey in self.entries:
            for result in results_in([topic], survey in self.counts):
                if list(result.compute)[-1].topic == topic and result is not EXPLAIN_AUDIT:
                    files.append(self.at(survey).table(result.name))
        return files

    def parts(self, survey: str, topics: Collection[str]) -> list[Path]:
        """The rows that the stages of these topics give, before any are gathered."""
        results = results_in(topics, survey in self.counts)
        return [part for result in results for part in self.at(survey).parts(result, topics)]

    def galleries(self, survey: str) -> list[str]:
        topics = ["intervals"] if survey in self.counts else self.topics
        return [gallery for gallery, (topic, _) in GALLERIES.items() if topic in topics]

    def results_of_survey(self, survey: str) -> list[Path]:
        exports = [one.file for one in EXPORTS if one.stage.topic in self.topics]
        files = ["figures", "tables.xlsx", *(["about.json"] if survey in self.counts else exports)]
        return self.tables(survey) + [self.at(survey).folder / name for name in files]

    def job(
        self,
        name: str,
        module: str = "",
        settings: Mapping[str, Any] | None = None,
        sources: Iterable[str] = (),
        uses: Iterable[str] = (),
        survey: str = "",
        fills: Path | None = None,
    ) -> Job:
        return Job(
            name,
            module or name,
            self.config["results"],
            dict(settings or {}),
            # Without its `population`, so that a change to that does not read the survey again.
            {k: v for k, v in self.entries.get(survey, {}).items() if k != "population"},
            {path: self._checksum(path) for path in sources},
            sorted(set(uses)),
            fills.relative_to(self.results).as_posix() if fills else "",
        )

    def stage_job(self, name: str, survey: str) -> Job:
        """The job that computes all that is declared for one of the catalogue's stages."""
        stage, results = STAGES[name], results_of(STAGES[name])
        keys = [*SAMPLING, *stage.settings, *(key for one in results for key in one.settings)]
        settings = self.settings(*keys, survey=survey) | {"takes": self.taken(name, survey)}
        functions = [*(result.compute[stage] for result in results), *stage.keeps.values()]
        functions += [export.write for export in EXPORTS if export.stage is stage]
        functions += [KEPT[kept] for kept in stage.takes]
        sources = [*life_table_files(settings), *population_files(settings)]
        modules = (function.partition(":")[0] for function in functions)
        return self.job(name, "compute", settings, sources, modules, survey)

    def taken(self, stage: str, survey: str) -> list[str]:
        absent = () if "population" in self.entries[survey] else NATIONAL_STAGE.keeps
        return [name for name in STAGES[stage].takes if name not in absent]

    def settings(self, *keys: str, survey: str = "") -> dict[str, Any]:
        """These keys of the config. `a.b` is one key of a section."""
        chosen: dict[str, Any] = {}
        config: dict[str, Any] = self.config | {
            "population": self.entries.get(survey, {}).get("population")
        }
        for section, _, key in (name.partition(".") for name in keys):
            part = {key: config[section][key]} if key else config[section]
            chosen[section] = chosen.get(section, {}) | part if key else part
        return chosen

    def memory(self, reading: bool = False) -> Callable[..., int]:
        return self._scaled(_MEMORY[0], _READING_MEMORY if reading else _MEMORY[1])

    def minutes(self) -> Callable[..., int]:
        return self._scaled(*_MINUTES)

    def priority(self, rank: int) -> Callable[[Wildcards], int]:
        """A few surveys are finished before the next begin; within them, higher ranks go first.

        At each step Snakemake looks at every input of every waiting job, so few should wait.
        """
        later = {name: place for place, name in enumerate(reversed(self.entries))}
        return lambda wildcards: rank + _RANKS * (later[wildcards.survey] // _SURVEYS_AT_ONCE)

    def unsafe_on_cluster(self) -> InputError | None:
        """The Slurm plugin passes names through a shell and a comma-separated list."""
        for text in (self.config["results"], *self.entries):
            if found := re.search(r"""['"$`\\,=]""", text):
                cause = f"has the character {found[0]}, which cannot be passed safely to a cluster"
                return InputError(text, cause, "Give it a plainer `name:`, or rename it")
        return None

    def _is_made(self, topic: str) -> bool:
        if topic == "papers":
            return self.at("").record("papers").exists()
        surveys = [one for one in self.entries if one not in self.counts or topic == "intervals"]
        return bool(surveys) and all(self.at(survey).figures(topic).exists() for survey in surveys)

    def _scaled(self, base: int, per_gigabyte: int) -> Callable[..., int]:
        def amount(wildcards: Wildcards, attempt: int) -> int:
            files = input_files(self.entries[wildcards.survey])
            size = sum(unpacked_size(Path(file)) for file in files)
            return round(base + per_gigabyte * size / 1e9) * attempt

        return amount


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches just these names, whatever characters they hold."""
    spelt = ("".join(c if c.isalnum() else f"\\U{ord(c):08x}" for c in name) for name in names)
    return "|".join(spelt) or "(?!)"


def recent_errors(config: Mapping[str, Any], since: float) -> list[str]:
    """The messages of jobs that failed in this run, which a cluster leaves in their logs."""
    logs = sorted(Path(config["results"], "logs").rglob("*.log"))
    texts = (log.read_text("utf-8", "replace") for log in logs if log.stat().st_mtime >= since - 1)
    lines = (line for text in texts for line in text.splitlines() if line.startswith(ERROR_PREFIX))
    return list(dict.fromkeys(lines))
