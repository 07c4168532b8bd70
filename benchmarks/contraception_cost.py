"""The processor time that contraception adds: reading it, its tables, and the default programme."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.large_survey import WOMEN, enlarge
from benchmarks.measuring import timed_run, unpack_model_survey

_UNREAD = dict.fromkeys(("method", "method_type", "need", "calendar", "calendar_reason"))


def processor_seconds(survey: Path, **entry: object) -> float:
    """Of all the jobs behind "What if?"."""
    with tempfile.TemporaryDirectory() as name:
        config, results = Path(name, "config.yaml"), Path(name, "results")
        surveys = [{"path": str(survey), "population": 1_500_000, **entry}]
        config.write_text(json.dumps({"surveys": surveys, "topics": ["what_if"]}))
        timed_run("--config", config, "--results", results)
        return sum(pd.read_csv(log, sep="\t")["cpu_time"].item() for log in results.rglob("*.tsv"))


def added(survey: Path, rounds: int) -> str:
    gaps = [
        processor_seconds(survey) - processor_seconds(survey, columns=_UNREAD)
        for _ in range(rounds)
    ]
    return f"{np.median(gaps):.1f} s (from {min(gaps):.1f} to {max(gaps):.1f})"


def run() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        model, large = unpack_model_survey(Path(name)), Path(name, "large.dta")
        enlarge(model, large, WOMEN)
        return {"model survey": added(model, 5), "India's size": added(large, 3)}
