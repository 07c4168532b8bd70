"""Timing whole commands, start-up included."""

import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
MODEL_SURVEY = ROOT.parent / "shared" / "data" / "ZZIR62DT.ZIP"
FERTPKG = [sys.executable, "-m", "fertpkg"]


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(*command: object) -> Cost:
    """Wall time, and the peak of the memory of all its processes together, sampled at 20 Hz."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=output, cwd=ROOT)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.communicate(timeout=0.05)
        seconds = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            raise RuntimeError(output.read().decode()[-2000:])
    return Cost(seconds, peak / 1e9)


def unpack_model_survey(folder: Path) -> Path:
    with zipfile.ZipFile(MODEL_SURVEY) as archive:
        return Path(archive.extract("ZZIR62FL.DTA", folder))
