"""Closed intervals, against the DHS's Table 5.5 and against the file's own b11."""

import numpy as np
import pandas as pd
import pytest
from raw_survey import raw_births, written_out

import fertpkg
from fertpkg import InputError, catalogue
from helpers import analysis_of

# The DHS's words for a level, where ours or the file's differ.
LEVELS = {"15-19": "<20", "40-49": "40+", "lowest": "poorest", "second": "poorer"}
LEVELS |= {"fourth": "richer", "highest": "richest"}
BANDS = ["7_17", "18_23", "24_35", "36_47", "48_59", "60_plus"]


def test_every_row_of_table_5_5(shared, model_survey):
    printed = pd.read_csv(shared / "reference/model_survey_closed_intervals.csv")
    levels = {"No education": 0, "Primary": 1, "Secondary or higher": [2, 3]}
    survey = model_survey.with_covariate("schooling", "v106", levels)
    table = fertpkg.closed_intervals(survey, terms=list(printed["term"].unique()[:-1]))
    table["level"] = table["level"].str.lower()
    ours = table.pivot(index=["term", "level"], columns="measure", values="estimate")
    assert len(ours) == len(printed) == 26
    for row in printed.to_dict("records"):
        found = ours.loc[row["term"], LEVELS.get(row["level"].lower(), row["level"].lower())]
        shown = {band: round(100 * found[f"share_{band}"], 1) for band in BANDS}
        shown["median"] = round(found["median"], 1)
        assert shown == {name: row[name] for name in shown}, row


def test_the_shares_under_33_months_and_their_errors_equal_r(shared, model_survey):
    theirs = pd.read_csv(shared / "reference/model_survey_short_intervals.csv")
    table = fertpkg.closed_intervals(model_survey).set_index(["measure", "term", "level"])
    theirs = theirs.query("measure == 'share'").set_index(["term", "level"])
    ours = table.loc["share_under_33"].loc[theirs.index]
    np.testing.assert_allclose(ours["estimate"], theirs["estimate"], atol=1e-7)
    # A jackknife's error is the larger where a level has few cases.
    sound = ours["flag"] == ""
    assert list(ours.index[~sound]) == [("education", "higher")]
    np.testing.assert_allclose(ours["se"][sound], theirs["se"][sound], rtol=0.05)
    assert round(table.at[("share_under_24", "all", "all"), "estimate"], 3) == 0.164


def test_other_cuts_windows_and_groups_from_b11(shared, model_survey):
    births = raw_births(shared).query("b11 > 0 and v008 - b3 < 37")
    table = fertpkg.closed_intervals(
        model_survey, "residence", under=[40, 19], born_within=37, terms=["residence", "region"]
    )
    assert set(table["term"]) == {"all", "region"}
    ours = table.set_index(["residence", "level", "measure"])
    for (residence, region), own in births.groupby(["v025", "v024"]):
        for cut in (19, 40):
            row = ours.loc[
                ("urban", "rural")[residence - 1], f"Region {region}", f"share_under_{cut}"
            ]
            assert row["estimate"] == pytest.approx(
                np.average(own["b11"] < cut, weights=own["v005"])
            )
            assert row["n"] == len(own)


def test_twins_each_count_and_the_edges_are_the_dhss():
    histories = [[10, 10, 34], [59, 82], [60, 70], [0, 33], [5]]
    table = fertpkg.closed_intervals(written_out(*histories), terms=[]).set_index("measure")
    # Twins after 24 months, and single births after 23 and 33. One born 60 months ago is too old.
    assert set(table["n"]) == {4}
    shares = table["estimate"][["share_under_24", "share_under_33", "share_24_35"]]
    assert shares.tolist() == pytest.approx([1 / 4, 3 / 4, 3 / 4])


def test_a_split_by_an_intervals_own_term_equals_that_term(model_survey):
    split = fertpkg.closed_intervals(model_survey, "sons_so_far", terms=[])
    term = fertpkg.closed_intervals(model_survey, terms="sons_so_far").query("term != 'all'")
    assert split["sons_so_far"].tolist() == term["level"].tolist()
    numbers = ["estimate", "se", "lower", "upper", "n"]
    np.testing.assert_allclose(split[numbers], term[numbers])


def test_a_term_that_the_survey_lacks_is_skipped_by_name(intact):
    analysis = analysis_of(intact, groups=[], closed_intervals={"terms": ["sons_so_far", "age"]})
    assert set(analysis.table(catalogue.RESULTS["closed_intervals"])["term"]) == {"all", "age"}
    ((_, step, _, note),) = (row.values() for row in analysis.notes)
    assert (step, note) == ("sons_so_far", "the file does not give children's sex")


def test_a_region_that_is_a_number_has_no_test(women):
    survey = fertpkg.read_survey(women, covariates={"region": {"column": "v022", "numeric": True}})
    tests = analysis_of(survey, groups=[["residence"]]).table(catalogue.GROUP_TESTS)
    assert set(tests["between"]) == {"residence"}


def test_refusals(intact):
    with pytest.raises(InputError, match="no second or later birth falls in the last 60 months"):
        fertpkg.closed_intervals(written_out([70, 100], [5]))
    with pytest.raises(InputError, match="'using_method' cannot be a term of `closed_intervals`"):
        fertpkg.closed_intervals(intact, terms="using_method")
    with pytest.raises(InputError, match="without a covariate 'caste'"):
        fertpkg.closed_intervals(intact, terms="caste")
