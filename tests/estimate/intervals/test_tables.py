"""Life tables, curves and summaries, against hand calculation and a jackknife done longhand."""

import numpy as np
import pandas as pd
import pytest
from by_hand import survey_of
from longhand import assert_row, crossing, jackknife, median, second_intervals

import fertpkg
from fertpkg.catalogue.intervals import SUMMARY
from fertpkg.estimate.life_table import CONVENTIONS
from fertpkg.io.grouped_counts import GroupedCounts
from fertpkg.sampling.estimates import tidy
from helpers import summaries_of_counts


def test_unreached_values_are_empty_and_flagged(intact):
    rows = fertpkg.summary(intact, 2, started_within=24).set_index("measure")
    assert rows.loc[["trimean", "quintum"], "estimate"].isna().all()
    assert rows.loc[["trimean", "quintum"], "flag"].str.contains("not reached|followed").all()


def test_every_column_of_a_small_table_by_hand():
    counts = {"births": [19, 27, 10], "censored": [10, 34, 0], "width": 10}
    expected = {
        "start": [0, 10, 20],
        "entering": [100, 71, 10],
        "births": [19, 27, 10],
        "censored": [10, 34, 0],
        "q": [0.2, 0.5, 1],
        "survival": [1, 0.8, 0.4],
        "density": [0.02, 0.04, 0.04],
        "hazard": [1 / 45, 1 / 15, 0.2],
        "L": [9, 6, 2],
        "T": [17, 8, 2],
        "e": [17, 10, 5],
    }
    pd.testing.assert_frame_equal(
        fertpkg.table_from_counts(**counts), pd.DataFrame(expected, dtype=float), check_dtype=False
    )
    expected |= {"survival": [0.8, 0.4, 0], "density": [0.016, 0.02, 0], "L": [85.5, 40.5, 5]}
    expected |= {"T": [131, 45.5, 5], "e": [1.31, 45.5 / 71, 0.5]}
    printed = fertpkg.table_from_counts(**counts, convention="al_desouki")
    pd.testing.assert_frame_equal(printed, pd.DataFrame(expected, dtype=float), check_dtype=False)


class Rural:
    """Rural women's second intervals, as functions of everyone's weights."""

    def __init__(self, women):
        found = second_intervals(women)
        found = found[women.loc[found.index, "v025"] == 2]
        self.cases = found.index.to_numpy()
        self.duration, self.closed = found["duration"].to_numpy(), found["closed"].to_numpy()

    def curve(self, weight, width, rows, censored_share):
        """Survival at each edge, with this share of a row's open intervals not at risk in it."""
        weight, row, curve = weight[self.cases], self.duration // width, [1.0]
        for now in range(rows):
            at_risk = weight @ (row >= now) - censored_share * weight @ (
                (row == now) & ~self.closed
            )
            births = weight @ ((row == now) & self.closed)
            curve.append(curve[-1] * (1 - births / at_risk if births else 1))
        return np.array(curve)

    def actuarial(self, weight, rows):
        return self.curve(weight, 9, rows, 0.5)

    def monthly(self, weight, months):
        return self.curve(weight, 1, months, 0)

    def mean(self, weight):
        rows = self.duration[weight[self.cases] > 0].max() // 9 + 1
        return np.trapezoid(self.actuarial(weight, rows), dx=9)


def trimean(rising, step):
    x = step * np.arange(len(rising))
    return np.dot([1, 2, 1], [crossing(x, rising, share) for share in (0.25, 0.5, 0.75)]) / 4


@pytest.mark.parametrize("variance", ["jackknife", "stratified"])
def test_bands_of_tables_and_curves_equal_a_jackknife_done_longhand(women, intact, variance):
    rural, options = Rural(women), {"order": 2, "by": "residence", "variance": variance}
    table = fertpkg.fertility_table(intact, **options).query("residence == 'rural'")

    def assert_band(rows, columns, statistic, highest=1):
        expected = jackknife(
            lambda weight: statistic(weight) / highest,
            women,
            rural.cases,
            "logit",
            variance == "stratified",
        )
        np.testing.assert_allclose(rows[columns].T, highest * expected, 1e-8)

    def by_row(weight):
        start, end = (rural.actuarial(weight, 7)[edges] for edges in (slice(2, 7), slice(3, 8)))
        density = (start - end) / 9
        return {"survival": start, "density": density, "hazard": density / ((start + end) / 2)}

    # The highest are those of a row in which every woman gives birth.
    for name, highest in (("survival", 1), ("density", 1 / 9), ("hazard", 2 / 9)):
        columns = [name, f"{name}_se", f"{name}_lower", f"{name}_upper"]
        assert_band(table[2:7], columns, lambda weight, name=name: by_row(weight)[name], highest)
    assert table[:7][["order", "width", "n", "flag"]].drop_duplicates().to_numpy().tolist() == [
        [2, 9, len(rural.cases), ""]
    ]
    curve = fertpkg.survival_curves(intact, **options).query("residence == 'rural'")
    assert curve["month"].tolist() == list(range(rural.duration.max() + 2))
    columns = ["survival", "se", "lower", "upper"]
    assert_band(curve[24:49], columns, lambda weight: rural.monthly(weight, 48)[24:])


