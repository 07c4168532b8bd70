"""Snakemake's command, in a copy of a process that has imported Snakemake and nothing of ours.

The imports are two thirds of a dry run's time, and the tests make dozens of those.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

_IMPORTS = ["snakemake.cli", "snakemake.workflow", "snakemake_executor_plugin_slurm", __name__]


def _main(arguments, folder, environment, output):
    from snakemake.cli import main

    with Path(output).open("wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["snakemake", *arguments]
    main()


def run_warm(arguments, folder):
    """Its exit status, and all that it printed."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTS)
    with tempfile.NamedTemporaryFile() as output:
        given = arguments, folder, dict(os.environ), output.name
        process = context.Process(target=_main, args=given)
        process.start()
        process.join(600)
        process.kill()
        return process.exitcode, Path(output.name).read_text(encoding="utf-8")
