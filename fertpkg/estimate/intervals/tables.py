"""Fertility tables, their summaries and monthly curves, for each order and group."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fertpkg.catalogue.declaration import FIRST_INTERVAL, WHOLE_HISTORIES, Result
from fertpkg.catalogue.intervals import LIFE_TABLES, RATES, SUMMARY
from fertpkg.catalogue.quantities import LOGIT
from fertpkg.episodes.intervals import IntervalOptions, Intervals, derive_intervals
from fertpkg.estimate import life_table
from fertpkg.estimate.analysis import Analysis, shared
from fertpkg.estimate.rates.indicators import indicators
from fertpkg.models.checks import Array
from fertpkg.sampling.contrasts import group_contrasts
from fertpkg.sampling.estimates import Domain, Estimate, Rows, from_sample, range_checked
from fertpkg.sampling.flags import Flag, flag_cell, size_flags
from fertpkg.survey.model import About

_FOLLOW_UP = {"quintum": 60, "trimean_60": 60, "mean_120": 120}


@dataclass(frozen=True, eq=False)
class Counts:
    """One table's counts as [replicate, row], and by month where they are known."""

    order: int
    domain: Domain
    width: int
    births: Array
    censored: Array
    monthly: tuple[Array, Array] | None = None

    @property
    def keys(self) -> dict[str, Any]:
        return {"order": self.order, **self.domain.levels}


@shared
def birth_intervals(analysis: Analysis) -> list[Intervals]:
    options = IntervalOptions(**analysis.settings["intervals"])
    return list(derive_intervals(analysis.survey, options, analysis.settings["seed"]))


def life_tables(analysis: Analysis) -> Rows:
    convention = analysis.settings["intervals"]["convention"]
    return (life_table_rows(counts, convention) for counts in survey_counts(analysis))


def survival_curves(analysis: Analysis) -> Rows:
    """The monthly Kaplan–Meier share with d ≥ month."""
    for one in survey_counts(analysis):
        if one.monthly:
            months = np.flatnonzero(one.monthly[0][0] + one.monthly[1][0])[-1] + 2
            band = one.domain.describe(life_table.kaplan_meier(*one.monthly)[:, :months], LOGIT)
            yield {**one.keys, "month": np.arange(months), "survival": band["estimate"], **band}


@shared
def summaries(analysis: Analysis) -> list[Estimate]:
    convention = analysis.settings["intervals"]["convention"]
    return summaries_of(survey_counts(analysis), convention, analysis.survey.about)


def contrasts(analysis: Analysis) -> Rows:
    found = compared(SUMMARY, summaries(analysis)) + compared(RATES, indicators(analysis))
    return group_contrasts(found)


def compared(result: Result, estimates: Iterable[Estimate]) -> list[Estimate]:
    return [one for one in estimates if result.quantity(one.measure).compared]


def survey_counts(analysis: Analysis) -> Iterator[Counts]:
    """Made anew for each use, since many groups' counts would not fit in memory at once."""
    width = analysis.settings["intervals"]["width"]
    if not birth_intervals(analysis):
        analysis.require(WHOLE_HISTORIES, FIRST_INTERVAL)
    for one_order in birth_intervals(analysis):
        for group in analysis.groups:
            if len(rows := one_order.of(group)):
                monthly = one_order.monthly_counts(group)
                used = one_order.duration[rows].max() // width + 1
                births, censored = (life_table.into_rows(part, width)[:, :used] for part in monthly)
                yield Counts(one_order.order, group.domain(rows), width, births, censored, monthly)


def life_table_rows(one: Counts, convention: str) -> dict[str, Any]:
    columns = life_table.table_columns(one.births, one.censored, one.width, convention)
    table: dict[str, Any] = {k: v[0] if v.ndim > 1 else v for k, v in columns.items()}
    if convention != "standard":
        # Rounding inside a replicate would swamp the small differences that the jackknife reads.
        q = columns["q"]
        columns["density"] = columns["survival"] * q / one.width
        columns["hazard"] = 2 * q / (one.width * (2 - q))
    for name, quantity in LIFE_TABLES.measures.items():
        band = one.domain.describe(columns[name], quantity.possible)
        table |= {f"{name}_{part}": band[part] for part in ("se", "lower", "upper")}
    n = one.domain.n
    return {**one.keys, **table, "width": one.width, "n": n, "flag": flag_cell(size_flags(n))}


def summaries_of(counts: Iterable[Counts], convention: str, about: About) -> list[Estimate]:
    return [
        range_checked(found, SUMMARY.quantity(found.measure), about)
        for one in counts
        for found in _summaries(one, convention)
    ]


def _summaries(one: Counts, convention: str) -> Iterator[Estimate]:
    found = life_table.row_measures(one.births, one.censored, one.width, convention)
    ends_open = life_table.actuarial(one.births[0], one.censored[0])[-1] > 1e-12
    followed = np.inf
    if one.monthly:
        mean = found.pop("mean")
        found |= {**life_table.monthly_measures(*one.monthly), "mean": mean}
        births, censored = (part[0] for part in one.monthly)
        if life_table.kaplan_meier(births, censored)[-1] > 1e-12:
            followed = np.flatnonzero(births + censored)[-1] + 1
    for name, values in found.items():
        flags = []
        if followed < _FOLLOW_UP.get(name, 0):
            values = values * np.nan
            flags = [Flag(f"no interval followed for {_FOLLOW_UP[name]} months")]
        elif np.isnan(values[0]):
            flags = [Flag("quartile not reached")]
        elif name == "mean" and ends_open:
            flags = [Flag("restricted to the table's length")]
        scale = SUMMARY.quantity(name).possible
        yield from_sample(name, values, one.domain, scale, flags, order=one.order)
