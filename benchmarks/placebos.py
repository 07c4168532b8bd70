"""How often each built-in term gives a finding where every woman has one law of intervals."""

from collections import defaultdict

import numpy as np
import pandas as pd

import fertpkg
from fertpkg.config.regression import AGE_AT_BIRTH, PREVIOUS_CHILD_AT_INTERVIEW, USING_METHOD
from fertpkg.sampling.joint_test import SIGNIFICANT
from fertpkg.survey.model import Survey

SURVEYS, WOMEN, PSUS = 100, 8000, 200
_INTERVIEW, _SLOTS, _CALENDAR_MONTHS = 1386, 20, 80
_COVARIATES = ("residence", "education", "region", "wealth", "schooling")
_OF_INTERVALS = ("order", "age", "age_years", "birth_order", "sons_so_far", "age_at_interview")
_OF_INTERVALS += ("previous_child_sex", "previous_child_died")
RISK_TERMS = (*_COVARIATES, *_OF_INTERVALS, PREVIOUS_CHILD_AT_INTERVIEW)
HAZARD_TERMS = (*_COVARIATES, *_OF_INTERVALS, "period", USING_METHOD)
CLOSED_TERMS = ("education", "previous_child_sex", "previous_child_died", AGE_AT_BIRTH)


def placebo_survey(seed: int, size: int = WOMEN) -> Survey:
    """Return a synthetic survey in which nothing bears on an interval or on a child's death.

    The young have more schooling, so the births of schooled women are growing in number.
    """
    rng = np.random.default_rng(seed)
    age, psu = rng.integers(15 * 12, 50 * 12, size), np.arange(size) % PSUS
    born = _INTERVIEW - age
    union = born + 15 * 12 + rng.gamma(2, 24, size).astype(int)
    gaps = 10 + rng.gamma(2, 14, (size, _SLOTS)).astype(int)
    stops = rng.random((size, _SLOTS)) < np.r_[0.04, np.full(_SLOTS - 1, 0.12)]
    dates = union[:, None] + np.where(stops, np.inf, gaps).cumsum(axis=1)
    dates = -np.sort(np.where(dates < _INTERVIEW, -dates, np.nan), axis=1)
    exists = np.isfinite(dates)
    dies_at = np.where(rng.random(dates.shape) < 0.15, 60 * rng.random(dates.shape) ** 2, np.inf)
    dead = dates + np.floor(dies_at) < _INTERVIEW
    women = {
        "caseid": np.arange(size),
        "v005": rng.integers(500_000, 1_500_000, PSUS)[psu],
        "v021": psu + 1,
        "v008": _INTERVIEW,
        "v011": born,
        "v509": np.where(union < _INTERVIEW, union, np.nan),
        "v201": exists.sum(axis=1),
        "v025": 1 + psu % 2,
        "v024": 1 + psu % 5,
        "v190": rng.integers(1, 6, size),
        "v106": rng.binomial(3, np.interp(age / 12, [15, 35, 50], [0.8, 0.15, 0.05])),
        "v017": _INTERVIEW - _CALENDAR_MONTHS + 1,
        "vcal_1": _calendars(rng, dates),
    }
    for slot in range(exists.sum(axis=1).max()):
        has, number = exists[:, slot], f"{slot + 1:02d}"
        women[f"b3_{number}"] = dates[:, slot]
        women[f"b4_{number}"] = np.where(has, rng.integers(1, 3, size), np.nan)
        women[f"b5_{number}"] = np.where(has, ~dead[:, slot], np.nan)
        women[f"b7_{number}"] = np.where(dead[:, slot], np.floor(dies_at[:, slot]), np.nan)
    return fertpkg.read_survey(pd.DataFrame(women), confirmed=["unusual_fetal_loss"])


def _calendars(rng: np.random.Generator, dates: np.ndarray) -> list[str]:
    """A third of the women take a pill that does nothing, whenever they are not pregnant."""
    months = _INTERVIEW - np.arange(_CALENDAR_MONTHS)
    letters = np.repeat(rng.choice(["0", "0", "1"], len(dates))[:, None], len(months), axis=1)
    for birth in dates.T[:, :, None]:
        letters[(birth - months > 0) & (birth - months < 9)] = "P"
        letters[birth == months] = "B"
    return ["".join(row) for row in letters]


def p_values(survey: Survey) -> dict[str, float]:
    """Return each term's joint test, or for deaths its levels' least p by Bonferroni's rule."""
    found = {}
    for term in HAZARD_TERMS:
        tests = fertpkg.hazard_regression(survey, [term]).tests
        found[f"hazard, {term}"] = tests.loc[tests["test"] == "joint", "p"].item()
    for model, table in (
        ("risk", fertpkg.short_interval_risks(survey, RISK_TERMS, under=33)),
        ("recent births", fertpkg.short_interval_ratios(survey, CLOSED_TERMS, under=33)),
    ):
        crude = table[table["measure"] == "crude_odds_ratio"]
        found |= {f"{model}, {row.term}": row.term_p for row in crude.itertuples()}
    deaths = fertpkg.mortality_ratios(survey, ["residence", "education", "region", "wealth"])
    for term, rows in deaths.dropna(subset="p").groupby("term"):
        found[f"deaths, {term}"] = min(rows["p"].min() * rows["p"].count(), 1)
    return found


def run() -> dict[str, str]:
    found = defaultdict(list)
    for seed in range(SURVEYS):
        for name, p in p_values(placebo_survey(seed)).items():
            found[name].append(p)
    return {name: f"{np.mean(np.less(p, SIGNIFICANT)):.0%}" for name, p in found.items()}
