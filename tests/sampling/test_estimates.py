"""Differences between groups."""

import numpy as np
import pytest
from longhand import assert_row, jackknife, second_intervals

import fertpkg
from fertpkg.catalogue.intervals import CONTRASTS, SUMMARY
from fertpkg.io.grouped_counts import GroupedCounts
from fertpkg.sampling.contrasts import group_contrasts
from fertpkg.sampling.estimates import Domain, from_sample, tidy
from fertpkg.sampling.flags import WITHOUT_AGES
from fertpkg.sampling.replicates import Variance
from helpers import summaries_of_counts


def test_a_contrast_of_independent_tables_adds_their_variances():
    counts = [
        GroupedCounts(1, {"place": place}, 9, np.array(births), np.array([0.0, 0, 0]))
        for place, births in (("a", [30.0, 50, 20]), ("b", [10.0, 45, 45]))
    ]
    estimates = summaries_of_counts(counts)
    summary = tidy(SUMMARY, estimates, ["place"]).set_index("measure")
    midpoints = np.repeat([4.5, 13.5, 22.5], [30, 50, 20])
    assert summary.loc["mean", "se"].iloc[0] == pytest.approx(midpoints.std(ddof=1) / 10)
    gap = contrasted(*estimates).set_index("measure").loc["median"]
    assert (gap["place"], gap["versus"]) == ("b", "a")
    assert gap["estimate"] == pytest.approx((9 + 9 * 40 / 45) - (9 + 9 * 20 / 50))
    assert gap["se"] == pytest.approx(np.hypot(*summary.loc["median", "se"]))


def test_a_contrast_is_taken_within_each_replicate(women, intact):
    found = second_intervals(women)
    level = women.loc[found.index, "v106"].to_numpy()
    duration, closed = found["duration"].to_numpy(), found["closed"].to_numpy()
    months = np.arange(60)[:, None]
    births, at_risk = (duration == months) & closed, duration >= months

    def quintum(weight):
        return 1 - np.prod(1 - births @ weight / np.maximum(at_risk @ weight, 1e-300))

    none, intermediate = level == 0, np.isin(level, [1, 2])

    def gap(weight):
        return quintum(weight[found.index] * intermediate) - quintum(weight[found.index] * none)

    in_fewer_psus = min(
        (found.index[part] for part in (none, intermediate)),
        key=lambda rows: women["v021"][rows].nunique(),
    )
    table = fertpkg.contrasts(intact, 2, "education").query("measure == 'quintum'")
    assert table[["order", "education", "between", "versus"]].to_numpy().tolist() == [
        [2, "intermediate", "education", "none"],
        [2, "higher", "education", "none"],
        [2, "higher", "education", "intermediate"],
    ]
    expected = jackknife(gap, women, in_fewer_psus, "linear")
    assert_row(table[:1], "quintum", expected, min(none.sum(), intermediate.sum()))


def tfr(level, degrees_of_freedom=30, flags=()):
    domain = Domain({"place": str(level)}, 99, degrees_of_freedom, Variance(np.ones(1)))
    return from_sample("tfr", np.array([level, 2.0 * level]), domain, flags=flags)


def contrasted(*estimates):
    return tidy(CONTRASTS, group_contrasts(estimates), ["place"])


def test_a_contrast_has_the_degrees_of_freedom_of_its_thinner_side():
    assert contrasted(tfr(1), tfr(2, 2))["upper"].item() == pytest.approx(1 + 4.302653)


def test_tfrs_over_different_ages_are_not_contrasted():
    assert contrasted(tfr(1), tfr(2, flags=[WITHOUT_AGES.detailed("45–49")])).empty


def test_levels_past_the_twelfth_are_set_against_the_first_only():
    table = contrasted(*map(tfr, range(1, 14)))
    assert len(table) == 12 * 11 / 2 + 1
    assert table.loc[table["place"] == "13", ["versus", "estimate"]].to_numpy().tolist() == [
        ["1", 12]
    ]
