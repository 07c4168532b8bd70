"""More files of each awkward kind, as other programs and hands make them. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.catalogue.declaration import (
    FERTILITY_RATES,
    INSUSCEPTIBILITY,
    MORTALITY,
    PROJECTIONS,
    WHOLE_HISTORIES,
)
from fertpkg.commands.inspect import describe
from helpers import audit, indicators, long_births, small_survey


@pytest.fixture(scope="module")
def many():
    parts = [small_survey(seed=seed).assign(part=seed) for seed in (1, 2, 3)]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(caseid=table.index, v021=table["v021"] + 100 * table.pop("part"))


def rows(survey):
    return indicators(survey, groups=[]).set_index("measure")


def assert_same(intact, survey):
    pd.testing.assert_frame_equal(rows(intact), rows(survey))
    pd.testing.assert_frame_equal(*(fertpkg.summary(one, (1, 2)) for one in (intact, survey)))


def age(women):
    return (women["v008"] - women["v011"]) // 12


def keeping(women, kept, recount=True):
    """`kept` is given a slot's ending, such as "_01"."""
    slots = [name[2:] for name in women.filter(regex="^b3_")]
    columns = {c: women[c].where(kept(slot)) for slot in slots for c in women if c.endswith(slot)}
    table = women.assign(**columns)
    return table.assign(v201=table.filter(regex="^b3_").count(axis=1)) if recount else table


def all_slots(women):
    return pd.wide_to_long(women, ["b3", "b5", "b7"], "caseid", "bidx", sep="_").reset_index()


@pytest.mark.parametrize("filler", [0, -1, -99, 99, 9999, 99999])
@pytest.mark.parametrize("shape", [pd.DataFrame, all_slots])
def test_a_number_in_every_blank(women, intact, read, filler, shape):
    table = shape(women).fillna(filler)
    if shape is all_slots:  # a strange code on a row that holds no child would still be refused
        table["b5"] = table["b5"].where(table["b5"].isin([0, 1]), 9)
    survey = read(table)
    assert_same(intact, survey)
    assert f"A date of {filler} is taken to mean that there was no birth." in survey.about.warnings


def test_a_child_with_no_date_is_not_an_empty_slot(women, read):
    undated = women.index[women["b5_02"] == 1][:12]
    for blank in (np.nan, 0):
        table = women.drop(columns="v201").fillna(blank)
        table.loc[undated, "b3_02"] = blank
        assert audit(read(table))["women: a birth with no date"] == 12


def test_a_code_for_an_unknown_union_is_not_never(women, read):
    married = women[women["v509"].notna()].assign(v020=1, awfactt=150)
    survey = read(married.assign(v509=married["v509"].mask(married.index % 2 == 0, 9998)))
    assert survey.women["ever_in_union"].all()


