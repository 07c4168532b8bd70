"""The intervals behind each table, taken straight from the dates or the grouped counts."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fertpkg.catalogue.declaration import FIRST_INTERVAL
from fertpkg.io.grouped_counts import GroupedCounts
from fertpkg.io.outputs import ALL
from fertpkg.survey.model import GROUP, Survey

_ANSWER_MUST_BE_NO = {"never_used": "ever_used", "not_using": "using"}


class Sample(NamedTuple):
    """`weights` is indexed by duration and closed. Grouped counts give only a row's start."""

    order: int
    levels: dict[str, str]
    n: int
    width: int
    weights: pd.Series
    monthly: bool


def survey_samples(survey: Survey, config: Mapping[str, Any]) -> Iterator[Sample]:
    options, dates = config["intervals"], _delivery_dates(survey.births)
    total = {name: ALL for grouping in config["groups"] for name in grouping}
    groupings = {frozenset(names): names for names in config["groups"]}.values()
    groupings_read = [names for names in groupings if names and {*names} <= {*survey.covariates}]
    for order in options["orders"]:
        cut_short = survey.history_gap() and order > survey.about.complete_orders
        if cut_short or (order == 1 and FIRST_INTERVAL in survey.about.skipped):
            continue
        intervals = _intervals(survey.women, dates, order, config)
        for levels, group in _groups(intervals, survey.women, groupings_read):
            if size := options["sample_per_group"]:
                group = group.nsmallest(size, "lot")
            weights = group.groupby(["duration", "closed"])["weight"].sum()
            yield Sample(order, total | levels, len(group), options["width"], weights, True)


def grouped_sample(table: GroupedCounts) -> Sample:
    starts = np.arange(len(table.births)) * table.width
    cells = pd.MultiIndex.from_product([starts, [True, False]], names=["duration", "closed"])
    weights = pd.Series(np.column_stack([table.births, table.censored]).ravel(), cells)
    n = round(weights.sum())
    return Sample(table.order, table.levels, n, table.width, weights[weights > 0], False)


def _delivery_dates(births: pd.DataFrame) -> pd.DataFrame:
    """A row for each delivery: its woman, date and order."""
    before = births.shift()
    gap = (births["date"] - before["date"]).where(births["woman"] == before["woman"])
    twins = (births["twin"] == 1) | (before["twin"] == 1) if "twin" in births else False
    deliveries = births.loc[~((gap == 0) | ((gap == 1) & twins)), ["woman", "date"]]
    return deliveries.assign(order=deliveries.groupby("woman").cumcount() + 1)


def _intervals(
    women: pd.DataFrame, dates: pd.DataFrame, order: int, config: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each woman whose interval of this order counts."""

    def delivery(number: int) -> pd.Series:
        return dates[dates["order"] == number].set_index("woman")["date"].reindex(women.index)

    options, end = config["intervals"], delivery(order)
    start = women["union"].where(women["ever_in_union"]) if order == 1 else delivery(order - 1)
    duration = end.fillna(women["interview"]) - start
    kept = duration >= np.where(end.notna(), options["min_months"], 0)
    if options["started_within"] is not None:
        kept &= start >= women["interview"] - options["started_within"]
    if question := _ANSWER_MUST_BE_NO.get(options["contraception"]):
        kept &= women[question] == 0
    columns = {
        "duration": duration,
        "closed": end.notna(),
        "weight": women["weight"] if config["weighted"] else 1.0,
        # A draw can be checked only by drawing the same lots.
        "lot": np.random.default_rng([config["seed"], order]).permutation(len(women)),
    }
    return pd.DataFrame(columns)[kept].astype({"duration": int})


def _groups(
    intervals: pd.DataFrame, women: pd.DataFrame, groupings: list[list[str]]
) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    if intervals.empty:
        return
    yield {}, intervals
    for names in groupings:
        keys = [women.loc[intervals.index, GROUP + name] for name in names]
        for levels, group in intervals.groupby(keys, observed=True):
            yield dict(zip(names, map(str, levels), strict=True)), group
