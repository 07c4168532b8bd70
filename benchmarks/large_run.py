"""The whole analysis of an India-sized Stata file, on two cores."""

import json
import tempfile
from pathlib import Path

from benchmarks.large_survey import WOMEN, enlarge
from benchmarks.measuring import (
    FERTPKG,
    RELEASE,
    measure,
    share_of,
    unpack_model_survey,
    unpack_release,
)


def run() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        survey, config = folder / "large.dta", folder / "config.yaml"
        enlarge(unpack_model_survey(folder), survey, WOMEN)
        entry = {"path": str(survey), "population": 360_000_000}
        config.write_text(json.dumps({"surveys": [entry]}))
        command = *FERTPKG, "run", "--cores", 2, "--config", config, "--results"
        ours = measure(*command, folder / "new")
        release = measure(*command, folder / "old", checkout=unpack_release(folder))
        again = measure(*command, folder / "new", memory=False)
    return {
        f"India's size ÷ release {RELEASE}": share_of(ours.seconds, release.seconds),
        "its peak memory": f"{ours.gigabytes:.2f} GB, against {release.gigabytes:.2f} GB",
        "a run with nothing to do": f"{again.seconds:.1f} s",
    }
