"""How often a doubt withholds a result of a clean synthetic survey."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

import fertpkg
from fertpkg.datasets import synthetic
from fertpkg.sampling.withholding import withholding_flags

SURVEYS = 200
# PSUs and women in each.
SIZES = ((10, 10), (15, 20), (24, 25), (80, 25), (320, 25))
# The example's fertility and child mortality fall from high to low over these years.
YEARS = (1990, 2000, 2010, 2020, 2040)
_TABLES = (fertpkg.summary, fertpkg.rates, fertpkg.period_summary, fertpkg.annual_rates)


def forms(women: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the survey as it is, and in the harmless forms that put other checks to work."""
    return {
        "as simulated": women,
        "zeros left blank": women.assign(v201=women["v201"].mask(women["v201"] == 0)),
        "no unions": women.drop(columns="v509"),
    }


def doubts_of(women: pd.DataFrame, in_groups: bool = False) -> Iterator[str]:
    """Yield the cause of each refusal or doubt, without its numbers."""
    try:
        survey = fertpkg.read_survey(women)
    except fertpkg.InputError as refusal:
        yield f"refused: {_kind(refusal.cause)}"
        return
    yield from (_kind(doubt["cause"]) for doubt in survey.about.doubts)
    if survey.about.truncation and not survey.about.doubts:
        yield _kind(survey.about.truncation)
    for call in (*_TABLES, fertpkg.child_survival) if in_groups else ():
        with suppress(fertpkg.InputError):
            if withholding_flags(call(survey, by=["residence", "education"])):
                yield f"a row of {call.__name__} by residence and education"


def count_doubts(psus: int, women_per_psu: int, surveys: int) -> Counter[tuple[str, str]]:
    """Count the surveys in which each check fires, by form and cause."""
    found: Counter[tuple[str, str]] = Counter()
    for seed in range(surveys):
        year = YEARS[seed % len(YEARS)]
        truth = synthetic.example_truth(year)
        women = synthetic.simulate_survey(truth, 2015, [seed, psus], psus, women_per_psu)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            for form, table in forms(women).items():
                found.update((form, cause) for cause in set(doubts_of(table, table is women)))
    return found


def _kind(cause: str) -> str:
    return re.sub(r"(?<![a-z])\d[\d,.]*", "N", cause)[:70]


def run() -> dict[str, str]:
    figures = {}
    for psus, women_per_psu in SIZES:
        found = count_doubts(psus, women_per_psu, SURVEYS)
        listed = [f"{form}, {cause}: {count}" for (form, cause), count in sorted(found.items())]
        figures[f"{SURVEYS} surveys of {psus * women_per_psu:,} women"] = (
            "; ".join(listed) or "none"
        )
    return figures
