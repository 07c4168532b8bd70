"""The `fertpkg` command. Heavy imports wait until a subcommand needs them."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from fertpkg import __version__
from fertpkg.errors import ERROR_PREFIX, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(options)
    except InputError as error:
        print(ERROR_PREFIX + str(error), file=sys.stderr)
    except OSError as error:
        print(f"{ERROR_PREFIX}{error}. Check the path and its permissions.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _dispatch(options: argparse.Namespace) -> int:
    if options.command == "run":
        from fertpkg.commands.run import run

        return run(options)
    if options.command == "init":
        from fertpkg.commands.init import init

        init(options.folder)
    else:
        from fertpkg.commands.inspect import inspect

        inspect(options.file, options.config)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fertpkg", description="Birth-interval fertility tables, projections and a report."
    )
    parser.add_argument("--version", action="version", version=f"fertpkg {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser("run", help="analyse surveys and write a report")
    run.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="survey files or folders; if none, the config's or the example",
    )
    run.add_argument("--results", metavar="DIR", help="where to write (default: results)")
    run.add_argument("--config", metavar="YAML", help="settings other than the defaults")
    run.add_argument("--cores", type=int, default=4, metavar="N", help="jobs at once (default: 4)")
    run.add_argument(
        "--keep-going", action="store_true", help="finish the other surveys if one fails"
    )
    run.add_argument(
        "--unlock", action="store_true", help="first clear the lock that a killed run left"
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a Slurm cluster")

    init = commands.add_parser("init", help="make a study folder for `snakemake --cores 4`")
    init.add_argument("folder", type=Path, metavar="DIR")

    inspect = commands.add_parser("inspect", help="read a survey and show what was recognised")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument(
        "--config", metavar="YAML", help="settings with this file's entry, as for `columns:`"
    )
    return parser
