"""Columns that belong to a child, and columns that a result asks for."""

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.catalogue.declaration import Question
from fertpkg.config.settings import analysis_settings
from fertpkg.survey import reading
from helpers import long_births, save

OF_CHILDREN = {
    "alive": {"column": "b5", "child": "this"},
    "sex": {"column": "b4", "child": "this"},
    "last_sex": {"column": "b4", "child": "previous"},
    "breastfed": {"column": "m4", "child": "previous", "levels": {"no": [94], "yes": [93, 95]}},
}


@pytest.mark.parametrize("file", ["ZZIR62DT.ZIP", "ZZBR62DT.ZIP"])
def test_a_womens_file_and_a_births_file_give_the_direct_tabulation(shared, file):
    survey = fertpkg.read_survey(shared / "data" / file, covariates=OF_CHILDREN)
    table = fertpkg.short_interval_ratios(survey, [*OF_CHILDREN, "previous_child_sex"], under=33)
    crude = table[table["measure"] == "crude_odds_ratio"].set_index("term")
    assert crude.at["alive", "estimate"] == pytest.approx(0.486272, abs=5e-7)
    assert crude.at["sex", "estimate"] == pytest.approx(1.124192, abs=5e-7)
    assert crude.at["last_sex", "estimate"] == pytest.approx(
        crude.at["previous_child_sex", "estimate"]
    )
    # It was asked only of recent births, and so is blank before a long interval.
    assert "blanks depend on the outcome" in crude.at["breastfed", "flag"]
    with pytest.warns(UserWarning, match="left sex out"):
        assert "sex" not in set(fertpkg.short_interval_risks(survey, "sex")["term"])
    with pytest.raises(InputError, match="which an open one lacks"):
        fertpkg.hazard_regression(survey, "sex")
    deaths = fertpkg.mortality_ratios(survey, "sex").set_index("term")
    assert deaths.at["sex", "n"] + deaths.at["sex", "reference_n"] > 12_000


def with_dates_as_a_column(women):
    """Each child's `born` is its own date of birth, so a mismatch cannot hide."""
    slots = women.filter(regex="^b3_")
    return women.join(slots.rename(columns=lambda name: name.replace("b3", "born")))


@pytest.mark.parametrize("shape", ["wide", "long", "two files"])
def test_each_interval_takes_its_own_two_children_in_any_shape_and_order(women, shape):
    births = (
        long_births(women).assign(born=lambda table: table["b3"]).sample(frac=1, random_state=1)
    )
    source, entry = with_dates_as_a_column(women).sample(frac=1, random_state=1), {}
    if shape == "long":
        source = births
    elif shape == "two files":
        source = women.drop(columns=women.filter(regex=r"^b\d"))
        entry = {"births": births[["caseid", "b3", "b5", "b7", "born"]]}
    rules = {one: {"column": "born", "child": one, "numeric": True} for one in ("this", "previous")}
    survey = fertpkg.read_survey(source, covariates=rules, where={"v025": 2}, **entry)
    rows = fertpkg.closed_births(survey, list(rules))
    assert len(rows) > 100 and (rows["this"] - rows["previous"] == rows["months"]).all()


def test_a_childs_column_is_refused_as_the_mothers(women, tmp_path):
    path = save(long_births(women), tmp_path / "births.csv")
    with pytest.raises(InputError, match="column: b5, child: this"):
        fertpkg.read_survey(path, covariates={"alive": {"column": "b5"}})
    with pytest.raises(InputError, match="column: b5, child: this"):
        fertpkg.read_survey(path).with_covariate("alive", "b5")
    assert "own" in fertpkg.read_survey(path).with_covariate("own", "v106").covariates


def test_a_column_of_the_latest_birth_alone_cannot_be_the_previous_childs(women):
    table = women.assign(m14_1=np.where(women["b3_01"].notna(), women.index % 2, np.nan))
    table = table[table["b3_01"] != table["b3_02"]]
    survey = fertpkg.read_survey(table, covariates={"care": {"column": "m14", "child": "previous"}})
    with pytest.warns(UserWarning, match="only of a mother's latest birth"):
        assert "care" in fertpkg.hazard_regression(survey, ["residence", "care"]).skipped


@pytest.mark.parametrize(
    "settings",
    [{"groups": [["sex"]]}, {"regression": {"terms": ["sex"]}}, {"groups": [["age_at_birth"]]}],
)
def test_the_closing_birth_serves_only_closed_intervals(settings):
    with pytest.raises(InputError, match="term of `closed_intervals`"):
        analysis_settings(settings | {"covariates": OF_CHILDREN}, "test")


def test_wanted_births_equal_a_direct_tabulation(model_survey):
    table = fertpkg.wanted_births(model_survey)
    assert table["estimate"].tolist() == pytest.approx([0.872216, 0.103150, 0.024633], abs=5e-7)
    assert set(table["n"]) == {5921}


@pytest.mark.parametrize(
    ("codes", "reason"), [([], "no data in m10"), ([0, 4, 5], "the usual codes are 1")]
)
def test_a_result_is_skipped_with_the_reason_that_its_column_gives(women, codes, reason):
    table = women.assign(m10_1=np.resize(codes, len(women))) if codes else women
    with pytest.raises(InputError, match=f"whether a birth was wanted.*{reason}"):
        fertpkg.wanted_births(fertpkg.read_survey(table))


def test_slots_of_the_maternity_section_follow_its_index(women):
    second = np.where(women["b3_02"].notna(), 2, np.nan)
    survey = fertpkg.read_survey(women.assign(m10_1=second, midx_1=second))
    latest_first = survey.births.groupby("woman").cumcount(ascending=False)
    answered = survey.births["wanted"].notna()
    assert answered.sum() == (second == 2).sum()
    assert (latest_first[answered] == 1).mean() > 0.95  # twins share a date


def test_a_new_column_changes_no_womans_place(women, monkeypatch):
    table = women.assign(v714=women.index % 2, v130=women.index % 3)
    before = fertpkg.read_survey(table).women
    working = Question(
        "works", "who works", {"DHS": "v714"}, {"no": ([0], "no"), "yes": ([1], "yes")}
    )
    monkeypatch.setattr(reading, "QUESTIONS", [working])
    after = fertpkg.read_survey(table, covariates={"faith": {"column": "v130"}}).women
    pd.testing.assert_frame_equal(before, after[before.columns])
    assert (after["works"].cat.codes == after["source_row"] % 2).all()
