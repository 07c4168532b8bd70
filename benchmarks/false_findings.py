"""How often a term that does not matter is found to, in synthetic surveys."""

from collections import defaultdict

import numpy as np
import pandas as pd

import fertpkg
from fertpkg import catalogue
from fertpkg.config.settings import analysis_settings
from fertpkg.datasets import synthetic
from fertpkg.estimate.analysis import Analysis
from fertpkg.sampling.joint_test import SIGNIFICANT
from fertpkg.survey.model import Survey

SURVEYS, PSUS, YEAR = 300, 160, 2015
REGIONS = (4, 15, 30)
# Two large levels and five thin ones, as religions often are.
SHARES = (0.6, 0.37, 0.02, 0.004, 0.003, 0.002, 0.001)


def idle_terms(women: pd.DataFrame, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Drawn after the births, so none of them can matter. A region is made of whole PSUs."""
    terms = {"thin_levels": rng.choice(len(SHARES), len(women), p=SHARES)}
    for count in REGIONS:
        terms[f"regions_{count}"] = (rng.permutation(PSUS) % count)[women["v021"].astype(int) - 1]
    return terms


def p_values(survey: Survey, term: str) -> dict[str, float]:
    """Of the three tests on which the report may claim an association."""
    hazard = fertpkg.hazard_regression(survey, ["residence", "order", term]).tests
    short = fertpkg.short_interval_ratios(survey, ["residence", term], under=33)
    settings = analysis_settings({"groups": [[term]], "intervals": {"orders": [2]}}, "benchmark")
    groups = Analysis(survey, settings).table(catalogue.GROUP_TESTS)
    joint = hazard[(hazard["term"] == term) & (hazard["test"] == "joint")]
    odds = short[(short["term"] == term) & (short["measure"] == "adjusted_odds_ratio")]
    return {
        "hazard regression": joint["p"].iloc[0],
        "odds of a short interval": odds["term_p"].iloc[0],
        "groups' life tables": groups["p"].iloc[0],
    }


def run() -> dict[str, str]:
    found = defaultdict(list)
    for seed in range(SURVEYS):
        women = synthetic.simulate_survey(synthetic.example_truth(YEAR), YEAR, [seed, 0], PSUS)
        terms = idle_terms(women, np.random.default_rng([seed, 1]))
        covariates = {name: {"column": name} for name in terms}
        survey = fertpkg.read_survey(women.assign(**terms), covariates=covariates)
        for term in terms:
            for test, p in p_values(survey, term).items():
                found[f"{test}, {term}"].append(p)
    return {
        name: f"{np.mean(np.less(p, SIGNIFICANT)):.1%} ({np.isnan(p).sum()} without a test)"
        for name, p in sorted(found.items())
    }
