"""Extra rows and assumed codes. Every remedy that is printed is followed."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from remedies import DATES, OWN, advice, assert_same_histories, followed, messages, rates

import fertpkg
from fertpkg import InputError
from fertpkg.catalogue.declaration import FERTILITY_RATES, FETAL_LOSS
from fertpkg.commands.inspect import describe
from helpers import ROOT, audit, long_births, pick, save


@pytest.fixture(scope="session")
def misleading(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("misleading")
    subprocess.run([sys.executable, shared / "misleading_files.py", folder], check=True)
    return json.loads((folder / "entries.json").read_text())


@pytest.mark.parametrize(
    ("name", "needs_advice", "fetal_loss"),
    [
        ("men_appended", True, 0.0626),
        ("men_appended_no_totals", True, 0.0626),
        ("women_of_pregnancies", False, 0.0658),
        ("losses_by_kind", True, 0.0626),
        ("calendar_of_36_months", False, 0.0735),
        ("pregnancies_and_births_long", False, 0.0658),
        ("women_joined_to_children", False, 0.0626),
        ("years_and_months", False, 0.0626),
    ],
)
def test_files_that_hold_the_model_survey(misleading, name, needs_advice, fetal_loss):
    entry = dict(misleading[f"{name}.csv"])
    path = entry.pop("path")
    (survey,) = followed(path, **entry) if needs_advice else [fertpkg.read_survey(path, **entry)]
    assert (len(survey.women), len(survey.births)) == (8348, 23666)
    found = rates(survey)[["tfr", "fetal_loss"]].tolist()
    assert found == pytest.approx([4.7181, fetal_loss], abs=5e-5)
    median = pick(fertpkg.summary(survey, 1), measure="median")["estimate"].item()
    assert median == pytest.approx(22.12, abs=5e-3)


def test_losses_under_other_letters_give_no_fetal_loss(misleading):
    survey = fertpkg.read_survey(**misleading["losses_by_kind.csv"])
    assert '["A", "S"]' in survey.about.skipped[FETAL_LOSS] and "fetal_loss" not in rates(survey)


def test_the_weight_of_a_subsample(misleading):
    entry = misleading["subsample_weight.csv"]
    (survey,) = followed(entry["path"], columns=entry["columns"])
    alone = pd.read_csv(entry["path"]).dropna(subset="d005").eval("v005 = d005")
    assert len(survey.women) == 2596
    assert rates(survey)["tfr"] == pytest.approx(rates(fertpkg.read_survey(alone))["tfr"])


def with_men(women, count=200, theirs=None, hers=None):
    men = women.sample(count, random_state=1).drop(columns=women.filter(regex=r"^b\d|v201"))
    men = men.assign(caseid=men["caseid"] + "m", **theirs or {})
    return pd.concat([women.drop(columns="v201").assign(**hers or {}), men], ignore_index=True)


@pytest.mark.parametrize(
    ("theirs", "hers"),
    [
        ({"Gender": "Male"}, {"Gender": "Female"}),
        ({"recode": "MR"}, {"recode": "IR"}),
        ({"is_man": 1}, {}),
        ({"hv104": 1, "v011": 800}, {"hv104": 2}),
        ({"v405": np.nan}, {}),
    ],
)
def test_men_however_they_are_marked(women, intact, theirs, hers):
    (survey,) = followed(with_men(women, 80, theirs, hers).sample(frac=1, random_state=1))
    assert_same_histories(survey, intact)


def test_men_who_are_not_marked(women):
    assert "200 rows (at one end of the file)" in messages(with_men(women))
    assert "or are men, select" in messages(with_men(women, 400).sample(frac=1, random_state=1))
    totals = with_men(women).assign(v201=women["v201"]).fillna({"v201": 2})
    assert not advice(refusal := messages(totals.sample(frac=1, random_state=1)))
    assert "If it holds men" in refusal


def test_men_whose_children_are_listed(women, intact):
    fathers = women.assign(caseid=women["caseid"] + "m", sex="male")[:300]
    (survey,) = followed(pd.concat([women.assign(sex="female"), fathers]))
    assert_same_histories(survey, intact)


def test_childless_women_are_not_taken_for_men(women):
    adults = women[women["v008"] - women["v011"] >= 25 * 12]
    childless = adults["v201"] == 0
    table = adults.assign(
        single=adults["v509"].isna(),
        none=childless,
        sex=np.where(childless, np.nan, adults.index % 2),
    )
    assert len(fertpkg.read_survey(table.sort_values("v201")).about.warnings) == 1  # of its ages


@pytest.fixture
def pregnancies(women):
    """A row for each birth, and a loss a year before the interview for every third woman."""
    births = long_births(women)[["caseid", "b3"]].assign(outcome="Live birth")
    losses = women[::3].assign(b3=women["v008"] - 12, outcome="Miscarriage")[list(births)]
    current = women[1::30].assign(b3=np.nan, outcome="Current pregnancy")[list(births)]
    return pd.concat([births, losses, current], ignore_index=True)


def assert_births_and_losses(survey, intact):
    assert_same_histories(survey, intact)
    recent = (
        intact.women["interview"][intact.births["woman"]].to_numpy() - intact.births["date"] < 60
    )
    assert survey.women["losses"].sum() == 197  # three fall in the month of a birth
    assert survey.women["live_ends"].sum() == len(
        intact.births[recent].drop_duplicates(["woman", "date"])
    )


@pytest.mark.parametrize("totals", [[], ["v201"]])
def test_an_outcome_that_was_not_named(women, intact, pregnancies, totals):
    table = women[[*OWN.values(), *totals]]
    for survey in (
        *followed(table, births=pregnancies),
        *followed(table.merge(pregnancies, how="left")),
    ):
        assert_births_and_losses(survey, intact)
        assert FERTILITY_RATES not in survey.about.skipped


def test_histories_that_are_too_long(women, pregnancies):
    unmarked = pregnancies.dropna().drop(columns="outcome")
    refusal = messages(women[[*OWN.values(), "v201"]], births=unmarked)
    assert "too many births" in refusal and "truncated" not in refusal and not advice(refusal)
    assert "under 6 months after another" in messages(women[list(OWN.values())], births=unmarked)


@pytest.mark.parametrize("codes", [(2, 1, 3), (0, 1, 2), (1, 5, 6)])
def test_other_codes_of_outcome_are_refused_until_stated(women, intact, pregnancies, codes):
    coded = dict(zip(pregnancies["outcome"].unique(), codes, strict=True))
    entry = {
        "births": pregnancies.replace({"outcome": {k: str(v) for k, v in coded.items()}}),
        "columns": OWN | {"pregnancy_end": "b3", "pregnancy_outcome": "outcome"},
    }
    table = women[list(OWN.values())]
    assert not advice(refusal := messages(table, **entry)) and "outcome holds" in refusal
    stated = {"pregnancy_outcome": dict(zip(("live", "lost", "current"), codes, strict=True))}
    assert_births_and_losses(fertpkg.read_survey(table, codes=stated, **entry), intact)


def test_pregnancies_side_by_side_with_twins_in_one(women, intact, pregnancies):
    rows = pregnancies.dropna().value_counts().rename("babies").reset_index()
    slots = rows.assign(slot=rows.groupby("caseid").cumcount() + 1).pivot(
        index="caseid", columns="slot"
    )
    slots.columns = [f"{name}_{slot}".replace("b3", "ended") for name, slot in slots.columns]
    table = women[list(OWN.values())].join(slots, on="caseid")
    columns = OWN | {"child_born": "ended_*", "pregnancy_babies": "babies_*"}
    (survey,) = followed(table, columns=columns)
    assert_births_and_losses(survey, intact)


def test_an_unknown_outcome_is_not_a_birth_or_a_loss(women, pregnancies):
    pregnancies.loc[pregnancies.index[pregnancies["outcome"] == "Miscarriage"][:7], "outcome"] = (
        None
    )
    entry = {"births": pregnancies, "columns": {"pregnancy_outcome": "outcome"}}
    assert (
        audit(fertpkg.read_survey(women[list(OWN.values())], **entry))[
            "women: a birth with no date"
        ]
        == 7
    )


def test_where_filters_a_births_file(women, intact, pregnancies):
    entry = {"births": pregnancies, "where": {"outcome": "live birth"}}
    survey = fertpkg.read_survey(women[list(OWN.values())], **entry)
    assert_same_histories(survey, intact)
    assert audit(survey)["rows of births: not selected by `where`"] == 220
    pregnancies.loc[pregnancies.index[-100:-20], "outcome"] = "Stillbirth"
    entry |= {
        "where": {"outcome": ["live birth", "stillbirth"]},
        "columns": {"pregnancy_outcome": "outcome"},
    }
    assert FETAL_LOSS in fertpkg.read_survey(women[list(OWN.values())], **entry).about.skipped


def test_births_follow_the_mothers_that_where_selects(women, intact):
    births = long_births(women)[["caseid", "b3"]].assign(sex=lambda b: 1 + b["b3"] % 2)
    table = with_men(women, 80, {"sex": 1}, {"sex": 2})[[*OWN.values(), "v025", "sex"]]
    (survey,) = followed(table, births=births)
    assert_same_histories(survey, intact)
    rural = fertpkg.read_survey(table[:600], births=births, where={"v025": 2})
    assert len(rural.births) == women["v201"][women["v025"] == 2].sum()


@pytest.mark.parametrize(
    ("meaning", "column"),
    [
        ("weight", "empty"),
        ("psu", "same"),
        ("calendar", "v021"),
        ("child_interval", "b7_*"),
        ("child_sex", "b7_*"),
        ("child_alive", "v405"),
        ("pregnancy_end", "b7_*"),
        ("pregnancy_outcome", "same"),
        ("pregnant", "v405"),
    ],
)
def test_a_named_column_is_never_ignored(women, meaning, column):
    with pytest.raises(InputError, match=meaning):
        fertpkg.read_survey(women.assign(empty=np.nan, same=1), columns={meaning: column})


def test_a_list_of_slots_lines_up_with_a_pattern(women, intact):
    survey = fertpkg.read_survey(women, columns={"child_born": list(women.filter(regex="^b3_"))})
    assert rates(survey)["u5mr"] == pytest.approx(rates(intact)["u5mr"])


def test_women_repeated_with_no_identifier(women, intact):
    table = women.loc[women.index.repeat(1 + women.index % 2)].rename(columns={"caseid": "who"})
    assert "repeats its women" in messages(table)
    assert_same_histories(fertpkg.read_survey(table, columns={"id": "who"}), intact)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda w: pd.concat([w, w.assign(v000="YY7", v005=1)]),
        lambda w: pd.concat([w, w.assign(**w.filter(regex=DATES) + 60)]),
        lambda w: w.assign(**w.filter(regex=DATES) + 681),
        lambda w: w.assign(**w.filter(regex="^b5_") + 1),
        lambda w: w.assign(v405=w["v405"] + 1),
        lambda w: w.assign(v020=2),
        lambda w: w.assign(v501=w["v509"].notna() * 5 + 1),
        lambda w: w.assign(vcal_1=w["vcal_1"].str.replace("T", "X")),
    ],
)
def test_other_advice_gives_the_true_numbers(women, intact, spoil):
    for survey in followed(spoil(women)):
        found = rates(survey)
        assert "tfr" in found
        assert found.to_dict() == pytest.approx(rates(intact)[found.index].to_dict(), nan_ok=True)


def test_no_advice_switches_off_a_check_that_was_right(women):
    recent = women.filter(regex="^b3_").where(lambda b: b > 1320)
    truncated = women.filter(regex="^v0|v509").join(recent)
    for table in (
        truncated,
        women[women["v509"].notna()],
        women.dropna(subset="v509").assign(v020=1),
    ):
        assert not advice(text := messages(table)) and re.search("truncated|ever-married", text)


def test_advice_to_raise_the_limit_or_to_say_who_was_interviewed(women, intact):
    lost = women.index % 8 == 0
    table = women.assign(v005=women["v005"].mask(lost))
    assert "raise `max_excluded_share`" in messages(table)
    assert_same_histories(
        fertpkg.read_survey(table, max_excluded_share=0.2), fertpkg.read_survey(women[~lost])
    )
    everyone, wives = followed(
        women.dropna(subset="v509").drop(columns="v509").query("v008 - v011 > 240")
    )
    assert "tfr" in rates(everyone) and "tfr" not in rates(wives)


def test_inspect_shows_contraception_and_survives_a_closed_pipe(model, tmp_path):
    path = save(model[:2000], tmp_path / "s.parquet")
    command = [sys.executable, "-m", "fertpkg", "inspect", path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)
    text = "\n".join(describe(fertpkg.read_survey(path)))
    assert f"pill {(model['v312'][:2000] == 1).sum()};" in text and "Calendar: about 6" in text


def test_women_who_never_married_or_are_young_are_not_taken_for_men(women):
    mothers, childless = women[women["v201"] > 0], women[women["v201"] == 0]
    blank = dict.fromkeys(women.filter(regex=r"^b\d"), np.nan) | {"v201": 0, "kind": 1}
    wives = pd.concat([mothers, childless.assign(v509=childless["v008"])]).assign(kind=0)
    single = women[:150].assign(**blank, v509=np.nan)
    students = women[:300].assign(
        **blank, v509=1380, v011=1386 - 12 * np.resize([17] * 9 + [31], 300)
    )
    for others in (single, students):
        table = pd.concat([wives, others.assign(caseid=others["caseid"] + "x")])
        assert len(fertpkg.read_survey(table).women) == len(table)


def test_a_pregnancy_file_lacks_the_women_who_were_never_pregnant(women, pregnancies):
    table = women[list(OWN.values())].merge(pregnancies.dropna())
    table = table.rename(columns={"outcome": "p32"}).assign(p3=table["b3"])
    survey = fertpkg.read_survey(table.assign(b3=table["b3"].where(table["p32"] == "Live birth")))
    assert "childless" in survey.about.skipped[FERTILITY_RATES]
