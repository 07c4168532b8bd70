"""The fit's standard errors ÷ those from full refits, in every default fit of the model survey."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import fertpkg
from benchmarks.measuring import MODEL_SURVEY
from fertpkg.config.settings import analysis_settings
from fertpkg.episodes.intervals import IntervalOptions, Intervals, derive_intervals
from fertpkg.fit.classic.first_interval import FirstIntervalModel
from fertpkg.fit.classic.group_fit import fit_group, summed_counts
from fertpkg.fit.classic.likelihood import IntervalModel
from fertpkg.fit.measured import Measurements
from fertpkg.models.checks import Array
from fertpkg.models.process import GESTATION
from fertpkg.sampling.flags import flag_cell
from fertpkg.sampling.groups import Group, survey_groups


def _compare(
    orders: Sequence[Intervals], group: Group, model: IntervalModel, loss: Array
) -> Iterator[dict[str, object]]:
    found = fit_group(orders, group, model, loss)
    if found.fit is None:
        return
    births, censored = summed_counts(orders, group)
    refits = [
        model.fit(births[[r]], censored[[r]], loss[[r]], found.n, found.fit.maximum)
        for r in range(len(loss))
    ]
    errors = group.design.standard_error(np.array([np.ravel(fit.parameters) for fit in refits]))
    for row, refitted in zip(found.parameters.values(), errors, strict=True):
        yield {
            "fit": f"{', '.join(group.levels.values())}: {[one.order for one in orders]}",
            "n": found.n,
            "parameter": row.measure,
            "se": row.se,
            "refitted": refitted,
            "flag": flag_cell(row.flags),
            "any_bound": bool(found.fit.on_bound),
        }


def comparisons() -> pd.DataFrame:
    survey, config = fertpkg.read_survey(MODEL_SURVEY), analysis_settings({}, "benchmark")
    groups, options = survey_groups(survey, config), IntervalOptions(**config["intervals"])
    first, *later = derive_intervals(survey, options, config["seed"])
    assumed, rows = config["assumptions"], []
    measured, loss_months = (
        Measurements(groups, assumed["fetal_loss"]),
        assumed["loss_nonsusceptible"],
    )
    for group in groups:
        loss = measured.fetal_loss(group).replicates
        rows += _compare([first], group, FirstIntervalModel(GESTATION, loss_months), loss)
        for orders in (*([one] for one in later), later):
            rows += _compare(orders, group, IntervalModel(options.min_months, loss_months), loss)
    return pd.DataFrame(rows).dropna(subset="se")


def summarised(table: pd.DataFrame) -> dict[str, str]:
    kinds = np.select(
        [table["flag"] != "", table["any_bound"]],
        ["flagged", "not flagged, another parameter on a bound"],
        "not flagged, none on a bound",
    )
    return {
        kind: f"{len(ratio)} errors: median {ratio.median():.2f}, "
        f"from {ratio.min():.2f} to {ratio.max():.3g}"
        for kind, ratio in (table["se"] / table["refitted"]).groupby(kinds)
    }


def run() -> dict[str, str]:
    return summarised(comparisons())
