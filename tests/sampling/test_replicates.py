"""Replicates, errors and limits, against textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from by_hand import survey_of

import fertpkg
from fertpkg.catalogue.quantities import LINEAR, POSITIVE, PROPORTION
from fertpkg.sampling.replicates import build_design, with_limits
from helpers import groups_of


@pytest.mark.parametrize(("psus", "tolerance"), [(40, 1e-12), (3000, 0.1)])
@pytest.mark.parametrize("method", ["jackknife", "stratified"])
def test_variance_of_a_total_equals_the_textbook_formula(method, psus, tolerance):
    """Pooled replicates estimate it with 499 degrees of freedom: an SE within 10% is 3 SDs."""
    rng = np.random.default_rng(0)
    stratum = np.arange(psus) // 4
    frame = pd.DataFrame({"stratum": stratum, "psu": np.arange(psus) % 4})
    value = rng.normal(size=psus) + 3 * rng.normal(size=psus)[stratum]
    design = build_design(frame, method, 1)
    se = design.standard_error(design.totals(np.arange(psus), np.zeros(psus, int), value, 1))
    within = pd.Series(value).groupby(stratum if method == "stratified" else stratum * 0)
    assert len(design.scales) <= 500
    assert se.item() == pytest.approx(np.sqrt((within.var() * within.size()).sum()), rel=tolerance)


def test_a_lonely_psu_joins_a_neighbouring_stratum():
    design = build_design(
        pd.DataFrame({"stratum": [1, 2, 2, 3, 3, 4], "psu": range(6)}), "stratified", 1
    )
    assert design.stratum_of_psu.tolist() == [0, 0, 0, 1, 1, 1]
    assert "one PSU (2)" in design.warnings[0]


def test_a_group_inside_one_psu_has_a_flag_and_no_error(women, read):
    survey = read(women.assign(place=women["v021"] == 2), covariates={"place": {"column": "place"}})
    rows = fertpkg.summary(survey, 2, "place").query("place == '1' and measure == 'quintum'")
    assert rows["estimate"].notna().all()
    assert rows["se"].isna().all()
    assert "fewer than two known PSUs" in rows["flag"].item()


def test_pooled_replicates_keep_a_large_stratums_total():
    frame = pd.DataFrame({"stratum": np.arange(1300) // 650, "psu": range(1300)})
    design = build_design(frame, "stratified", 1)
    totals = design.totals(np.arange(1300), frame["stratum"].to_numpy(), np.ones(1300), 2)
    np.testing.assert_allclose(totals, 650)


@pytest.mark.parametrize(
    ("scale", "limits"),
    [(LINEAR, [-0.614, 1.614]), (POSITIVE, [0.0079, 1.614]), (PROPORTION, [0.0079, 0.9921])],
)
def test_limits_keep_to_possible_values(scale, limits):
    found = with_limits(np.array(0.5), np.array(0.5), 10, scale)
    assert [found["lower"], found["upper"]] == pytest.approx(limits, abs=5e-4)


def test_a_group_with_one_psu_in_each_of_two_strata_has_one_degree_of_freedom():
    design = build_design(pd.DataFrame({"stratum": [0, 0, 1, 1], "psu": range(4)}), "stratified", 1)
    assert [design.degrees_of_freedom(np.array(rows)) for rows in ([0], [0, 2], range(4))] == [
        0,
        1,
        2,
    ]


def test_a_woman_without_a_level_is_in_the_total_only():
    women = {"group:a": ["x", "x", None], "group:b": ["y", None, "y"], "weight": [1.0, 1, 4]}
    everyone, both = groups_of(survey_of([[]] * 3, women), groups=[["a", "b"]])[0]
    assert (everyone.rows.tolist(), both.rows.tolist()) == ([0, 1, 2], [0])
    # Kish's effective sample is 6² / 18 = 2 women, who share a weight of 6.
    assert everyone.effective_weight == 3


def test_stratified_totals_of_many_psus_are_the_plain_weighted_sums():
    rng = np.random.default_rng(1)
    psu = np.repeat(np.arange(900), 3)
    women = pd.DataFrame({"psu": psu, "stratum": np.where(psu < 600, 0, psu // 7)})
    design = build_design(women, "stratified", 1)
    # The last cell lies within one PSU.
    cell, weight = np.where(psu == 5, 4, rng.integers(4, size=len(psu))), rng.random(len(psu))
    expected = (design.factors[:, design.unit] * weight) @ np.eye(5)[cell]
    assert (expected == 0).sum() == 1
    np.testing.assert_allclose(design.totals(np.arange(len(psu)), cell, weight, 5), expected)
