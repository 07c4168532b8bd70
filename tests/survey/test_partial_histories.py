"""Part of a history or of a sample is never taken for the whole. The surveys are synthetic."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.catalogue.declaration import FERTILITY_RATES, WHOLE_HISTORIES
from helpers import assert_same_estimates, audit, indicators, long_births, save


def estimates(survey):
    return indicators(survey, groups=[]).set_index("measure")["estimate"]


def slots(women):
    return [name[2:] for name in women if name.startswith("b3_")]


def without_births(women, lost):
    """`lost` is given a slot's dates."""
    blanked = {}
    for slot in slots(women):
        for stem in ("b3", "b5", "b7"):
            blanked[stem + slot] = women[stem + slot].mask(lost(women["b3" + slot]))
    return women.assign(**blanked)


def totals(table, kind):
    if kind == "recounted":
        return table.assign(v201=table.filter(regex="^b3_").count(axis=1))
    return table if kind == "true" else table.drop(columns="v201")


def assert_right_or_absent(survey, intact):
    found, whole = estimates(survey), estimates(intact)
    assert found.to_dict() == pytest.approx(whole[found.index].to_dict(), rel=0.01, nan_ok=True)
    return found


@pytest.mark.parametrize(
    ("months", "kind"),
    [(24, "none"), (36, "true"), (37, "none"), (60, "recounted"), (121, "none"), (200, "true")],
)
def test_a_window_of_any_length(women, intact, read, months, kind):
    survey = read(totals(without_births(women, lambda b3: women["v008"] - b3 >= months), kind))
    assert len(survey.women) == len(women)
    assert months - 2 <= survey.about.complete_months < months
    assert "truncated" in survey.history_gap() and not survey.history_gap(months - 2)
    found = assert_right_or_absent(survey, intact)
    assert ("tfr" in found, "u5mr" in found) == (months > 36, months > 120)
    assert (FERTILITY_RATES in survey.about.skipped) == (months <= 36)


def test_a_window_from_a_new_year_covers_what_the_first_interviews_do(women, read):
    survey = read(totals(without_births(women, lambda b3: b3 < 1321), "none"))
    # By chance those interviewed first have no birth in its first two months, so these are lost.
    assert survey.about.complete_months == women["v008"].min() - 1323


@pytest.mark.parametrize("kind", ["true", "none"])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_too_few_slots_for_the_latest_births(women, intact, read, count, kind):
    table = women.drop(columns=[c for c in women if c[0] == "b" and int(c[-2:]) > count])
    survey = read(totals(table, kind))
    assert f"truncated (they hold at most {count} birth" in survey.about.skipped[WHOLE_HISTORIES]
    assert ("tfr" in assert_right_or_absent(survey, intact)) == (count > 1)


def test_slots_for_the_first_births_keep_the_first_orders(women, intact, read):
    dates = np.sort(women.filter(regex="^b3_").to_numpy(), axis=1)[:, :3]
    table = women.filter(regex="^v|caseid").assign(
        **{f"b3_0{i + 1}": dates[:, i] for i in range(3)}
    )
    for kind in ("true", "none"):
        survey = read(totals(table, kind))
        assert_same_estimates(intact, survey, by="residence", order=(1, 2))
        # Twins fill the third slot for some women, whose third delivery is then unlisted.
        assert set(fertpkg.summary(survey, (2, 3))["order"]) == {2}
        assert "tfr" not in estimates(survey)
    assert "tfr" in estimates(read(totals(table, "none"), whole_histories=True))


def test_birth_orders_show_what_a_births_file_lacks(women, read):
    births = (
        long_births(women).assign(bord=lambda b: b["v201"] - b["bidx"] + 1).drop(columns="v201")
    )
    assert not read(births).history_gap()
    assert "her latest" in read(births[births["bidx"] <= 4]).history_gap()
    with pytest.raises(InputError, match="by bord their histories are truncated or incomplete"):
        read(births[births["b5"] == 1].drop(columns="b5"))


@pytest.mark.parametrize("seed", range(4))
def test_whole_histories_are_not_called_truncated(women, read, seed):
    age = (women["v008"] - women["v011"]) // 12
    parts = [women.sample(250, random_state=seed), women[(age < 25 + 5 * seed) | (seed == 3)]]
    for part in parts:
        assert read(totals(part, "none")).history_gap() == ""


def test_raising_the_limit_is_advised_only_where_it_is_harmless(women, read):
    chosen = np.random.default_rng(1).random(len(women)) < 0.2
    for column, value, harmless in (("v005", np.nan, True), ("b3_02", np.nan, False)):
        with pytest.raises(InputError) as caught:
            read(women.assign(**{column: women[column].mask(chosen, value)}))
        assert ("max_excluded_share" in str(caught.value)) == harmless
    with pytest.raises(InputError) as caught:
        read(women.assign(v005=women["v005"].mask(women["v201"] == 0)))
    assert "max_excluded_share" not in str(caught.value)
    undated = women.assign(b3_01=women["b3_01"].mask(chosen & (women["v201"] > 0), 9998))
    assert "understated" in read(undated, max_excluded_share=0.5).about.skipped[FERTILITY_RATES]


def test_women_not_asked_about_births_are_left_out(women, read):
    unasked = pd.Series(np.arange(len(women)) % 3 == 0)
    table = without_births(women, lambda b3: unasked).assign(v201=women["v201"].mask(unasked))
    survey = read(table)
    assert audit(survey)["women: not asked about their births"] == 200
    assert_same_estimates(read(women[~unasked]), survey)


