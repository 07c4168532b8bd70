"""The model survey, from its ZIP to the report."""

import tempfile

from benchmarks.measuring import FERTPKG, MODEL_SURVEY, measure


def run() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        cost = measure(*FERTPKG, "run", MODEL_SURVEY, "--results", folder, "--cores", 2)
    return {
        "ZIP to report on two cores": f"{cost.seconds:.0f} s, {cost.seconds / 60:.2f} "
        "of the one-minute aim"
    }
