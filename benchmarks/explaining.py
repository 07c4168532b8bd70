"""Periods, the regression and child survival: how often they are right, and their cost at size."""

import resource
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import fertpkg
from benchmarks.large_survey import WOMEN, WOMEN_PER_PSU
from benchmarks.measuring import MODEL_SURVEY, measure
from fertpkg import catalogue
from fertpkg.config.settings import analysis_settings
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.periods.patterns import PATTERNS
from fertpkg.survey.model import GROUP, KEY, About, Survey, load_survey, save_survey

INTERVIEW, SURVEYS = 1400, 100
RURAL_RATIO = 1.4


@dataclass(frozen=True)
class Change:
    """What women do differently in the intervals that begin `within` so many months."""

    added_months: int = 0
    postponing: float = 0
    stopping: float = 0
    within: int = 120


CHANGES = {
    "nothing": Change(),
    "spacing": Change(added_months=8),
    "postponement": Change(postponing=0.25),
    "stopping": Change(stopping=0.2),
}


def simulate(change: Change, seed: int, women: int = 8000) -> Survey:
    """A synthetic survey. After a pause, the monthly hazard is `RURAL_RATIO` times higher if rural.

    Those who postpone pause for four to six years longer.
    """
    rng = np.random.default_rng(seed)
    psu = np.arange(women) // 25
    rural, born = psu % 2, INTERVIEW - rng.integers(15 * 12, 50 * 12, women)
    hazard = 0.07 * RURAL_RATIO**rural
    dates = [born + 180 + np.floor(rng.gamma(3, 22, women))]
    for _ in range(3):
        recent = INTERVIEW - dates[-1] <= change.within
        wait = 14 + rng.exponential(1 / hazard) + change.added_months * recent
        wait += rng.uniform(48, 72, women) * (recent & (rng.random(women) < change.postponing))
        wait[recent & (rng.random(women) < change.stopping)] = np.inf
        dates.append(dates[-1] + np.floor(wait))
    history = np.column_stack(dates)
    mother, _ = np.nonzero(history <= INTERVIEW)
    table = {"weight": rng.lognormal(0, 0.3, women)[psu], "interview": INTERVIEW, "born": born}
    table |= {"psu": psu, GROUP + "residence": pd.Categorical.from_codes(rural, ["urban", "rural"])}
    births = pd.DataFrame({"woman": mother, "date": history[history <= INTERVIEW].astype(np.int32)})
    about = About("simulated", "simulated", country="XX", year=2016.6, synthetic=True)
    return Survey(about, pd.DataFrame(table), births)


def patterns_named(survey: Survey) -> list[str]:
    """For second births, against the period ten years earlier."""
    table = fertpkg.spacing_patterns(survey, order=2)
    return table.query("years_before == 10 and named")["measure"].tolist()


def _simulations() -> dict[str, str]:
    figures, covered, rejected = {}, 0, 0
    for name, change in (CHANGES | {"recent stopping": Change(stopping=0.2, within=60)}).items():
        named = [patterns_named(simulate(change, seed)) for seed in range(SURVEYS)]
        shares = (f"{one} {np.mean([one in found for found in named]):.1%}" for one in PATTERNS)
        figures[f"patterns named when the change is {name}"] = ", ".join(shares)
    for seed in range(SURVEYS):
        survey = simulate(Change(), seed, 2000)
        model = fertpkg.hazard_regression(survey, "residence", cuts=[14, 24, 36, 60, 120])
        (rural,) = model.coefficients.itertuples()
        covered += rural.lower < RURAL_RATIO < rural.upper
        rejected += model.tests["p"].iloc[-1] < 0.05
    figures["95% intervals that cover the true ratio"] = f"{covered / SURVEYS:.1%}"
    figures["proportional hazards rejected at 5%, when true"] = f"{rejected / SURVEYS:.1%}"
    return figures


def _at_indias_size(work: Path) -> None:
    """The model survey's women repeated, with new ids and PSUs."""
    model = fertpkg.read_survey(MODEL_SURVEY)
    size, number = len(model.women), np.arange(WOMEN)
    women = model.women.iloc[number % size].reset_index(drop=True)
    women["psu"], women[KEY + "caseid"] = number // WOMEN_PER_PSU, number.astype(str).astype(object)
    women["stratum"] = women["psu"] % 27
    copies = (model.births.assign(woman=model.births["woman"] + at) for at in number[::size])
    births = pd.concat(copies, ignore_index=True).query("woman < @WOMEN")
    save_survey(Survey(model.about, women, births), work)


def _cost() -> dict[str, str]:
    figures = {}
    with tempfile.TemporaryDirectory() as name:
        _at_indias_size(Path(name, "work"))
        for variance in ("jackknife", "stratified"):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            cost = measure(sys.executable, "-m", "benchmarks.explaining", name, variance)
            seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            figures[f"{WOMEN:,} women, {variance} errors"] = (
                f"{seconds:.1f} s of processor time, {cost.gigabytes:.2f} GB"
            )
    return figures


def run() -> dict[str, str]:
    return _cost() | _simulations()


if __name__ == "__main__":
    analysis = Analysis(
        load_survey(Path(sys.argv[1], "work")),
        analysis_settings({"variance": sys.argv[2]}, "config"),
    )
    for stage in ("change", "drivers", "children"):
        for result in catalogue.results_of(catalogue.STAGES[stage]):
            analysis.table(result, catalogue.STAGES[stage])
