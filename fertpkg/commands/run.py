"""`fertpkg run`: the workflow from any folder."""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fertpkg.commands.progress import run_snakemake
from fertpkg.config.files import read_config
from fertpkg.config.models import with_absolute_paths
from fertpkg.config.population import population_files
from fertpkg.config.settings import analysis_settings, resolve
from fertpkg.errors import InputError
from fertpkg.io import outputs
from fertpkg.io.paths import WORKFLOW, snakefile

_SETTINGS_FILE = "work/config.json"
_DEFAULT_RESOURCES = ("--default-resources", "--default-res")


def run(options: argparse.Namespace) -> int:
    source = options.config or "config"
    settings = analysis_settings(read_config(source) if options.config else {}, source)
    settings["surveys"] = options.files or settings["surveys"]
    settings["results"] = options.results or settings["results"]
    config = resolve(settings, source)
    results = Path(config["results"]).resolve()
    # Snakemake works inside the results folder, which so holds its bookkeeping too.
    outputs.write_text(json.dumps(_from_results_folder(config)), results / _SETTINGS_FILE)
    arguments = snakemake_arguments(options)
    if options.unlock:
        unlock = [sys.executable, "-m", "snakemake", "--unlock", *arguments]
        subprocess.run(unlock, cwd=results, capture_output=True)
    status = run_snakemake(arguments, results, results)
    if status and options.partition:
        _name_unknown_partition(options.partition)
    return status


def snakemake_arguments(options: argparse.Namespace) -> list[str]:
    """The user's own come last, so that they win."""
    arguments = ["--snakefile", snakefile(), "--configfile", _SETTINGS_FILE]
    arguments += ["--cores", str(options.cores), "--rerun-incomplete"]
    arguments += ["--keep-going"] * options.keep_going
    arguments += ["--workflow-profile", str(WORKFLOW / "profiles" / "slurm")] * options.slurm
    site = {"slurm_account": options.account, "slurm_partition": options.partition}
    # Snakemake evaluates a value, so without quotes the account 2024-7 would become 2017.
    resources = [f"{key}={name!r}" for key, name in site.items() if name]
    return [*arguments, *_with_default_resources(options.snakemake, resources)]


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
