"""Learn from the UN's estimates how TFRs move, and test that on countries and years left out.

`python -m benchmarks.tfr_experience` writes the figures that the package ships.
"""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from fertpkg.datasets.tfr_experience import FILE
from fertpkg.models.fertility_change import (
    LIMITS,
    PERIOD_YEARS,
    Evidence,
    Experience,
    level_shares,
    outlook,
)

SOURCE = Path(__file__).resolve().parents[2] / "shared" / "data" / "wpp2024_tfr.csv"
CREDIT = (
    "Derived from the TFRs of 236 countries and areas by five-year period, 1950-2020, in: United "
    "Nations, World Population Prospects 2024, CC BY 3.0 IGO."
)
LEVELS = np.array([1.3, 2, 3, 4.5, 6, 7.5])
# Further ahead, too few countries had begun at a low level. Later years keep this one's figures.
# The last of 35 projected years is 37 years from the middle of the period that a survey measures.
PERIODS_AHEAD = 8
_FOLDS, _PERIODS_BEFORE_2000 = 10, 10


def read_tfrs(path: Path = SOURCE) -> np.ndarray:
    """As [country, period]."""
    return pd.read_csv(path, index_col=["country_code", "country"]).to_numpy()


def cases(tfrs: np.ndarray, ahead: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each country and period: its TFR, the change before it, and the change that followed."""
    logs = np.log(tfrs)
    before, now, later = logs[:, : -ahead - 1], logs[:, 1:-ahead], logs[:, ahead + 1 :]
    return np.exp(now).ravel(), (now - before).ravel(), (later - now).ravel()


def learn(tfrs: np.ndarray, periods_ahead: int = PERIODS_AHEAD) -> Experience:
    """Least squares, with every coefficient linear in the log of the TFR between the levels."""
    tfr, past, _ = cases(tfrs, 1)
    shares = level_shares(tfr, LEVELS)
    past_change = np.linalg.lstsq(shares, past)[0]
    past_sd = _sd_by_level(shares, past - shares @ past_change)
    by_horizon = []
    for ahead in range(1, periods_ahead + 1):
        tfr, past, followed = cases(tfrs, ahead)
        shares = level_shares(tfr, LEVELS)
        terms = np.hstack([shares, shares * (past - shares @ past_change)[:, None]])
        coefficients = np.linalg.lstsq(terms, followed)[0]
        misses = followed - terms @ coefficients
        sd = _sd_by_level(shares, misses)
        quantiles = np.quantile(misses / (shares @ sd), list(LIMITS.values()))
        by_horizon.append((*np.split(coefficients, 2), sd, quantiles))
    return Experience(LEVELS, past_change, past_sd, *map(np.array, zip(*by_horizon, strict=True)))


def _sd_by_level(shares: np.ndarray, misses: np.ndarray) -> np.ndarray:
    return np.sqrt(misses**2 @ shares / shares.sum(axis=0))


def score(experience: Experience, tfrs: np.ndarray, ahead: int) -> pd.DataFrame:
    """Each case's errors and coverage, with the UN's estimates taken as exact."""
    rows = []
    for tfr, past, followed in zip(*cases(tfrs, ahead), strict=True):
        evidence = Evidence(tfr=tfr, change=past, variance=0, earlier_variance=0)
        view = outlook(experience, evidence, np.array([PERIOD_YEARS * ahead]))
        lower_80, upper_80, lower, upper = view.limits()[:, 0]
        miss = np.exp(followed - view.change[0])
        errors = np.abs(np.exp([view.change[0], 0, ahead * past] - followed) - 1)
        inside = lower_80 <= miss <= upper_80, lower <= miss <= upper
        rows.append((tfr, 1 / miss - 1, *errors, *inside))
    columns = ["tfr", "bias", "error", "constant", "own_trend", "in_80", "in_95"]
    return pd.DataFrame(rows, columns=columns)


def other_countries(tfrs: np.ndarray, ahead: int) -> pd.DataFrame:
    """The file lists countries by region, so each tenth left out holds neighbours."""
    folds = np.array_split(np.arange(len(tfrs)), _FOLDS)
    return pd.concat(
        score(learn(np.delete(tfrs, fold, axis=0), ahead), tfrs[fold], ahead) for fold in folds
    )


def later_years(tfrs: np.ndarray, ahead: int) -> pd.DataFrame:
    learned = learn(tfrs[:, :_PERIODS_BEFORE_2000], ahead)
    return score(learned, tfrs[:, _PERIODS_BEFORE_2000 - 2 :], ahead)


def mid_transition(tfrs: np.ndarray, ahead: int) -> pd.DataFrame:
    return later_years(tfrs, ahead).query("3.5 <= tfr < 5.5")


def run() -> dict[str, str]:
    tfrs, found = read_tfrs(), {}
    tests = {
        "countries left out": other_countries,
        "after 2000": later_years,
        "after 2000, from a TFR of 3.5 to 5.5": mid_transition,
    }
    for name, test in tests.items():
        for ahead in (1, 2, 3):
            scores = test(tfrs, ahead)
            found[f"{name}, {PERIOD_YEARS * ahead} years ahead"] = (
                "mean error {error:.1%} (constant {constant:.1%}, own trend {own_trend:.1%}); "
                "bias {bias:+.1%}; inside 80% {in_80:.0%}, inside 95% {in_95:.0%}; {n} cases"
            ).format(**scores.mean(), n=len(scores))
    return found


if __name__ == "__main__":
    lines = [
        f'  "{name}": {json.dumps(values.round(4).tolist())}'
        for name, values in asdict(learn(read_tfrs())).items()
    ]
    figures = ",\n".join(lines)
    FILE.write_text(f'{{\n "credit": "{CREDIT}",\n "figures": {{\n{figures}\n }}\n}}\n', "utf-8")
