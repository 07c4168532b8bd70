"""A blank or a strange code is never given a meaning. The surveys are synthetic."""

import re

import numpy as np
import pandas as pd
import pytest

from fertpkg import InputError
from fertpkg.catalogue.declaration import FETAL_LOSS, FIRST_INTERVAL, INSUSCEPTIBILITY, MORTALITY
from helpers import audit, indicators


def changed(women, stem, change):
    return women.assign(**{c: change(women[c]) for c in women if re.match(stem, c)})


def estimates(survey):
    return indicators(survey, groups=[]).set_index("measure")["estimate"]


@pytest.mark.parametrize(
    ("stem", "measure", "topic"),
    [
        ("v405", "median_insusceptibility", INSUSCEPTIBILITY),
        ("b[57]_", "u5mr", MORTALITY),
        ("b5_", "u5mr", MORTALITY),
        ("vcal_1", "fetal_loss", FETAL_LOSS),
    ],
)
def test_an_indicator_uses_those_asked_unless_they_are_unlike_the_rest(
    women, read, stem, measure, topic
):
    def not_asked(chosen):
        blank = "" if stem == "vcal_1" else np.nan
        return read(changed(women, stem, lambda column: column.mask(chosen, blank)))

    half = women.index % 2 == 0
    survey = not_asked(half)
    assert estimates(survey)[measure] == pytest.approx(estimates(read(women[~half]))[measure])
    assert audit(survey)[f"{topic}: not asked, or no answer"] > 50
    survey = not_asked(women["v008"] - women["v011"] > 30 * 12)
    assert "differ from the rest in age" in survey.about.skipped[topic]
    assert measure not in estimates(survey)


def test_first_intervals_are_skipped_if_dates_of_union_are_selectively_missing(women, read):
    table = women.assign(v501=women["v509"].notna() * 1, v509=women["v509"].mask(women["v201"] > 3))
    assert "number of children" in read(table).about.skipped[FIRST_INTERVAL]


@pytest.mark.parametrize(
    "change",
    [
        lambda w: changed(w, "b5_", lambda c: c.mask(c == 1)),
        lambda w: changed(w, "b5_", lambda c: c.mask(c == 0)),
        lambda w: changed(w, "b7_", lambda c: c.fillna(0)),
        lambda w: changed(w, "b7_", lambda c: c.fillna(999)),
        lambda w: w.drop(columns=[c for c in w if c.startswith("b5_")]),
    ],
)
def test_survival_that_the_other_column_settles(women, intact, read, change):
    survey = read(change(women), confirmed=["no_death_age_means_alive"])
    assert estimates(survey)["u5mr"] == pytest.approx(estimates(intact)["u5mr"])


@pytest.mark.parametrize(
    "change",
    [
        lambda w: changed(w, "b7_", lambda c: c.mask(c == 0)),
        lambda w: changed(w, "b7_", lambda c: c + 200),  # the DHS's b6, with its unit in front
        lambda w: changed(w, "b5_", lambda c: 1 - c),
        lambda w: w.drop(columns="b7_01"),
    ],
)
def test_deaths_that_cannot_be_placed_skip_mortality(women, read, change):
    survey = read(change(women))
    assert "blank or impossible" in survey.about.skipped[MORTALITY]
    assert "u5mr" not in estimates(survey)


def test_a_column_whose_noes_are_blank_is_not_used(women, read):
    survey = read(changed(women, "v405", lambda c: c.mask(c == 0)))
    assert INSUSCEPTIBILITY in survey.about.skipped
    assert "column v405 holds 1," in survey.about.warnings[0]


@pytest.mark.parametrize(
    ("stem", "meaning"), [("b5_", "child_alive"), ("v405", "amenorrheic"), ("v501", "in_union")]
)
def test_renumbered_codes_are_refused_until_they_are_stated(women, intact, read, stem, meaning):
    table = changed(women.assign(v501=women["v509"].notna() * 5), stem, lambda c: c + 1)
    with pytest.raises(InputError, match=rf"column {stem}\w* holds 1, \d, .*0 \(no\).*`codes:"):
        read(table)
    survey = read(table, codes={meaning: {False: 1, "yes": [2, 6]}})
    pd.testing.assert_frame_equal(indicators(intact), indicators(survey))


def test_stated_codes_are_checked(women, read):
    for codes, remedy in (
        ({"alive": {"yes": 1}}, "choose from .*child_alive"),
        ({"child_alive": {"living": 1}}, "under no, yes"),
        ({"child_alive": {"no": 1, "yes": 1}}, "each code once"),
    ):
        with pytest.raises(InputError, match=remedy):
            read(women, codes=codes)


def test_a_few_strange_codes_are_unknown_and_named(women, read):
    women.loc[:2, "v405"] = 7
    survey = read(women)
    assert survey.women["insusceptible"].isna().sum() == 3
    assert "v405 has 3 cells with 7" in survey.about.warnings[0]


@pytest.mark.parametrize("codes", [[1, 2, 3], [0, 1, 55]])
def test_strange_codes_in_a_minor_column_set_it_aside(women, read, codes):
    survey = read(women.assign(v312=np.resize(codes, len(women))))
    assert "using" not in survey.women and "column v312 holds" in survey.about.warnings[0]


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        ("v106", ["No education", "Primary", "Secondary +"]),
        ("v106", ["No education", "Primary", "Secondary or higher", "Higher"]),
        ("v106", ["None or primary", "Lower secondary", "Upper secondary", "Higher"]),
        ("v106", ["No education/primary", "Middle", "Secondary", "Higher"]),
        ("v025", ["Urban", "Rural and peri-urban"]),
    ],
)
def test_a_label_that_resembles_a_level_is_not_folded_into_it(women, read, column, labels):
    first, name = (0, "education") if column == "v106" else (1, "residence")
    answers = [f"[{code}] {label}" for code, label in enumerate(labels, first)]
    survey = read(women.assign(**{column: np.resize(answers, len(women))}))
    assert list(survey.women[f"group:{name}"].cat.categories) == labels
    assert f"{column} are not the usual ones" in survey.about.warnings[0]


def test_shifted_codes_of_a_covariate_are_its_own_levels(women, read):
    survey = read(women.assign(v106=women["v106"] + 1, v025=women["v025"] - 1))
    assert list(survey.women["group:education"].cat.categories) == ["1", "2", "3", "4"]
    assert list(survey.women["group:residence"].cat.categories) == ["0", "1"]
    assert "holds 0, 1, but the usual ones are 1 (urban), 2 (rural)" in survey.about.warnings[0]


def test_labels_in_another_language_leave_it_to_the_codes(women, intact, read):
    survey = read(women.assign(v025=women["v025"].map({1: "[1] حضر", 2: "[2] ريف"})))
    pd.testing.assert_frame_equal(indicators(intact), indicators(survey))


def test_unknown_outcomes_of_pregnancies_leave_it_to_the_calendar(women, intact, read):
    outcomes = np.resize([1, 1, 1, 3, np.nan], len(women))
    table = women.assign(p3_01=women["v008"] - 3, p32_01=outcomes)
    assert estimates(read(table))["fetal_loss"] == pytest.approx(estimates(intact)["fetal_loss"])
    assert "120 of 600" in read(table.drop(columns="vcal_1")).about.skipped[FETAL_LOSS]