def test_older_women_with_no_history_need_no_total_to_be_known(women, intact, read):
    older = without_births(women[:40], lambda b3: b3 > 0)
    older = older.assign(caseid="x" + older["caseid"], v011=older["v008"] - 12 * 55)
    assert_same_estimates(intact, read(pd.concat([women, older]).drop(columns="v201")))


@pytest.mark.parametrize("blank", [lambda w: w["v201"] == 0, lambda w: w.index % 2 == 0])
def test_a_blank_total_does_not_lose_the_childless(women, intact, read, blank):
    survey = read(women.assign(v201=women["v201"].mask(blank(women))))
    assert estimates(survey)["tfr"] == pytest.approx(estimates(intact)["tfr"])


def test_a_subgroup_of_an_ever_married_sample(women, read):
    # A factor that is the same at every age leaves too many women childless.
    read = partial(read, confirmed=["unusual_fertility"])
    married = women[women["v509"].notna()].assign(v020=1, awfactt=200, awfactu=150, awfacte=125)
    by_group = indicators(read(married)).query("measure == 'tfr' and residence == 'all'")
    educated = read(married, where={"V106": 3})
    found = indicators(educated).query("measure == 'tfr'")
    assert set(found["residence"]) == {"all"}
    assert found["estimate"].iloc[0] == pytest.approx(by_group["estimate"].iloc[-1])
    cut_beforehand = read(married[married["v106"] == 3])
    assert estimates(cut_beforehand)["tfr"] == pytest.approx(found["estimate"].iloc[0])
    assert FERTILITY_RATES in read(married, where={"v106": 3, "v025": 1}).about.skipped
    # Choosing one survey from a file of two is no subgroup.
    both = pd.concat([married, married.assign(v000="YY7")])
    whole = estimates(read(both, where={"v000": "YY7"}))["tfr"]
    assert whole == pytest.approx(by_group["estimate"].iloc[0])


def test_blank_dates_of_union_do_not_hide_an_ever_married_sample(women, read):
    married = women.assign(v509=women["v509"].fillna(women["v008"]))
    assert read(married.assign(v509=married["v509"].mask(women.index % 5 == 0))).about.ever_married


def test_where_selects_in_a_births_file_by_any_spelling(women, intact, read, tmp_path):
    both = pd.concat([women.assign(the_round=1), women.assign(the_round=2)])
    births = pd.concat([long_births(women).assign(the_round=k) for k in (1, 2)])
    path = save(births[["caseid", "the_round", "b3"]], tmp_path / "births.parquet")
    survey = read(both.filter(regex="^v|caseid|round"), births=path, where={"The Round": 2})
    assert_same_estimates(intact, survey)


def test_two_rounds_in_a_long_file(women, read):
    births = long_births(women).assign(v007=2015)
    later = births.assign(v007=2016, **{c: births[c] + 12 for c in ("v008", "v011", "b3")})
    with pytest.raises(InputError, match=r"two surveys.*where: \{v007: 2015\}"):
        read(pd.concat([births, later]))
    with pytest.raises(InputError, match=r"where: \{v008: \[1383, "):
        read(pd.concat([births, later]).drop(columns="v007"))


def test_a_long_file_that_keeps_every_empty_slot(women, intact, read):
    table = pd.wide_to_long(women, ["b3", "b5", "b7"], "caseid", "bidx", sep="_").reset_index()
    survey = read(table)
    assert (len(survey.women), survey.about.births_only) == (len(women), False)
    pd.testing.assert_frame_equal(indicators(intact), indicators(survey))
    # A few undated births do not make a births file look as if it had the childless.
    births = long_births(women).reset_index(drop=True)
    births.loc[births.index[births["v201"] == 1][:15], ["b3", "b5", "b7"]] = np.nan
    assert read(births).about.births_only


def test_areas_weighted_zero(women, read):
    outside = women["v022"] <= 5
    survey = read(women.assign(v005=women["v005"].mask(outside, 0)))
    assert audit(survey)["women: weight zero by design"] == outside.sum()
    assert_same_estimates(read(women[~outside]), survey, by=())
    assert survey.women["weight"].max() < 10
    with pytest.raises(InputError, match=r"no woman with a weight above zero.*weight: "):
        read(women.assign(v005=women["v005"].mask(outside, 0)), where={"v022": 1})


@pytest.mark.parametrize("columns", [[], ["v201"], ["v509"], ["v201", "v509"]])
@pytest.mark.parametrize("age_at_union", [20, 35])
def test_women_whose_unions_are_all_recent_are_not_taken_for_a_cut(read, age_at_union, columns):
    rng, size = np.random.default_rng(1), 6000
    union = 1400 - rng.integers(0, 170, size)
    dates = union[:, None] + (9 + rng.geometric(0.05, (size, 12))).cumsum(axis=1)
    dates = -np.sort(-np.where(dates <= 1400, dates, np.nan))
    table = pd.DataFrame({f"b3_{slot + 1:02d}": date for slot, date in enumerate(dates.T)}).assign(
        v008=1400, v011=union - 12 * age_at_union, v509=union, v201=np.isfinite(dates).sum(axis=1)
    )
    # Without dates of union, first births at 35 look just like histories that lack earlier ones.
    looks_cut = age_at_union == 35 and "v509" in columns
    assert bool(read(table.drop(columns=columns)).about.truncation) == looks_cut
