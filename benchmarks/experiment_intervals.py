"""Coverage of the intervals of Bidwell's experiments and of Al-Desouki et al.'s differences."""

import tempfile
from pathlib import Path

import pandas as pd

import fertpkg
from fertpkg.catalogue.classic import COMPLETED_BIRTHS, EXPERIMENTS
from fertpkg.catalogue.intervals import CONCLUSIONS
from fertpkg.config.settings import analysis_settings
from fertpkg.datasets.synthetic import example_truth, simulate_survey
from fertpkg.estimate.analysis import Analysis

YEAR, PSUS, WOMEN_PER_PSU, CENSUS_PSUS = 2015, 120, 25, 24_000
CONFIG = analysis_settings({"groups": [["residence"], ["education"]]}, "benchmark")


def estimates(seed: int, psus: int, folder: str) -> pd.DataFrame:
    """A row for each interval, indexed by its kind and then its case."""
    path = Path(folder, "synthetic.parquet")
    simulate_survey(example_truth(YEAR), YEAR, seed, psus, WOMEN_PER_PSU).to_parquet(path)
    analysis = Analysis(fertpkg.read_survey(path), CONFIG)
    tables = {one.name: analysis.table(one) for one in (EXPERIMENTS, COMPLETED_BIRTHS)}
    falls = tables["experiments"].query("experiment in ('point', 'row', 'column', 'design')")
    cohorts = tables["completed_births"].query("experiment == 'baseline'")
    tests = analysis.table(CONCLUSIONS).dropna(subset="p")
    compared = tests["among"] + tests["larger"] + tests["smaller"] + tests["measure"]
    parts = (
        _rows(falls["experiment"] + " drops", falls["case"] + falls["level"], falls, "fall"),
        _rows("completed births", cohorts["age"].astype(str), cohorts, "completed_births"),
        tests.assign(kind="the conclusions' differences", key=compared),
    )
    return pd.concat(parts).set_index(["kind", "key"])[["estimate", "lower", "upper"]]


def _rows(kind: pd.Series | str, key: pd.Series, table: pd.DataFrame, measure: str) -> pd.DataFrame:
    limits = {end: table[f"{measure}_{end}"] for end in ("lower", "upper")}
    return pd.DataFrame({"kind": kind, "key": key, "estimate": table[measure], **limits})


def run(surveys: int = 200) -> dict[str, str]:
    """The true values are those of one survey of 600,000 women from the same population."""
    with tempfile.TemporaryDirectory() as folder:
        truth = estimates(0, CENSUS_PSUS, folder)["estimate"].rename("truth")
        rows = pd.concat(estimates(seed, PSUS, folder) for seed in range(1, surveys + 1))
    rows = rows.join(truth, how="inner")
    covered = rows["truth"].between(rows["lower"], rows["upper"]).groupby(["kind", "key"]).mean()
    return {
        kind: f"{shares.mean():.1%} over {len(shares)}; the worst, {shares.min():.1%}"
        for kind, shares in covered.groupby("kind")
    }