def test_years_are_not_dates_of_union(women, read):
    assert "order 1" in read(women.assign(v509=1900 + women["v509"] // 12)).about.skipped


def test_zeros_for_those_not_asked_skip_insusceptibility(many, read):
    table = many.assign(**{c: many[c].mask(many.index % 3 > 0, 0) for c in ("v405", "v406")})
    assert 'stand for "not asked"' in read(table).about.skipped[INSUSCEPTIBILITY]


def test_ages_at_death_in_years_skip_mortality(many, read):
    table = many.assign(**{c: many[c] // 12 for c in many.filter(regex="^b7_")})
    assert "look like years" in read(table).about.skipped[MORTALITY]


@pytest.mark.parametrize("weight", [99999999, 0.9])
def test_a_weight_that_is_a_code_or_on_another_scale(women, read, weight):
    survey = read(women.assign(v005=women["v005"].astype(float).mask(women.index < 10, weight)))
    assert len(survey.women) == 590 and "10 of 600 women cannot be used" in survey.about.warnings[0]


def test_losing_a_whole_stratum_is_never_advised(women, read):
    with pytest.raises(InputError) as caught:
        read(women.assign(v005=women["v005"].mask(women["v022"].isin([1, 12]))))
    assert "max_excluded_share" not in str(caught.value)


def test_psus_that_were_not_asked_need_no_totals(women, read):
    unasked = women["v021"] % 5 == 0
    survey = read(keeping(women, lambda _: ~unasked).drop(columns="v201"))
    assert audit(survey)["women: not asked about their births"] == unasked.sum()
    assert_same(read(women[~unasked]), survey)


@pytest.mark.parametrize("years", [15, 20])
def test_a_long_window_with_totals_counted_from_it(many, read, years):
    survey = read(keeping(many, lambda slot: many["v008"] - many["b3" + slot] < 12 * years))
    assert survey.about.complete_months == 12 * years - 1
    assert rows(survey).loc["tfr", "estimate"] == pytest.approx(rows(read(many))["estimate"]["tfr"])


@pytest.mark.parametrize("totals", [True, False])
def test_recent_births_and_the_one_before_them(women, intact, read, totals):
    def kept(slot):
        return women["v008"] - women.get(f"b3_{int(slot[1:]) - 1:02}", women["v008"]) < 60

    table = keeping(women, kept, recount=False)
    survey = read(table if totals else table.drop(columns="v201"))
    assert "and the one before them" in survey.about.skipped[WHOLE_HISTORIES]
    printed = "\n".join(describe(survey))
    assert "truncated" in printed and "fertility tables" not in printed
    assert len(survey.women) == 600 and 57 <= survey.about.complete_months < 60
    assert rows(survey)["estimate"]["tfr"] == pytest.approx(rows(intact)["estimate"]["tfr"])


def test_a_window_in_some_strata_only(many, read):
    table = keeping(many, lambda slot: (many["v008"] - many["b3" + slot] < 60) | (many["v022"] > 2))
    assert "in some strata" in read(table.drop(columns="v201")).about.skipped[WHOLE_HISTORIES]


def test_lists_of_some_kinds_of_birth_give_no_rate(many, read):
    sons = many.assign(**{"b4" + c[2:]: 1 + 0 * many[c] for c in many.filter(regex="^b3_")})
    for how, table in {
        "only living children": keeping(many, lambda slot: many["b5" + slot] == 1).assign(
            v201=many["v201"]
        ),
        "of one sex": sons,
        "no birth of the last 12": keeping(
            many, lambda slot: many["v008"] - many["b3" + slot] > 11
        ),
        "mothers with a birth in the last 60": many[~(many["v008"] - many["b3_01"] > 59)],
        "at most 2 births": many[many["v201"] < 3],
    }.items():
        survey = read(table)
        assert (
            how in survey.about.skipped[FERTILITY_RATES]
            and how in survey.about.skipped[WHOLE_HISTORIES]
        )
        assert not {"tfr", "u5mr", "median_interval"} & set(rows(survey).index)


def test_whole_histories_without_a_death_must_be_stated_to_be_whole(many, read):
    alive = {"b5" + column[2:]: 1 + 0 * many[column] for column in many.filter(regex="^b3_")}
    table = many.assign(**alive, **dict.fromkeys(many.filter(regex="^b7_"), np.nan))
    assert "`whole_histories: true`" in read(table).about.skipped[FERTILITY_RATES]
    found = rows(read(table, whole_histories=True))
    assert found["estimate"]["tfr"] == pytest.approx(rows(read(many))["estimate"]["tfr"])
    assert "u5mr" not in found.index or "implausible" in found["flag"]["u5mr"]


def test_a_lost_slot_and_repeated_births_are_refused(women, read):
    with pytest.raises(InputError, match="b3_03 but no column for the slot before"):
        read(women.drop(columns=["v201", "b3_02"]))
    with pytest.raises(InputError, match="lists births more than once"):
        read(pd.concat([long_births(women)] * 2).drop(columns="v201"))
    with pytest.raises(InputError, match="reshape wide"):
        read(women.drop(columns="b3_10").rename(columns=lambda name: name.replace("b3_0", "b3")))


@pytest.mark.parametrize("status", [True, False])
def test_an_ever_married_sample_with_no_date_of_union(many, read, status):
    married = many[many["v509"].notna()].drop(columns="v509")
    married = married[(age(married) > 19) | (married["v201"] > 0) | (married.index % 2 == 0)]
    assert (
        "ever-married"
        in read(married.assign(v501=1) if status else married).about.skipped[FERTILITY_RATES]
    )
    assert not read(many.drop(columns="v509")).about.ever_married


def test_a_sample_of_adults(many, read):
    survey = read(many[age(many) >= 18])
    adults = many[age(many) >= 18]
    ages = np.subtract.outer((adults["v008"] - adults["v011"]).to_numpy(), np.arange(1, 37)) // 12
    dates = adults.filter(regex="^b3_")
    recent = dates.rsub(adults["v008"], axis=0).map(lambda ago: 1 <= ago <= 36)
    mothers_age = dates.sub(adults["v011"], axis=0) // 12
    by_age = [
        adults["v005"]
        @ (recent & (mothers_age == one)).sum(axis=1)
        / (adults["v005"] @ (ages == one).sum(axis=1) / 12)
        for one in range(15, 20)
    ]
    assert rows(survey)["estimate"]["asfr_15_19"] == pytest.approx(np.mean(by_age))
    from_21 = rows(read(many[age(many) >= 21]))
    assert from_21.index[from_21["flag"].str.contains("no woman under 21")].tolist() == [
        "tfr",
        "asfr_15_19",
    ]
    assert from_21["estimate"][["tfr", "asfr_15_19"]].isna().all()
    assert fertpkg.annual_rates(survey)["estimate"].isna().tolist()[:4] == [True] * 3 + [False]
    assert "no woman under 18" in survey.about.skipped[PROJECTIONS]


def test_statas_monthly_dates_are_refused_until_stated(women, intact, read):
    dates = women.filter(regex="v008|v011|v509|b3_") - 721
    table = women.assign(**dates)[(dates != 0).all(axis=1)]
    with pytest.raises(InputError, match="`calendar: 721` for 2015"):
        read(table)
    assert int(read(table, calendar=721).about.year) == int(intact.about.year)


@pytest.mark.parametrize("blank", [r"\N", "null", "None", "-", "NA(a)"])
def test_other_programs_blanks(women, intact, tmp_path, blank):
    women.to_csv(tmp_path / "s.csv", na_rep=blank, index=False)
    assert_same(intact, fertpkg.read_survey(tmp_path / "s.csv"))


def test_rows_of_headings_and_other_endings(women, intact, tmp_path):
    header, *lines = women.to_csv(index=False, sep="\t").splitlines()
    labels = "\t".join(["What was asked"] * women.shape[1])
    (tmp_path / "s.tab").write_text("\n".join([header, labels, *lines[:9], header, *lines[9:]]))
    assert_same(intact, fertpkg.read_survey(tmp_path / "s.tab"))
