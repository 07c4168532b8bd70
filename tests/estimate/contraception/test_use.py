"""Use and need, against the DHS's printed tables and against the file's own columns."""

import numpy as np
import pandas as pd
import pytest
from raw_survey import raw_births, raw_women

import fertpkg
from fertpkg import InputError, catalogue
from helpers import analysis_of, tables_of_stage

EDUCATION = {0: "none", 1: "intermediate", 2: "intermediate", 3: "higher"}


@pytest.fixture
def raw(shared):
    return raw_women(shared)


def skips(survey):
    notes = tables_of_stage(analysis_of(survey, groups=[]), "contraception")["explain_audit"]
    return notes.set_index(["result", "step"])["note"].to_dict()


def test_every_printed_digit_of_the_dhs_tables(shared, model_survey):
    printed = pd.read_csv(shared / "reference/model_survey_family_planning.csv", dtype=str)
    tables = {
        "contraception": fertpkg.contraception(model_survey).rename(columns={"among": "key"}),
        "discontinuation": fertpkg.discontinuation(model_survey).rename(columns={"method": "key"}),
        "high_risk_births": fertpkg.high_risk_births(model_survey).rename(
            columns={"category": "key"}
        ),
        "rates": fertpkg.rates(model_survey).assign(key="all"),
    }
    assert len(printed) == 84
    for row in printed.itertuples():
        value = (
            tables[row.file].set_index(["key", "measure"]).at[(row.key, row.measure), "estimate"]
        )
        assert value == pytest.approx(float(row.estimate), rel=5e-6, abs=1e-6), row
        times = 1 if row.measure.startswith(("risk", "median")) else 100
        assert f"{times * value:.{len(row.printed.partition('.')[2])}f}" == row.printed, row


@pytest.mark.parametrize("among", ["all_women", "married"])
def test_each_education_group_from_the_files_columns(model_survey, raw, among):
    ours = fertpkg.contraception(model_survey, "education").query("among == @among")
    women = raw[raw["v502"] == 1] if among == "married" else raw
    for level, own in women.groupby(women["v106"].map(EDUCATION)):
        using, modern, unmet = own["v313"] > 0, own["v313"] == 3, own["v626a"].isin([1, 2])
        parts = {
            "any_method": using,
            "modern_method": modern,
            "traditional_method": using & ~modern,
            "use_injectables": own["v312"] == 3,
            "unmet_need": unmet,
            "unmet_need_spacing": own["v626a"] == 1,
            "unmet_need_limiting": own["v626a"] == 2,
        }
        expected = {name: np.average(part, weights=own["v005"]) for name, part in parts.items()}
        demand = expected["any_method"] + expected["unmet_need"]
        expected["demand_satisfied"] = expected["any_method"] / demand
        expected["demand_satisfied_modern"] = expected["modern_method"] / demand
        rows = ours[ours["education"] == level].set_index("measure")
        assert rows["estimate"][list(expected)].to_dict() == pytest.approx(expected)
        sizes = rows["n"][["unmet_need", "demand_satisfied"]].tolist()
        assert sizes == [len(own), (using | unmet).sum()]


def test_the_error_is_the_jackknifes_over_psus(model_survey, raw):
    totals = raw.assign(used=raw["v005"] * (raw["v313"] == 3)).groupby("v021")[["used", "v005"]]
    totals = totals.sum().astype(float)
    without, whole = totals.sum() - totals, totals.sum()
    moved = without["used"] / without["v005"] - whole["used"] / whole["v005"]
    ours = fertpkg.contraception(model_survey).set_index(["among", "measure"])["se"]
    assert ours["all_women", "modern_method"] == pytest.approx(np.sqrt(216 / 217 * moved @ moved))


@pytest.mark.parametrize("month", [6, 12])
def test_use_after_a_birth_from_the_calendars_letters(shared, model_survey, month):
    births = raw_births(shared).query("b0 < 2")
    births = births.assign(ago=births["v008"] - births["b3"]).query("@month <= ago < 60")
    places = (births["v018"] - 1 + births["ago"] - month).astype(int)
    letters = pd.Series([text[at] for text, at in zip(births["vcal_1"], places, strict=True)])
    ours = fertpkg.postpartum_use(model_survey, "residence").query("month == @month")
    ours = ours.set_index(["residence", "measure"])
    for level, code in (("urban", 1), ("rural", 2)):
        own = (births["v025"] == code).to_numpy()
        for measure, others in (("any_method", "0PBT"), ("modern_method", "0PBT89WA")):
            share = np.average(~letters[own].isin(list(others)), weights=births["v005"][own])
            assert ours.at[(level, measure), "estimate"] == pytest.approx(share)
            assert ours.at[(level, measure), "n"] == own.sum()


def test_regions_differ_in_modern_use_by_a_test_of_all_of_them(model_survey, raw):
    analysis = analysis_of(model_survey.with_covariate("v024", "v024"), groups=[["v024"]])
    (row,) = analysis.table(catalogue.GROUP_TESTS, catalogue.STAGES["contraception"]).itertuples()
    used = (raw["v005"] * (raw["v313"] == 3)).astype(float).groupby(raw["v024"]).sum()
    shares = used / raw["v005"].astype(float).groupby(raw["v024"]).sum()
    assert (row.measure, row.levels, row.df) == ("modern_method", 4, 3)
    assert (row.larger, row.smaller) == (f"Region {shares.idxmax()}", f"Region {shares.idxmin()}")
    assert row.estimate == pytest.approx(np.ptp(shares))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda raw: raw.drop(columns=["vcal_1", "vcal_2"]), "no contraceptive calendar"),
        (lambda raw: raw.replace({"vcal_1": "[^ PBT]"}, "0", regex=True), "no use of any method"),
        (lambda raw: raw.replace({"vcal_1": "[13]"}, "Z", regex=True), 'unknown letters ["Z"]'),
    ],
)
def test_without_a_usable_calendar_current_use_is_still_given(model_survey, raw, change, reason):
    survey = fertpkg.read_survey(change(raw))
    pd.testing.assert_frame_equal(
        fertpkg.contraception(survey), fertpkg.contraception(model_survey)
    )
    notes = skips(survey)
    assert set(notes) == {("discontinuation", "everything"), ("postpartum_use", "everything")}
    assert all(reason in note for note in notes.values())
    with pytest.raises(InputError, match="cannot supply discontinuation") as refusal:
        fertpkg.discontinuation(survey)
    assert reason in str(refusal.value)
    assert reason in fertpkg.hazard_regression(survey, "using_method").skipped["using_method"]


def test_an_ever_married_sample_gives_the_married_only(model_survey, raw):
    married = raw[raw["v502"] > 0].assign(v020=1, awfactt=100)
    survey = fertpkg.read_survey(married)
    ours, whole = (fertpkg.contraception(one) for one in (survey, model_survey))
    assert set(ours["among"]) == {"married"}
    both = ours.merge(whole, on=["among", "measure"])
    assert both["estimate_x"].tolist() == pytest.approx(both["estimate_y"].tolist())
    assert len(both) == len(ours) > 15
    assert "have been married" in skips(survey)["contraception", "use among all women"]


def test_a_survey_without_the_questions_says_so(intact):
    with pytest.raises(InputError, match=r"cannot supply contraception: .*no current method"):
        fertpkg.contraception(intact)
