"""Odds ratios and prevalence ratios of a short interval, among recent births."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fertpkg.catalogue.drivers import SHORT_INTERVAL_RATIOS
from fertpkg.config.regression import DURATION
from fertpkg.episodes.risk import duration_bands, risk_set
from fertpkg.episodes.spells import Spells
from fertpkg.estimate.analysis import Analysis, Skipped
from fertpkg.estimate.intervals.closed import closed_terms, usable_terms
from fertpkg.estimate.regression.cells import Cells, tally
from fertpkg.estimate.regression.likelihood import LOGISTIC, POISSON
from fertpkg.estimate.regression.model import fit_model
from fertpkg.estimate.regression.tables import ratio_rows
from fertpkg.sampling.estimates import Estimate, Rows
from fertpkg.sampling.flags import FEWEST_EVENTS
from fertpkg.sampling.outcome_dependence import dependent_covariates, misleading_terms

_FAMILIES = {"odds": LOGISTIC, "prevalence": POISSON}


def ratios(analysis: Analysis) -> Rows:
    """A crude ratio uses every birth whose term is known, and an adjusted one those with all."""
    terms = closed_terms(analysis)
    usable = usable_terms(analysis, SHORT_INTERVAL_RATIOS)
    misleading = misleading_terms(terms.survey, usable)
    analysis.note_skipped(SHORT_INTERVAL_RATIOS, misleading)
    columns = {name: terms[name] for name in usable if name not in misleading}
    constant = [name for name, column in columns.items() if pd.Series(column).nunique() < 2]
    analysis.note_skipped(SHORT_INTERVAL_RATIOS, dict.fromkeys(constant, "it has only one level"))
    if not (columns := {name: one for name, one in columns.items() if name not in constant}):
        raise Skipped(next(iter(misleading.values()), "it has no term to compare by"))
    dependent, cuts = (
        dependent_covariates(terms.survey, columns),
        analysis.settings["closed_intervals"]["under"],
    )
    for under in cuts:
        # Each birth is one unit of exposure, so that a rate is a share.
        start = np.zeros(len(terms.intervals.woman), int)
        births = Spells(terms.intervals.woman, start, start + 1, terms.intervals.duration < under)
        for kind, names in (*(("crude", [name]) for name in columns), ("adjusted", list(columns))):
            variables = {DURATION: duration_bands(start, (0, 1))} | {
                name: columns[name] for name in names
            }
            risk = risk_set(births, variables, {}, "short intervals")
            if kind == "adjusted" and under == cuts[0]:
                analysis.note_records(SHORT_INTERVAL_RATIOS, risk.size, risk.left_out)
            if min(short := risk.spells.closed.sum(), risk.size - short) < FEWEST_EVENTS:
                reason = f"fewer than {FEWEST_EVENTS} births lie on one side of that cut"
                analysis.note_skipped(
                    SHORT_INTERVAL_RATIOS,
                    {f"ratios under {under} months": reason} if kind == "adjusted" else {},
                )
                continue
            risk = replace(
                risk, dependent={name: dependent[name] for name in names if name in dependent}
            )
            found = _both_ratios(tally(risk, analysis.everyone), kind)
            yield from (one.keyed(under=under) for one in found)


def _both_ratios(cells: Cells, kind: str) -> Iterator[Estimate]:
    terms = [(str(name),) for name in cells.risk.fixed]
    for ratio, family in _FAMILIES.items():
        fit = fit_model(cells, terms, family=family)
        joint = {term[0]: fit.joint_test(term)[0].p for term in terms}
        for one in ratio_rows(fit):
            yield replace(one, measure=f"{kind}_{ratio}_ratio").keyed(
                term_p=joint[one.keys["term"]]
            )
