"""Dates that are not century-month codes."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from remedies import DATES, advice, assert_same_histories, followed, messages

import fertpkg
from helpers import audit, long_births


def as_dates(women):
    def dated(months):
        parts = {"year": 1900 + (months - 1) // 12, "month": (months - 1) % 12 + 1}
        return pd.to_datetime(pd.DataFrame(parts).assign(day=1 + months * 7 % 28))

    return women.filter(regex=DATES).apply(dated)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y-%m",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%m/01/%Y",
        "%d%b%Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y%m",
    ],
)
def test_dates_as_text(women, intact, read, form):
    table = women.assign(**as_dates(women).apply(lambda dates: dates.dt.strftime(form)))
    assert_same_histories(read(table, "s.csv"), intact)


def test_each_programs_own_dates(women, intact, read, tmp_path):
    table = women.assign(**as_dates(women))
    for survey in (fertpkg.read_survey(table), read(table), read(table, "s.sav")):
        assert_same_histories(survey, intact)
    for unit, entry in (("td", {}), ("tc", {}), ("tm", {}), ("tm", {"calendar": 721})):
        table.to_stata(tmp_path / "s.dta", convert_dates=dict.fromkeys(as_dates(women), unit))
        assert_same_histories(fertpkg.read_survey(tmp_path / "s.dta", **entry), intact)
    pyreadstat.write_dta(women, str(tmp_path / "s.dta"), variable_format={"v008": "%tm"})
    assert_same_histories(fertpkg.read_survey(tmp_path / "s.dta"), intact)


def test_a_day_that_cannot_be_told_from_a_month(women):
    dates = as_dates(women).apply(lambda dates: dates.dt.strftime("%m/%m/%Y"))
    assert "which part is the day" in messages(women.assign(**dates))


@pytest.mark.parametrize("century", [1900, 0])
def test_a_year_and_a_month(women, intact, century):
    dates = women.filter(regex=DATES) - 1
    table = women.join((century + dates // 12).add_prefix("y")).join(
        (dates % 12 + 1).add_prefix("m")
    )
    names = {"interview": "v008", "born": "v011", "union": "v509", "child_born": "b3_*"}
    columns = {k: {"year": f"y{name}", "month": f"m{name}"} for k, name in names.items()}
    table = table.drop(columns=dates.columns)
    columns |= {"weight": "v005"}
    assert_same_histories(fertpkg.read_survey(table, columns=columns), intact)
    table.loc[table.index[table["v201"] > 1][:9], "mb3_02"] = [np.nan, 98, 0] * 3
    assert audit(fertpkg.read_survey(table, columns=columns))["women: used"] == 591


@pytest.mark.parametrize("columns", [DATES, "v008", "v011", "b3_"])
def test_years_only(women, columns):
    refusal = messages(women.assign(**1900 + (women.filter(regex=columns) - 1) // 12))
    assert "has only years" in refusal and not advice(refusal)


def test_years_in_other_forms(women):
    new_year = as_dates(women).apply(lambda dates: dates.dt.strftime("%Y-01-01"))
    assert "has only years in b3_01" in messages(women.assign(**new_year))
    assert "only the years" in messages(women.rename(columns=lambda c: c.replace("b3_", "b2_")))


def test_a_mics_file_in_a_local_calendar(women, intact):
    table = women.assign(**women.filter(regex=DATES) - 255)
    wm = table.rename(columns={"v008": "WDOI", "v011": "WDOB", "v509": "WDOM", "v005": "wmweight"})
    entry = {"births": long_births(table)[["caseid", "b3"]].rename(columns={"b3": "BH4C"})}
    wm = wm.filter(regex="^[Ww]|caseid")
    (survey,) = followed(wm, columns={"id": "caseid"}, **entry)
    assert_same_histories(survey, intact)
