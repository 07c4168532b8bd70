"""The rows behind the two models of intervals, for a researcher's own. This is microdata."""

import numpy as np
import pandas as pd

from fertpkg.catalogue.declaration import CLASHING, ERRORS
from fertpkg.catalogue.drivers import SHORT_INTERVAL_RATIOS
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.intervals.closed import closed_terms, usable_terms
from fertpkg.estimate.regression.births import birth_hazard
from fertpkg.estimate.regression.export import episode_table
from fertpkg.sampling.groups import Group

_DESIGN = ("weight", "psu", "stratum")


def closed_birth_rows(analysis: Analysis) -> pd.DataFrame:
    terms = closed_terms(analysis)
    rows = pd.DataFrame({"woman": terms.intervals.woman, "months": terms.intervals.duration})
    for cut in analysis.settings["closed_intervals"]["under"]:
        rows[f"under_{cut}"] = (rows["months"] < cut).astype(int)
    values = {name: terms[name] for name in usable_terms(analysis, SHORT_INTERVAL_RATIOS)}
    return _with_terms_and_design(rows, pd.DataFrame(values), analysis.everyone)


def hazard_rows(analysis: Analysis) -> pd.DataFrame:
    """Return each interval cut wherever a term changes, so that every term is constant in a row."""
    risk = birth_hazard(analysis).cells.risk
    pieces = risk.episodes().pieces()
    variables = risk.variables(pieces.spell, pieces.cell)
    own = ["woman", "interval", "t0", "t1", "exposure", "birth"]
    rows = episode_table(risk, analysis.survey)[own].astype({"exposure": float, "birth": int})
    rows["woman"] -= 1
    return _with_terms_and_design(rows, variables, analysis.everyone)


def _with_terms_and_design(
    rows: pd.DataFrame, terms: pd.DataFrame, everyone: Group
) -> pd.DataFrame:
    woman = rows["woman"].to_numpy()
    taken = {*rows.columns, *_DESIGN}
    table = rows.join(terms.rename(columns=lambda name: name + CLASHING * (name in taken)))
    women = everyone.survey.women
    return table.assign(
        weight=everyone.weight[woman],
        psu=np.nan if ERRORS in everyone.survey.about.skipped else everyone.design.psu[woman],
        stratum=women["stratum"].to_numpy()[woman] if "stratum" in women else np.nan,
    )
