"""`fertpkg run`: the workflow from any folder."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from fertpkg.catalogue.declaration import TOPICS
from fertpkg.commands.progress import run_snakemake
from fertpkg.config.files import read_config
from fertpkg.config.models import with_absolute_paths
from fertpkg.config.population import population_files
from fertpkg.config.settings import analysis_settings, resolve
from fertpkg.errors import InputError
from fertpkg.io import outputs
from fertpkg.io.paths import WORKFLOW, snakefile
from fertpkg.jobs.places import BOOKKEEPING

_DEFAULT_RESOURCES = ("--default-resources", "--default-res")
_MANY_SURVEYS = 8


def run(options: argparse.Namespace) -> int:
    source = options.config or "config"
    settings = analysis_settings(read_config(source) if options.config else {}, source)
    settings["results"] = options.results or settings["results"]
    # Not resolved, which on Windows would turn a mapped drive into \\server\share.
    results = Path(settings["results"]).expanduser().absolute()
    options.files, options.snakemake = surveys_and_targets(options, results)
    settings["surveys"] = options.files or settings["surveys"]
    config = _from_results_folder(resolve(settings, source))
    # Snakemake works inside the results folder, which so holds its bookkeeping too. The settings
    # go under a name of their own, since another run may be using that folder.
    given = BOOKKEEPING / f"settings-{uuid4().hex}.json"
    outputs.write_json(config, results / given)
    arguments = [*pacing(len(config["surveys"])), *snakemake_arguments(options, given)]
    try:
        if options.unlock:
            unlock = [sys.executable, "-m", "snakemake", "--unlock", *arguments]
            subprocess.run(unlock, cwd=results, capture_output=True)
        keep_settings = partial(outputs.write_json, config, results / "work" / "config.json")
        status = run_snakemake(arguments, results, results, keep_settings)
    finally:
        (results / given).unlink(missing_ok=True)
    if status and options.partition:
        _name_unknown_partition(options.partition)
    return status


def surveys_and_targets(options: argparse.Namespace, results: Path) -> tuple[list[str], list[str]]:
    """What follows -- is Snakemake's, unless it is all surveys."""
    folder = results.resolve()

    def from_results(word: str) -> str:
        """A path into the results, as typed here, made to start from them. Otherwise nothing."""
        path = Path(word).resolve()
        inside = folder in path.parents and not Path.cwd().resolve().is_relative_to(folder)
        return path.relative_to(folder).as_posix() if inside else ""

    def is_survey(word: str) -> bool:
        # Beside surveys that are named already, a topic is not taken for a folder of its name.
        if options.files and word in TOPICS:
            return False
        return Path(word).expanduser().exists() and not from_results(word)

    if all(map(is_survey, options.snakemake)):
        return [*options.files, *options.snakemake], []
    return options.files, [from_results(word) or word for word in options.snakemake]


def snakemake_arguments(options: argparse.Namespace, settings: Path) -> list[str]:
    """The user's own come last, so that they win."""
    arguments = ["--snakefile", snakefile(), "--configfile", settings.as_posix()]
    arguments += ["--cores", str(options.cores), "--rerun-incomplete"]
    arguments += ["--keep-going"] * options.keep_going
    arguments += ["--workflow-profile", str(WORKFLOW / "profiles" / "slurm")] * options.slurm
    site = {"slurm_account": options.account, "slurm_partition": options.partition}
    # Snakemake evaluates a value, so without quotes the account 2024-7 would become 2017.
    resources = [f"{key}={name!r}" for key, name in site.items() if name]
    return [*arguments, *_with_default_resources(options.snakemake, resources)]


def pacing(surveys: int) -> list[str]:
    """Snakemake plans again once a timespan for every job that has ended, which soon fills a core.

    A longer timespan spares that, but is waited out once as the run ends.
    """
    many = surveys >= _MANY_SURVEYS
    return ["--max-jobs-per-timespan", f"{50 * surveys}/{surveys // 2}s"] * many


def _with_default_resources(given: list[str], resources: list[str]) -> list[str]:
    """Snakemake heeds only the last --default-resources, so these join any that the user gave."""
    for place in reversed(range(len(given))):
        option, _, value = given[place].partition("=")
        if option in _DEFAULT_RESOURCES:
            return [*given[:place], option, *resources, *filter(None, [value]), *given[place + 1 :]]
    return [*given, _DEFAULT_RESOURCES[0], *resources] if resources else given


def _name_unknown_partition(wanted: str) -> None:
    """Snakemake does not pass on why Slurm refused a group of jobs."""
    if not shutil.which("sinfo"):
        return
    listing = ["sinfo", "--all", "--noheader", "--format=%R"]
    known = subprocess.run(listing, capture_output=True, text=True).stdout.split()
    if known and not set(wanted.split(",")) <= set(known):
        cause = f"this cluster has no partition '{wanted}'"
        raise InputError("--partition", cause, f"Choose from {', '.join(known)}")


def _from_results_folder(config: dict[str, Any]) -> dict[str, Any]:
    """The same settings, with paths that hold once the working folder has changed."""

    def absolute(holder: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
        paths = {key: Path(holder[key]).absolute().as_posix() for key in keys if holder.get(key)}
        return {key: value for key, value in (holder | paths).items() if key != "folder"}

    surveys: list[Any] = [
        absolute(entry, ("path", "births", "counts")) for entry in config["surveys"]
    ]
    for entry in surveys:
        if files := population_files(entry):
            paths = [Path(file).absolute().as_posix() for file in files]
            entry["population"] = entry["population"] | {"path": paths}
    if any("simulate" in entry for entry in surveys):
        surveys = ["resources/surveys"]
    projection = absolute(config["projection"], ("child_life_table", "women_life_table"))
    config = {**config, "models": with_absolute_paths(config["models"])}
    return {**config, "results": ".", "surveys": surveys, "projection": projection}
