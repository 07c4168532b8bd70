"""Recovery and interval coverage, on clustered synthetic surveys from known parameters."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import fertpkg
from fertpkg import fit_renewal
from fertpkg.datasets.synthetic import Truth, simulate_survey
from fertpkg.models.process import GESTATION

# Nine months of pregnancy after a delay of about three.
TRUTH = Truth(first_period=(12, 1))
PREGNANT_AT_UNION = 0.15
ORDERS = [1, 2]


def _women(seed: int, psus: int, women_per_psu: int = 25) -> pd.DataFrame:
    return simulate_survey(TRUTH, 2015, seed, psus, women_per_psu)


def _read(women: pd.DataFrame, folder: str) -> fertpkg.Survey:
    path = Path(folder, "synthetic.parquet")
    women.to_parquet(path)
    return fertpkg.read_survey(path)


def _with_pregnant_brides(women: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Some women's histories give way to one birth, 0 to 8 months after union: for order 1 only."""
    rng, women = np.random.default_rng([seed, 1]), women.copy()
    pregnant = women["v509"].notna() & (rng.random(len(women)) < PREGNANT_AT_UNION)
    due = women["v509"] + rng.integers(GESTATION, size=len(women))
    born = pregnant & (due <= women["v008"])
    women.loc[pregnant, women.filter(regex=r"^b\d+_").columns] = np.nan
    women.loc[born, "b3_01"], women.loc[born, "b5_01"] = due[born], 1
    return women.assign(v201=np.where(pregnant, born, women["v201"]))


def true_values(folder: str, women: int) -> pd.Series:
    """Parameters as simulated; summaries from one very large unclustered survey."""
    census = fertpkg.summary(_read(_women(0, women, 1), folder), ORDERS, weighted=False)
    values = census.set_index(["order", "measure"])["estimate"].to_dict()
    for order, period, never in (
        (1, TRUTH.first_period, TRUTH.sterile * (1 - PREGNANT_AT_UNION)),
        (2, TRUTH.period, TRUTH.stopping),
    ):
        names = "fecundability", "fecundability_sd", "nonsusceptible", "nonsusceptible_sd"
        values |= {
            (order, k): v for k, v in zip(names, (*TRUTH.fecundability, *period), strict=True)
        }
        values[order, "never_progress"] = never
    values[1, "pregnant_at_union"] = PREGNANT_AT_UNION
    return pd.Series(values, name="truth").rename_axis(["order", "measure"])


def study(surveys: int, fitted: int, psus: int = 120, census: int = 1_000_000) -> pd.DataFrame:
    """The mean estimate and the coverage of each measure; the first `fitted` surveys are fitted."""
    parts = []
    with tempfile.TemporaryDirectory() as folder:
        truth = true_values(folder, census)
        for seed in range(1, surveys + 1):
            women = _women(seed, psus)
            survey = _read(women, folder)
            parts.append(fertpkg.summary(survey, ORDERS).query("measure in ('trimean', 'quintum')"))
            if seed <= fitted:
                brides = _read(_with_pregnant_brides(women, seed), folder)
                fit = pd.concat([fit_renewal(brides, 1), fit_renewal(survey, 2)])
                parts.append(fit.rename(columns={"parameter": "measure"}))
    rows = pd.concat(parts).merge(truth.reset_index())
    rows["covered"] = (rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])
    columns = {"truth": ("truth", "first"), "mean": ("estimate", "mean")}
    columns |= {"coverage": ("covered", "mean"), "surveys": ("covered", "size")}
    return rows.groupby(["order", "measure"]).agg(**columns)


def run() -> dict[str, str]:
    return {
        f"order {order}, {measure}": f"true {row['truth']:.3g}, mean {row['mean']:.3g}, "
        f"coverage {np.round(100 * row['coverage'], 1)}% of {row['surveys']:.0f}"
        for (order, measure), row in study(300, 300, census=200_000).iterrows()
    }


if __name__ == "__main__":
    for label, figure in run().items():
        print(f"{label}: {figure}")
