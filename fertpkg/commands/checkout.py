"""What `python bootstrap.py` runs: a clone's own Snakefile, with the progress of `fertpkg run`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from fertpkg.commands.console import with_plain_errors
from fertpkg.commands.progress import run_snakemake
from fertpkg.config.files import read_config
from fertpkg.jobs.forking import start_parent

_DEFAULT_CONFIG = Path("config", "config.yaml")


def run(arguments: Sequence[str]) -> int:
    """The arguments are Snakemake's."""
    start_parent()
    return run_snakemake(["--cores", "4", *arguments], Path.cwd(), results_folder(arguments))


def results_folder(arguments: Sequence[str]) -> Path:
    """Where Snakemake will write, given these arguments."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    given, _ = parser.parse_known_args(arguments)
    default = given.directory / _DEFAULT_CONFIG
    settings: dict[str, object] = {}
    for file in given.configfile or [default] * default.is_file():
        settings |= read_config(file)
    settings |= dict(pair.partition("=")[::2] for pair in given.config)
    return (given.directory / Path(str(settings.get("results", "results"))).expanduser()).absolute()


if __name__ == "__main__":
    sys.exit(with_plain_errors(lambda: run(sys.argv[1:])))
