"""What belongs to an interval, for histories that are written out."""

import numpy as np
import pandas as pd
import pytest
from raw_survey import INTERVIEW, written_out

import fertpkg
from fertpkg.episodes.interval_terms import IntervalTerms
from fertpkg.episodes.intervals import IntervalOptions, derive_intervals, recent_closed
from helpers import analysis_of


@pytest.fixture(scope="module")
def mother():
    """A boy at exactly 20; twins, a boy and then a girl who dies; and a girl just short of 25."""
    sexes = {"b4_01": 1, "b4_02": 2, "b4_03": 2, "b4_04": 1, "b4_05": 1}
    alive = {f"b5_0{slot}": int(slot != 3) for slot in range(1, 6)}
    orders = {f"bord_0{slot}": 6 - slot for slot in range(1, 6)}
    deaths = {f"b7_0{slot}": 2 if slot == 3 else np.nan for slot in range(1, 6)}
    return written_out([20, 61, 90, 90, 120], **sexes, **alive, **orders, **deaths)


def terms_of(survey, order):
    options = IntervalOptions(
        **analysis_of(survey, intervals={"orders": [order]}).settings["intervals"]
    )
    return IntervalTerms(survey, next(derive_intervals(survey, options, 1)))


@pytest.mark.parametrize(
    ("term", "levels"),
    [
        ("order", ["2", "3", "4", "5+"]),
        ("age", ["20-24", "20-24", "20-24", "25-29"]),
        ("age_at_interview", ["30-39"] * 4),
        ("birth_order", ["2-3", "4-6", "4-6", "4-6"]),
        ("sons_so_far", ["1", "2", "2", "3+"]),
        ("previous_child_sex", ["male", "both", "female", "male"]),
    ],
)
def test_each_is_as_the_interval_began(mother, term, levels):
    assert list(terms_of(mother, "2+")[term]) == levels


def test_a_first_interval_has_no_children_before_it(mother):
    terms = terms_of(mother, 1)
    assert [terms[name][0] for name in ("birth_order", "sons_so_far", "age")] == ["1", "0", "<20"]
    assert pd.isna(terms["previous_child_sex"]).all()


def test_in_the_dhss_tables_the_previous_child_is_the_last_twin(mother):
    terms = IntervalTerms(mother, recent_closed(mother, 100), twins_as_listed=True)
    assert terms.intervals.duration.tolist() == [30, 30, 29, 41]
    assert list(terms["birth_order"]) == ["2-3", "2-3", "4-6", "4-6"]
    assert list(terms["previous_child_sex"]) == ["male", "male", "female", "female"]
    assert list(terms["previous_child_at_interview"]) == ["living", "living", "dead", "living"]


def test_a_child_of_unknown_sex_leaves_the_later_counts_unknown(women):
    rng, slots = np.random.default_rng(0), women.filter(like="b3_")
    sexes = (slots * 0 + rng.integers(1, 3, slots.shape)).rename(columns=lambda c: f"b4{c[2:]}")
    three = women.index[(women["v201"] == 3) & (slots.nunique(axis=1) == 3)][0]
    sexes.loc[three, "b4_02"] = np.nan
    survey = fertpkg.read_survey(women.join(sexes))
    terms = terms_of(survey, "2+")
    hers = survey.women["source_row"].to_numpy()[terms.intervals.woman] == three
    assert pd.isna(terms["sons_so_far"]).sum() == 2
    assert pd.isna(terms["sons_so_far"][hers]).tolist() == [False, True, True]
    assert pd.isna(terms["previous_child_sex"][hers]).tolist() == [False, True, False]


def months_of_lives(rng, women, gestation):
    """Calendars, oldest month first, in which a method cuts the chance of conceiving to a fifth."""
    months = np.full((women, 80), "0")
    using, busy_until = rng.random(women) < 0.4, np.zeros(women, int)
    for month in range(80):
        free = month >= busy_until
        using ^= rng.random(women) < 0.05
        months[free & using, month] = "1"
        conceives = np.flatnonzero(free & (rng.random(women) < np.where(using, 0.008, 0.04)))
        for later in range(month + 1, min(month + gestation + 1, 80)):
            months[conceives, later] = "B" if later == month + gestation else "P"
        busy_until[conceives] = month + gestation + 1
    return months


@pytest.mark.parametrize("gestation", [9, 10])
def test_the_effect_of_a_method_is_recovered(gestation):
    """A pregnancy spans nine months of most calendars, and ten of some."""
    rng = np.random.default_rng(0)
    months = months_of_lives(rng, 5000, gestation)[:, ::-1]
    earlier = (rng.integers(81, 160, rng.integers(2)) for _ in months)
    histories = [[*np.flatnonzero(row == "B"), *next(earlier)] for row in months]
    survey = written_out(*histories, vcal_1=list(map("".join, months)), v017=INTERVIEW - 79)
    model = fertpkg.hazard_regression(survey, "using_method", orders="2+", cuts=[10, 24, 120])
    (row,) = model.coefficients.itertuples()
    assert row.lower < 0.2 < row.upper < 0.25
