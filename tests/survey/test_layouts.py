"""One synthetic survey, in every layout, calendar and kind of sample."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.catalogue.declaration import ERRORS, FERTILITY_RATES, WEIGHTED_ESTIMATES
from fertpkg.estimate.rates.fertility import fetal_loss
from helpers import (
    assert_same_estimates,
    audit,
    groups_of,
    indicators,
    long_births,
    pick,
    save,
    zipped,
)

DATES = ("v008", "v011", "v509", "b3_")


def shifted(women, months):
    return women.assign(**{c: women[c] + months for c in women if c.startswith(DATES)})


def mortality(survey):
    return indicators(survey).query("measure in ('imr', 'u5mr', 'tfr')").reset_index(drop=True)


def test_a_births_file_skips_what_needs_childless_women(women, intact, read):
    survey = read(long_births(women))
    assert_same_estimates(intact, survey, order=(2, 3))
    assert {"order 1", FERTILITY_RATES, "projections"} <= set(survey.about.skipped)
    assert "tfr" not in set(indicators(survey)["measure"])


def test_mics(women, intact, tmp_path):
    names = {
        "v021": "HH1",
        "v022": "stratum",
        "v008": "WDOI",
        "v011": "WDOB",
        "v509": "WDOM",
        "v025": "HH6",
        "v201": "CEB",
    }
    keys = women.assign(
        HH2=women.index // 2,
        LN=women.index % 2,
        wmweight=women["v005"] / 1e6,
        welevel=women["v106"] + 1,
    )
    wm = keys.rename(columns=names)[[*names.values(), "HH2", "LN", "wmweight", "welevel"]]
    absent = pd.DataFrame(
        {"HH1": 1, "HH2": range(900, 960), "LN": 1, "wmweight": 0.0, "stratum": 1}
    )
    bh = long_births(keys).rename(columns={"v021": "HH1", "b3": "BH4C", "b7": "BH9C"})
    bh = bh.assign(BH5=2 - bh["b5"])[["HH1", "HH2", "LN", "BH4C", "BH5", "BH9C"]]
    levels = {1: "Pre-primary or none", 2: "Primary", 3: "Lower secondary", 4: "Higher"}
    save(pd.concat([wm, absent]), tmp_path / "wm.sav", {"welevel": levels})
    with pytest.raises(fertpkg.InputError, match="without its birth history"):
        fertpkg.read_survey(tmp_path / "wm.sav")
    save(bh, tmp_path / "bh.sav")
    save(bh[bh["BH5"] == 1][::2], tmp_path / "part.sav")
    with pytest.raises(fertpkg.InputError, match="differs from children ever born"):
        fertpkg.read_survey(tmp_path / "wm.sav", births=tmp_path / "part.sav")
    members = {f"MICS6/{name}.sav": tmp_path / f"{name}.sav" for name in ("bh", "wm")}
    for path in (tmp_path / "wm.sav", zipped(tmp_path / "m.zip", members | {"MICS6/hh.sav": b"x"})):
        survey = fertpkg.read_survey(path)
        assert_same_estimates(intact, survey)
        pd.testing.assert_frame_equal(mortality(intact), mortality(survey))
        assert audit(survey)["women: not interviewed"] == 60


def test_ipums(women, intact, read):
    names = {
        "caseid": "IDHSPID",
        "v005": "PERWEIGHT",
        "v021": "IDHSPSU",
        "v022": "IDHSSTRATA",
        "v025": "URBAN",
    }
    names |= {"v008": "INTDATECMC", "v011": "DOBCMC", "v509": "MAR1STCMC", "v106": "EDUCLVL"}
    names |= {"b3": "KIDDOBCMC", "b5": "KIDALIVE", "b7": "KIDAGEDIEDIMP"}
    blanks = {c: {"b5": 9, "b7": 999}.get(c[:2], 9999) for c in women}
    table = women.fillna(blanks).rename(
        columns=lambda c: re.sub("^[^_]+", lambda m: names.get(m[0], "x" + m[0]), c)
    )
    survey = read(table.assign(SAMPLE=23104), "s.csv")
    assert_same_estimates(intact, survey)
    pd.testing.assert_frame_equal(mortality(intact), mortality(survey))
    assert (survey.about.layout, survey.about.country, survey.about.calendar) == (
        "IPUMS-DHS",
        "231",
        "gregorian",
    )
    with pytest.raises(fertpkg.InputError, match="2 surveys"):
        read(pd.concat([table.assign(SAMPLE=23104), table.assign(SAMPLE=40406)]))


@pytest.mark.parametrize("listed", [False, True])
def test_own_columns(women, intact, read, listed):
    table = women.rename(columns=lambda c: c.replace("b3_", "kid date ").replace("v", "my "))
    slots = [name for name in table if name.startswith("kid")] if listed else "Kid Date *"
    columns = {"interview": "my 008", "born": "my 011", "union": "my 509", "weight": "my 005"}
    columns |= {"psu": "my 021", "child_born": slots}
    survey = read(
        table,
        columns=columns,
        covariates={"residence": {"column": "my 025", "levels": {"urban": 1, "rural": 2}}},
    )
    assert_same_estimates(intact, survey, by="residence")
    with pytest.raises(fertpkg.InputError, match="closest names are my_509"):
        read(table, columns=columns | {"union": "my 5090"})


@pytest.mark.parametrize(
    ("code", "year", "offset"),
    [
        ("ET4", 2005, 92),
        ("ET4", 2005, 0),
        ("ET7", 2016, 92),
        ("NP3", 1996, 519),
        ("NP7", 2016, -681),
        ("NP7", 2016, 0),
        ("AF7", 2015, 255),
    ],
)
def test_calendars(women, intact, read, code, year, offset):
    survey = read(shifted(women, 12 * (year - 2015) - offset).assign(v000=code))
    assert int(survey.about.year) == year
    assert_same_estimates(intact, survey)


def test_an_unknown_calendar_is_refused_until_it_is_named(women, read):
    with pytest.raises(fertpkg.InputError, match=r"year 2072.*calendar"):
        read(shifted(women, 681))
    assert int(read(shifted(women, 681), calendar="nepali").about.year) == 2015


def test_a_trimmed_calendar_and_an_empty_twin_column(women, read):
    padded = women.assign(vcal_1="      " + women["vcal_1"].str[:74], v302=1, v302a=np.nan)
    trimmed = padded.assign(vcal_1=padded["vcal_1"].str.strip())
    pd.testing.assert_frame_equal(
        indicators(read(padded, "a.dta")), indicators(read(trimmed, "b.dta"))
    )
    assert read(padded).about.columns["ever_used"] == "v302"


def test_fetal_loss_from_a_pregnancy_history(women, read):
    recent = women["v008"] - 3
    outcomes = np.resize([1, 1, 1, 1, 1, 2, 3, 4], len(women))
    survey = read(women.assign(p3_01=recent, p32_01=outcomes, p3_02=recent - 90, p32_02=3))
    (loss,) = fetal_loss(groups_of(survey, groups=[], weighted=False)[0])
    assert (loss.value, survey.about.loss_source) == (3 / 8, "pregnancy history")


def test_ever_married_rates_need_the_matching_factor(women, read):
    # A factor that is the same at every age leaves too many women childless.
    read = partial(read, confirmed=["unusual_fertility"])
    married = women[women["v509"].notna()].assign(v020=1)
    plain_tfr = pick(indicators(read(married, ever_married=False)), measure="tfr")[
        "estimate"
    ].item()
    survey = read(married.assign(awfactt=200, awfactu=150))
    tfr = indicators(survey).query("measure == 'tfr'")
    assert tfr["estimate"].iloc[0] == pytest.approx(plain_tfr / 2)
    assert set(tfr["education"]) == {"all"}
    assert set(tfr["residence"]) == {"all", "urban", "rural"}
    assert len(fertpkg.summary(survey, 2, "education"))
    assert FERTILITY_RATES in read(married).about.skipped


def test_one_odd_record_changes_neither_the_kind_of_sample_nor_its_factors(women, read):
    # A factor that is the same at every age leaves too many women childless.
    read = partial(read, confirmed=["unusual_fertility"])
    married = women[women["v509"].notna()].assign(awfactt=200).reset_index(drop=True)
    expected = pick(indicators(read(married[1:])), measure="tfr")["estimate"].item()
    married.loc[0, ["v005", "awfactt", "v509"]] = 0, 0, np.nan
    assert pick(indicators(read(married)), measure="tfr")["estimate"].item() == pytest.approx(
        expected
    )
    married.loc[1, "awfactt"] = np.nan
    assert "1 women have none" in read(married).about.warnings[-1]
    # Cut down to the married, a sample of all women has no rates either.
    assert (
        FERTILITY_RATES
        in read(married.assign(v020=0, awfactt=100, v005=1, v509=married["v509"])).about.skipped
    )


def test_strata_that_are_constant_or_missing(women, read):
    assert read(women.assign(v022=0, v023=women["v022"])).about.columns["stratum"] == "v023"
    survey = read(women.assign(v022=women["v022"].where(women["v021"] > 4)))
    assert (len(survey.women), survey.women["stratum"].nunique()) == (600, 9)


def test_absent_weights_and_psus_have_their_consequence_stated(women, read):
    about = read(women.drop(columns=["v005", "v021", "v106", "v509"])).about
    assert [doubt["withheld"] for doubt in about.doubts] == [[WEIGHTED_ESTIMATES], [ERRORS]]
    assert {"groups by education", "order 1"} <= set(about.skipped)
