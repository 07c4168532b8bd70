"""A fitted regression as tables: ratios, the baseline, and tests of each term."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fertpkg.catalogue.quantities import LOG
from fertpkg.config.regression import DURATION, JOIN, PREVIOUS_CHILD_DIED, Term
from fertpkg.estimate.regression.model import ModelFit, fit_model
from fertpkg.estimate.regression.terms import BASELINE
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Estimate, from_error
from fertpkg.sampling.flags import (
    COLLINEAR,
    NO_TEST,
    Flag,
    few_events,
    flag_cell,
    size_flags,
    thin_levels,
)
from fertpkg.sampling.joint_test import JointTest

JOINT, PROPORTIONAL = "joint", "proportional hazards"
# No covariate in a term can have this name, since a colon there joins two names.
_LOG_DURATION = f"log{JOIN}duration"
_GROUPED_DEATHS = Flag("ages at death are grouped, so some deaths are dated early")
_TOO_LARGE = Flag("too large to show: rescale the number")
_TOO_THIN = NO_TEST.detailed("too few levels with enough cases, or too few PSUs")
_DETERMINED = NO_TEST.detailed("other terms determine it")


def ratio_rows(fit: ModelFit) -> Iterator[Estimate]:
    """One for each level but the references. `n` is the spells that spend any time at it."""
    places = np.flatnonzero([column.term != BASELINE for column in fit.formula.columns])
    return (one.keyed(hazard_ratio=one.value) for one in _exponentials(fit, places))


def baseline_rows(fit: ModelFit) -> Iterator[Estimate]:
    """The monthly hazard in each band, at every reference level and at zero of any number."""
    for one in _exponentials(fit, fit.formula.places(BASELINE)):
        yield one.keyed(hazard=one.value, duration=one.keys["level"])


def term_tests(fit: ModelFit) -> Iterator[dict[str, Any]]:
    """Whether each term matters, and whether its log ratios change with the log of duration."""
    found = [(term, JOINT, *fit.joint_test(term)) for term in fit.formula.terms]
    cells, cuts = fit.cells, fit.cells.risk.cuts
    log_middle = np.log((cuts[:-1] + cuts[1:]) / 2)
    slope = (log_middle - log_middle.mean())[cells.variables[DURATION].cat.codes]
    timed = replace(cells, variables=cells.variables.assign(**{_LOG_DURATION: slope}))
    varying = [set(term) for term in fit.formula.terms if DURATION in term]
    for term in fit.formula.terms:
        if {*term, DURATION} in varying:
            continue
        test, thin, added = JointTest(), 0, (*term, _LOG_DURATION)
        if fit.estimable[fit.formula.places(term)].any():
            wider = fit_model(timed, [*fit.formula.terms, added], fit.formula.references)
            test, thin = wider.joint_test(added)
        found.append((term, PROPORTIONAL, test, thin))
    for term, kind, test, thin in found:
        flags = ([_why_untested(fit, term)] if np.isnan(test.p) else []) + thin_levels(thin)
        flag = flag_cell([*flags, *fit.term_flags(term)])
        yield {"term": JOIN.join(term), "test": kind, **test._asdict(), "flag": flag}


def _why_untested(fit: ModelFit, term: Term) -> Flag:
    flags = (flag for place in fit.formula.places(term) for flag in fit.flags(place))
    return _DETERMINED if any(flag.is_a(COLLINEAR) for flag in flags) else _TOO_THIN


def _exponentials(fit: ModelFit, places: Array) -> Iterator[Estimate]:
    """Of these coefficients. The standard error stays that of the coefficient."""
    errors = fit.standard_errors
    for place, n in zip(places, fit.spells_by(fit.matrix[:, places]), strict=True):
        column, events = fit.formula.columns[place], int(fit.cases[place])
        flags = [*size_flags(n), *fit.flags(place)]
        if PREVIOUS_CHILD_DIED in column.term and fit.cells.group.survey.about.death_ages_grouped:
            flags.append(_GROUPED_DEATHS)
        sizes = _reference_size(fit, place)
        if events:
            flags += few_events(
                min(events, sizes.get("reference_events", events)), fit.cells.risk.event
            )
        domain = replace(fit.domain, n=int(n))
        log = from_error("ratio", fit.coefficients[place], errors[place], domain, flags)
        with np.errstate(over="ignore"):
            ratios = np.exp([log.value, log.lower, log.upper])
        if np.isinf(ratios).any():
            ratios, log = ratios * np.nan, log.flagged(_TOO_LARGE)
        found = replace(log, value=ratios[0])
        yield found.limited(ratios[1], ratios[2], LOG).keyed(
            term=JOIN.join(column.term),
            level=JOIN.join(column.levels),
            reference=JOIN.join(filter(None, column.references)),
            coefficient=log.value,
            p=log.p,
            events=events,
            **sizes,
        )


def _reference_size(fit: ModelFit, place: int) -> dict[str, int]:
    column = fit.formula.columns[place]
    if len(column.term) > 1 or column.term == BASELINE or not column.references[0]:
        return {}
    n, events = fit.size_of_level(column.term[0], column.references[0])
    return {"reference_n": n, "reference_events": events}
