"""The model survey from its ZIP to the report: everything, one topic, and a changed scenario."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import MODEL_SURVEY, RELEASE, ROOT, share_of, timed_run, unpack_release
from fertpkg.config.settings import analysis_settings

# A single run's time varies by a tenth or more.
ROUNDS = 3


def one_round() -> tuple[float, float, float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def timed(results: str, checkout: Path = ROOT, **settings: object) -> float:
            # National numbers are the one result that the defaults leave out.
            settings["surveys"] = [{"path": str(MODEL_SURVEY), "population": 1_500_000}]
            (config := folder / "config.yaml").write_text(json.dumps(settings))
            return timed_run("--config", config, "--results", folder / results, checkout=checkout)

        release, full = timed("old", unpack_release(folder)), timed("new")
        intervals = timed("intervals", topics=["intervals"])
        scenarios = analysis_settings({}, "defaults")["scenarios"]
        postpartum = next(each for each in scenarios if each["name"] == "longer_postpartum")
        postpartum["added_nonsusceptible_months"] += 3
        return release, full, intervals, timed("new", scenarios=scenarios)


def run() -> dict[str, str]:
    release, full, intervals, changed = np.median([one_round() for _ in range(ROUNDS)], axis=0)
    return {
        f"everything ÷ release {RELEASE}": share_of(full, release),
        f"`topics: [intervals]` ÷ the full run of release {RELEASE}": share_of(intervals, release),
        "a changed scenario ÷ the full run": share_of(changed, full),
    }
