"""Odds ratios and prevalence ratios of a short interval, against R's svyglm."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from raw_survey import raw_women
from scipy import stats

import fertpkg
from fertpkg import InputError
from fertpkg.survey.model import NUMBER
from helpers import analysis_of, tables_of_stage

# As in `from_r/make_closed_and_pooled.R`.
CASES = {
    "other cut": {"under": 18, "born_within": 36, "terms": ["residence", "wealth", "sons_so_far"]},
    "a number and blanks": {
        "under": 36,
        "born_within": 120,
        "terms": ["studied", "partner", "previous_child_sex"],
    },
    "stratified": {"under": 24, "terms": ["region", "age"], "variance": "stratified"},
    "unweighted": {"under": 48, "terms": ["birth_order", "residence"], "weighted": False},
}


@pytest.fixture(scope="module")
def survey(shared, model_survey):
    years = raw_women(shared)["v133"].where(lambda years: years < 97).to_numpy()
    women = model_survey.women.assign(
        **{NUMBER + "studied": years[model_survey.women["source_row"]]}
    )
    levels = {"none": 0, "some": [1, 2, 3]}
    return replace(model_survey, women=women).with_covariate("partner", "v701", levels)


def recent_intervals(survey):
    """Each woman's shortest and longest closed interval of the last five years."""
    births = survey.births.drop_duplicates(["woman", "date"])
    gap = births.groupby("woman")["date"].diff()
    recent = survey.women["interview"].to_numpy()[births["woman"]] - births["date"] < 60
    return gap[recent].groupby(births["woman"]).agg(["min", "max"]).reindex(survey.women.index)


def test_the_default_ratios_equal_the_reference(shared, model_survey):
    theirs = pd.read_csv(shared / "reference/model_survey_short_intervals.csv")
    ours = fertpkg.short_interval_ratios(model_survey, under=33)
    both = ours.merge(theirs, on=["measure", "term", "level"], suffixes=("", "_r"))
    assert len(both) == len(ours) == (theirs["measure"] != "share").sum() == 32
    assert_allclose(both["estimate"], both["estimate_r"], rtol=1e-5)
    assert_allclose(both["se"], both["se_r"], rtol=1e-3)
    assert list(ours["reference"].unique()) == ["urban", "none", "2-3", "<20"]
    log, t = np.log(both["estimate_r"]), stats.t(216)
    assert_allclose(both["upper"], np.exp(log + t.ppf(0.975) * both["se"]), rtol=1e-5)
    assert_allclose(both["p"], 2 * t.sf(abs(log) / both["se"]), rtol=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_other_settings_equal_r(survey, from_r, case):
    ours = fertpkg.short_interval_ratios(survey, **CASES[case])
    ours["name"] = ours["term"] + ours["level"].replace("per unit", "")
    theirs = from_r["short_intervals"].query("case == @case")
    both = ours.merge(theirs, on=["name", "measure"], suffixes=("", "_r"))
    assert len(both) == len(ours) == len(theirs)
    assert_allclose(both["estimate"], both["estimate_r"], rtol=1e-5)
    assert_allclose(both["se"], both["se_r"], rtol=1e-3)
    if case == "unweighted":
        df = both.groupby(["term", "measure"])["level"].transform("size")
        f = both["chi_squared"] / df * (217 - df) / 216
        assert_allclose(both["term_p"], stats.f.sf(f, df, 217 - df), rtol=1e-3)


def test_the_births_that_blanks_remove_are_counted(survey):
    settings = {
        "closed_intervals": {"terms": ["residence", "partner"]},
        "regression": {"terms": []},
    }
    tables = tables_of_stage(analysis_of(survey, groups=[], **settings), "drivers")
    counts = tables["explain_audit"].query("result == 'short_interval_ratios'")
    counts = counts.set_index("step")["count"]
    rural = tables["short_interval_ratios"].query("term == 'residence' and under == 33")
    used = (rural["n"] + rural["reference_n"]).groupby(rural["measure"].str[:5]).max()
    assert (used["crude"], used["adjus"]) == (counts["considered"], counts["used"])
    assert counts["partner unknown"] == used["crude"] - used["adjus"] > 0


@pytest.mark.parametrize("all_short", [False, True])
def test_a_level_on_one_side_of_the_cut_has_no_odds_ratio(larger, all_short):
    lengths = recent_intervals(larger)
    chosen = lengths["max"] < 33 if all_short else lengths["min"] >= 33
    chosen &= lengths.index % 5 == 0
    survey = larger.with_covariate("kind", chosen.map({False: "any", True: "one-sided"}))
    survey.about.confirmed.append("terms_precede_births")
    table = fertpkg.short_interval_ratios(survey, ["kind", "residence"], under=33)
    rows = table.set_index(["term", "measure"])
    for measure in ("crude_odds_ratio", "adjusted_odds_ratio"):
        assert rows.loc["kind", measure][["estimate", "se", "p", "term_p"]].isna().all()
        assert "separation" in rows.at[("kind", measure), "flag"]
    # A share of 1 has a ratio to any other, and a share of 0 has no logarithm.
    assert (rows.at[("kind", "crude_prevalence_ratio"), "estimate"] > 1) == all_short
    others = ~larger.births["woman"].isin(np.flatnonzero(chosen))
    rest = replace(larger, births=larger.births[others].reset_index(drop=True))
    alone = fertpkg.short_interval_ratios(rest, "residence", under=33).iloc[0]
    adjusted = rows.at[("residence", "adjusted_odds_ratio"), "estimate"]
    assert adjusted == pytest.approx(alone["estimate"], rel=1e-6)


def test_what_cannot_be_modelled_is_skipped_with_the_reason(intact):
    survey = intact.with_covariate("same", pd.Series("one", intact.women.index))
    options = {"terms": ["same", "residence"], "under": [10, 33]}
    analysis = analysis_of(survey, groups=[], closed_intervals=options)
    table = tables_of_stage(analysis, "drivers")["short_interval_ratios"]
    assert (set(table["term"]), set(table["under"])) == ({"residence"}, {33})
    notes = {note["step"]: note["note"] for note in analysis.notes}
    assert notes["same"] == "it has only one level"
    assert notes["ratios under 10 months"].startswith("fewer than 10 births")
    with pytest.raises(InputError, match="no term to compare by"):
        fertpkg.short_interval_ratios(survey, "same")
