"""Coverage of the intervals of Bidwell's experiments and of Al-Desouki et al.'s differences."""

import tempfile
from pathlib import Path

import pandas as pd

import fertpkg
from fertpkg.config.settings import analysis_settings
from fertpkg.datasets.synthetic import example_truth, simulate_survey
from fertpkg.episodes.intervals import IntervalOptions, derive_intervals
from fertpkg.estimate.intervals.tables import survey_counts
from fertpkg.estimate.rates.age_parity import estimate_age_parity
from fertpkg.project.classic.age_parity import survey_experiments
from fertpkg.project.setting import Setting
from fertpkg.sampling.groups import survey_groups

YEAR, PSUS, WOMEN_PER_PSU, CENSUS_PSUS = 2015, 120, 25, 24_000
CONFIG = analysis_settings({"groups": [["residence"], ["education"]]}, "benchmark")


def estimates(seed: int, psus: int, folder: str) -> pd.DataFrame:
    """A row for each interval, indexed by its kind and then its case."""
    path = Path(folder, "synthetic.parquet")
    simulate_survey(example_truth(YEAR), YEAR, seed, psus, WOMEN_PER_PSU).to_parquet(path)
    survey, options = fertpkg.read_survey(path), IntervalOptions(**CONFIG["intervals"])
    groups = survey_groups(survey, CONFIG)
    start = next(estimate_age_parity(groups[:1])).start
    tables = survey_experiments(start, [], Setting.from_config(CONFIG))
    falls = tables["experiments"].query("experiment in ('point', 'row', 'column', 'design')")
    cohorts = tables["completed_births"].query("experiment == 'baseline'")
    counts = survey_counts(derive_intervals(survey, options, seed), groups, options)
    tests = conclusion_table(summary_measures(counts, "standard"), groups[0].design)
    tests = tests.dropna(subset="p")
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
