"""Run Snakemake with its progress in one line, and its job details in a log."""

import os
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from fertpkg.errors import ERROR_PREFIX, InputError

# Any other rule goes by its own name.
_STEPS = {
    "all": "",
    "everything": "",
    "simulate_survey": "simulating",
    "read_survey": "reading",
    "estimate_tables": "estimating",
    "tabulate_counts": "tabulating",
    "check_tables": "checking against lifelines",
    "stamp": "",
    "estimate_change": "measuring change",
    "estimate_drivers": "fitting the regressions",
    "estimate_children": "estimating child survival",
    "explain_intervals": "",
    "read_population": "reading the population",
    "forecast_fertility": "forecasting",
    "check_forecasts": "checking earlier forecasts",
    "fit_models": "fitting",
    "fit_population": "fitting the population model",
    "project_classic": "projecting",
    "project_population": "projecting",
    "project_scenarios": "",
    "reproduce_papers": "reproducing the papers",
    "run_models": "running the models",
    "draw_topic": "drawing",
    "draw_figures": "",
    "write_workbook": "writing the workbook",
    "compare_waves": "comparing waves",
    "write_report": "writing the report",
}
# The default scheduler starts an integer-programming solver at every step.
_DEFAULTS = ("--nocolor", "--scheduler", "greedy")
_UP_TO_DATE = "Nothing to be done"
_LINES_OF_A_FAILURE = 12


def run_snakemake(arguments: Sequence[str], folder: Path, results: Path) -> int:
    """Run it in `folder`, end with where the report is, and return an exit status."""
    log = results / "logs" / "snakemake.txt"
    log.parent.mkdir(parents=True, exist_ok=True)
    # Listings and dry runs come on standard output, and go straight to the user.
    with (
        log.open("w", encoding="utf-8", buffering=1) as record,
        subprocess.Popen(
            [sys.executable, "-m", "snakemake", *_DEFAULTS, *arguments],
            cwd=folder,
            env={**os.environ, "PYTHONUTF8": "1"},
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        ran_jobs = show_progress(process.stderr or (), record)
    lines = log.read_text(encoding="utf-8").splitlines()
    if process.returncode:
        _explain_failure(lines, log, results)
        return 1
    report = results / "report.html"
    if not ran_jobs and not any(line.startswith(_UP_TO_DATE) for line in lines):
        # Snakemake was asked for something else, such as --unlock, and this is its answer.
        sys.stderr.writelines(f"{line}\n" for line in lines)
    else:
        print(f"Report: {report}" if report.is_file() else f"Results: {results}")
    return 0


def show_progress(lines: Iterable[str], record: TextIO) -> bool:
    """Copy Snakemake's lines to `record`, show what they say is running, and say if any job ran."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    columns = (
        SpinnerColumn(),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task("planning", total=None)
        step, job, running = "", "", {}
        for line in lines:
            record.write(line)
            if found := re.match(r"\s*(?:local)?rule (\w+):", line):
                step = _STEPS.get(found[1], found[1].replace("_", " "))
            elif found := re.match(r"\s+jobid: (\d+)", line):
                job = found[1]
            elif step and (
                found := re.match(
                    r"\s+(?:wildcards: survey=(.*?)(?:, topic=\w+)?$|resources: )", line
                )
            ):
                running[job], step = f"{found[1]}: {step}" if found[1] else step, ""
                if not console.is_terminal:
                    print(running[job], file=sys.stderr)
            elif found := re.match(r"Finished jobid: (\d+)", line):
                running.pop(found[1], None)
            elif found := re.match(r"(\d+) of (\d+) steps", line):
                progress.update(task, completed=int(found[1]), total=int(found[2]))
            if running:
                now = textwrap.shorten("; ".join(running.values()), 48, placeholder=" …")
                progress.update(task, description=now)
    return bool(job)


def _explain_failure(lines: Sequence[str], log: Path, results: Path) -> None:
    if any("cannot be locked" in line for line in lines):
        cause = "is in use by another run, or was left locked by one that was killed"
        raise InputError(results, cause, "If none is running, run again with --unlock")
    ours = [line for line in lines if line.startswith(ERROR_PREFIX)]
    stopped = f"{ERROR_PREFIX}the workflow stopped. Its full log is {log}."
    # A refused option is one line, after a long list of those that exist.
    refusals = [found[1] for line in lines if (found := re.match(r"\S+: error: (.*)", line))]
    shown = ours or [*(refusals or lines[-_LINES_OF_A_FAILURE:]), stopped]
    print("\n".join(dict.fromkeys(shown)), file=sys.stderr)