def test_summaries_equal_a_jackknife_done_longhand(women, intact):
    rural = Rural(women)
    table = fertpkg.summary(intact, 2, "residence").query("residence == 'rural'")

    def trimean_60(weight):
        given_birth = 1 - rural.monthly(weight, 60)
        return trimean(given_birth / given_birth[60], 1)

    statistics = {
        "trimean": lambda w: trimean(1 - rural.actuarial(w, 20), 9),
        "quintum": lambda w: 1 - rural.monthly(w, 60)[60],
        "trimean_60": trimean_60,
        "mean_120": lambda w: np.trapezoid(rural.monthly(w, 120)),
        "mean": rural.mean,
    }
    expected = median(lambda w: 1 - rural.actuarial(w, 20), 9 * np.arange(21), women, rural.cases)
    assert_row(table, "median", expected, len(rural.cases))
    for name, statistic in statistics.items():
        scale = "logit" if name == "quintum" else "positive"
        assert_row(table, name, jackknife(statistic, women, rural.cases, scale), len(rural.cases))


@pytest.mark.parametrize(("n", "flag"), [(24, "n<25"), (25, "n<50"), (49, "n<50"), (50, "")])
def test_small_tables_are_flagged(intact, n, flag):
    table = fertpkg.fertility_table(intact, 2, sample_per_group=n)
    sizes = table["flag"].str.replace("(; )?very wide limits", "", regex=True)
    assert (set(table["n"]), set(sizes)) == ({n}, {flag})


def second_intervals_of(closed, still_open, **women):
    return survey_of([[200, 200 - d] for d in closed] + [[d] for d in still_open], women)


def test_the_quintum_counts_month_59_and_not_month_60():
    found = fertpkg.summary(second_intervals_of([20, 59, 60, 61], [130]), 2).set_index("measure")
    assert found.at["quintum", "estimate"] == pytest.approx(2 / 5)
    assert found.at["mean_120", "estimate"] == pytest.approx((20.5 + 59.5 + 60.5 + 61.5 + 120) / 5)
    assert "restricted to the table's length" in found.at["mean", "flag"]
    all_closed = fertpkg.summary(second_intervals_of([20, 59, 60, 61], [30]), 2)
    assert set(all_closed["flag"]) == {"n<25", "n<25; very wide limits"}


def test_limits_count_only_the_psus_that_have_an_interval():
    survey = survey_of([[200, 180], [200, 170], [200, 155], [], [], []], {"psu": range(6)})
    mean = fertpkg.summary(survey, 2).set_index("measure").loc["mean"]
    assert mean["upper"] - mean["estimate"] == pytest.approx(4.302653 * mean["se"])  # t on 2


def test_the_papers_rounding_does_not_reach_the_errors(intact):
    usual, printed = (fertpkg.fertility_table(intact, 2, convention=c) for c in CONVENTIONS)
    np.testing.assert_allclose(printed["hazard_se"], usual["hazard_se"], rtol=1e-12)


@pytest.mark.parametrize("weight", [1, 1.5])
def test_grouped_counts_have_errors_only_if_they_count_women(weight):
    table = GroupedCounts(1, {}, 10, weight * np.array([1.0, 2, 1]), np.zeros(3))
    mean = tidy(SUMMARY, summaries_of_counts([table])).iloc[-1]
    # The mean of 5, 15, 15 and 25, with t on 3 degrees of freedom.
    se = np.std([5, 15, 15, 25], ddof=1) / 2 if weight == 1 else np.nan
    np.testing.assert_allclose(
        list(mean[["estimate", "se", "upper"]]), [15, se, 15 + 3.182446 * se], 1e-6
    )
