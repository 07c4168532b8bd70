"""The effect of more contraception in FPsim's other locations, on which nothing was chosen.

FPSIM_PYTHON names a Python that has fpsim 3.6. The worlds are kept in FPSIM_WORLDS, if it is set.
"""

import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import fertpkg

LOCATIONS = ["cotedivoire", "ethiopia", "niger", "nigeria_kaduna", "nigeria_kano", "nigeria_lagos"]
LOCATIONS += ["pakistan_sindh"]
_MODELS = ("population", "proximate_determinants")


def simulate(location: str, folder: Path) -> None:
    if not (folder / f"{location}.json").exists():
        script = Path(__file__).with_name("fpsim_world.py")
        subprocess.run([os.environ["FPSIM_PYTHON"], script, location, folder], check=True)


def score(location: str, folder: Path) -> tuple[list[float], str]:
    """Each model's error in the fall of the TFR, as a share of it; and the world in words."""
    truth = json.loads((folder / f"{location}.json").read_text())
    survey = fertpkg.read_survey(folder / f"{location}.csv")
    goal = {"rise": truth["rise"], "within_years": 3, "methods": "any"}
    errors = []
    for model in _MODELS:
        table = fertpkg.projections(survey, {"name": "more", "prevalence": goal}, model=model)
        rows = table.query("measure == 'tfr'")
        tfr = rows.pivot(index="year", columns="scenario", values="estimate").iloc[5:15].mean()
        errors.append((1 - tfr["more"] / tfr["baseline"]) / truth["fall"] - 1)
    words = "use of {use:.0%} up {rise:.3f}, TFR of {tfr:.2f} down {fall:.1%}".format(**truth)
    return errors, f"{words}; flagged '{rows['flag'].iloc[0]}'"


def run() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(os.environ.get("FPSIM_WORLDS", name))
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(simulate, LOCATIONS, [folder] * len(LOCATIONS)))
        scores = {location: score(location, folder) for location in LOCATIONS}
    ours, his = np.abs([errors for errors, _ in scores.values()]).mean(axis=0)
    return {
        location: f"{errors[0]:+.0%} (Bongaarts {errors[1]:+.0%}); {words}"
        for location, (errors, words) in scores.items()
    } | {"mean size of the error": f"{ours:.0%} (Bongaarts {his:.0%})"}
