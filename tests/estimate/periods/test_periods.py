"""Period life tables, parity progression, and the patterns of change."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from by_hand import INTERVIEW, survey_of
from longhand import ESTIMATE, assert_row, children, crossing, jackknife, median
from numpy.testing import assert_allclose

import fertpkg
from benchmarks.explaining import CHANGES, Change, patterns_named, simulate
from fertpkg.errors import InputError

KEYS = ["order", "years_before", "measure"]


class Months:
    """Each month that a woman spent at one of these parities in a period, listed by a loop."""

    def __init__(self, women, parities, years_before, oldest=99):
        dates, rows = children(women).groupby("mother")["date"].unique(), []
        for woman, (interview, born) in enumerate(zip(women["v008"], women["v011"], strict=True)):
            if oldest == 99 or 15 <= (interview - born) // 12 - years_before <= oldest:
                own, end = [born, *dates.get(woman, []), np.inf], interview - 12 * years_before
                for parity in (p for p in parities if p < len(own) - 1):
                    start, birth = int(own[parity]), own[parity + 1]
                    for month in range(max(start, end - 60), int(min(birth + 1, end))):
                        if parity == 0 or month - start < 120:
                            rows.append((woman, month - start, month == birth))
        self.woman, self.month, self.birth = np.array(rows).T

    def counts(self, weight):
        each = weight[self.woman]
        return [np.bincount(self.month, w, 600) for w in (each * self.birth, each)]

    def had(self, weight):
        births, at_risk = self.counts(weight)
        return np.append(0, 1 - np.cumprod(1 - births / np.where(at_risk, at_risk, 1)))

    def measures(self, weight):
        had = self.had(weight)
        median = crossing(np.arange(len(had)), had, had[120] / 2)
        return np.array([had[30], had[60], had[120], median])


def test_period_tables_equal_the_reference(model_survey, shared):
    theirs = pd.read_csv(shared / "reference" / "model_survey_periods.csv").set_index(KEYS)
    ours = fertpkg.period_summary(model_survey, [2, 3, 4]).set_index(KEYS)
    assert_allclose(ours["estimate"][theirs.index], theirs["estimate"], atol=1e-8)
    assert ours.loc[2][["first_year", "last_year", "flag"]][::4].to_numpy().tolist() == [
        [2010, 2015, ""],
        [2005, 2010, "without ages 45–49"],
        [2000, 2005, "without ages 40–49"],
    ]


@pytest.mark.parametrize("name", ["model", "married", "colombia", "us"])
def test_a_groups_tables_equal_r_on_every_survey(surveys, from_r, name):
    theirs = from_r["rural_periods"].query("survey == @name").set_index(KEYS)
    ours = fertpkg.period_summary(surveys[name], [2, 5], "residence")
    ours = ours.query("residence == 'rural'").set_index(KEYS)
    assert_allclose(ours[["estimate", "n"]], theirs[["estimate", "n"]], atol=1e-6)


@pytest.mark.parametrize(("years", "variance"), [(0, "jackknife"), (10, "stratified")])
def test_every_column_of_a_period_longhand(women, intact, years, variance):
    months, stratified = Months(women, [1], years), variance == "stratified"
    summary, table = (
        call(intact, 2, variance=variance).query(f"years_before == {years}")
        for call in (fertpkg.period_summary, fertpkg.period_life_table)
    )
    everyone, n = np.arange(len(women)), len(set(months.woman))

    def expected(statistic, scale):
        return jackknife(statistic, women, everyone, scale, stratified)

    assert_row(summary, "by_30", expected(lambda w: months.had(w)[30], "logit"), n)
    among_births = median(
        lambda w: months.had(w)[:121] / months.had(w)[120], range(121), women, everyone, stratified
    )
    assert_row(summary, "median_120", among_births, n)
    shares = expected(lambda w: months.had(w)[24:61:6], "logit")
    assert_allclose(table.query("24 <= month <= 60")[ESTIMATE], shares.T)
    weight = women["v005"].to_numpy() / 1e6
    births, exposure = (one[:120].reshape(20, 6).sum(axis=1) for one in months.counts(weight))
    left = 1 - months.had(weight)[:121:6]
    by_hand = [range(0, 120, 6), exposure, births, 1 - left[1:] / left[:-1], left[:-1], [n] * 20]
    columns = ["start", "exposure", "births", "q", "survival", "n"]
    assert_allclose(table[columns].T, by_hand, atol=1e-9)


def test_durations_with_no_one_at_risk_are_flagged_unless_nearly_all_have_given_birth():
    def flags(histories):
        table = fertpkg.period_summary(survey_of(histories * 60), 2).query("years_before == 0")
        return ["no woman at risk" in flag for flag in table["flag"]]

    assert flags([[40, 20], [40]]) == [False, True, True, True]
    assert flags([[40, 20], [40, 10]]) == [False] * 4
    assert flags([[40, 20]] * 100 + [[40]]) == [False] * 4


def test_months_with_no_one_at_risk_have_exactly_no_exposure():
    weights = {"weight": np.random.default_rng(1).random(50)}
    table = fertpkg.period_life_table(survey_of([[ago] for ago in range(1, 51)], weights), 2)
    assert set(table.query("start > 50")["exposure"]) == {0}


def test_changes_take_the_oldest_like_age_and_the_earlier_periods_gaps():
    # Each woman's age, and the months since her only birth.
    cases = [
        (39, 30),
        (39, 110),
        (39, 119),
        (39, 90),
        (39, 170),
        (39, 60),
        (40, 30),
        (49, 130),
    ] * 30
    born = [INTERVIEW - 12 * age - 6 for age, _ in cases]
    survey = survey_of([[ago] for _, ago in cases], {"born": born})
    row = fertpkg.spacing_patterns(survey, 2).query("years_before == 10").iloc[0]
    assert row["n"] == 60 and "no woman at risk" in row["flag"]


def test_a_survey_to_age_44_or_54_says_which_ages_each_period_lacks(surveys):
    table = fertpkg.period_summary(surveys["us"], 2).query("measure == 'by_30'")
    assert table["flag"].tolist() == [f"without ages {age}–49" for age in (45, 40, 35)]
    survey = simulate(Change(), 1, 2000)
    older = replace(survey, women=survey.women.assign(born=survey.women["born"] - 60))
    table = fertpkg.period_summary(older, 2).query("measure == 'by_30'")
    assert table["flag"].tolist() == ["", "", "without ages 45–49"]


def test_first_births_have_no_period_table(intact):
    with pytest.raises(InputError, match="period_progression"):
        fertpkg.period_summary(intact, 1)


@pytest.mark.parametrize("years", [5, 10])
def test_changes_compare_like_ages_longhand(women, intact, years):
    now, then = (Months(women, [1], back, 49 - years) for back in (0, years))

    def measures(months, weight):
        by_30, by_60, by_120, median = months.measures(weight)
        patterns = (by_60 - by_30) / by_120, (by_120 - by_60) / (by_120 - by_30), 1 - by_120
        return np.array([by_30, by_60, by_120, median, *patterns])

    everyone = np.arange(len(women))
    expected = jackknife(lambda w: measures(now, w) - measures(then, w), women, everyone, "linear")
    table = fertpkg.spacing_patterns(intact, 2).query(f"years_before == {years}")
    assert_allclose(table[ESTIMATE], expected.T)
    n = min(len(set(months.woman)) for months in (now, then))
    described = table[["n", "oldest_age", "first_year", "last_year"]].drop_duplicates()
    assert described.to_numpy().tolist() == [[n, 49 - years, 2010 - years, 2015 - years]]


@pytest.mark.parametrize("change", CHANGES)
def test_each_pattern_is_named_in_its_own_simulation_alone(change):
    named = [name for seed in range(5) for name in patterns_named(simulate(CHANGES[change], seed))]
    assert named.count(change) == (0 if change == "nothing" else 5)
    # Each false name has a chance of about 2.5%.
    assert len(named) - named.count(change) <= 1


def test_stopping_that_only_tilts_births_late_is_no_postponement():
    survey = simulate(CHANGES["stopping"], seed=11)
    table = fertpkg.spacing_patterns(survey, 2).query("years_before == 10").set_index("measure")
    assert table.at["postponement", "lower"] > 0
    assert patterns_named(survey) == ["stopping"]


def test_births_that_come_sooner_are_no_spacing():
    """From past 60 months to before them, which also raises the share in months 30 to 59."""
    rng = np.random.default_rng(1)
    first = rng.integers(0, 300, 4000)
    wait = np.where(first > 120, rng.uniform(20, 110, 4000), rng.uniform(15, 60, 4000)).astype(int)
    histories = [[a, a - w] if w < a else [a] for a, w in zip(first, wait, strict=True)]
    women = {"born": INTERVIEW - first - 220, "psu": np.arange(4000) % 50}
    table = fertpkg.spacing_patterns(survey_of(histories, women), 2).query("years_before == 10")
    assert table.set_index("measure").at["spacing", "lower"] > 0
    assert not table["named"].any()


def test_no_pattern_is_named_on_a_flagged_row():
    table = fertpkg.spacing_patterns(simulate(Change(stopping=0.9), 1, 150), 2)
    clear = table.query("measure == 'stopping' and lower > 0 and flag != ''")
    assert len(clear) and not clear["named"].any()


@pytest.mark.parametrize(("years", "oldest"), [(0, 49), (5, 39)])
@pytest.mark.slow
def test_parity_progression_longhand(women, intact, years, oldest):
    by_parity = [Months(women, [parity], years, oldest) for parity in range(7)]
    by_parity.append(Months(women, range(7, 20), years, oldest))

    def ratios(weight):
        first = by_parity[0].had(weight)[12 * (oldest - 4)]
        return [first, *(months.had(weight)[120] for months in by_parity[1:])]

    def tfr(weight):
        found = ratios(weight)
        return np.cumprod(found + found[-1:] * 12).sum()

    table = fertpkg.period_progression(intact)
    table = table[(table["years_before"] == years) & (table["oldest_age"] == oldest)]
    found, everyone = table.set_index("measure"), np.arange(len(women))
    by_20 = jackknife(lambda w: by_parity[0].had(w)[240], women, everyone, "logit")
    assert_allclose(found.loc["first_birth_by_20", ESTIMATE].astype(float), by_20)
    assert_allclose(
        found.loc["tfr", ESTIMATE].astype(float), jackknife(tfr, women, everyone, "log")
    )
    assert_allclose(found["estimate"].filter(like="ppr"), ratios(women["v005"].to_numpy()))
    # The TFR is as thin as any ratio that a tenth of women come to.
    reached = np.append(1, found["estimate"].filter(like="ppr").cumprod()[:-1])
    assert found.at["tfr", "n"] == found["n"].filter(like="ppr")[reached >= 0.1].min()
    later = by_parity[2]
    assert found.at["ppr_2_3", "n"] == len(set(later.woman[later.month > 0]))
    assert ("only for comparing periods" in found.at["tfr", "flag"]) == (oldest == 39)
    assert ("without ages 40–49" in found.at["ppr_1_2", "flag"]) == (oldest == 39)
    assert set(table["last_year"]) == {2015 - years}


@pytest.fixture(scope="module")
def stationary():
    """First births at ages 17 to 27, later ones 18 to 41 months apart; and the true ratios."""
    rng, size = np.random.default_rng(1), 20_000
    ratios = np.array([0.9, 0.85, 0.7, 0.6, 0.5, 0.6, 0.5, *[0.3] * 8])
    age = rng.integers(180, 600, size)
    waits = np.column_stack([rng.integers(204, 324, size), rng.integers(18, 42, (size, 14))])
    ago = age[:, None] - waits.cumsum(axis=1)
    had = (rng.random(waits.shape) < ratios).cumprod(axis=1) & (ago >= 0)
    women = {"born": INTERVIEW - age, "psu": np.arange(size) % 40}
    return survey_of([row[kept == 1] for row, kept in zip(ago, had, strict=True)], women), ratios


def test_parity_progression_recovers_known_ratios_and_their_tfr(stationary):
    survey, ratios = stationary
    found = fertpkg.period_progression(survey).query("oldest_age == 49")
    truth = [0.27, 0.72, 0.9, *ratios[:8], ratios.cumprod().sum()]
    assert (abs(found["estimate"] - truth) < 3 * found["se"]).all()
    assert found["se"].iloc[-1] < 0.07


def test_all_women_factors_restore_the_childless(stationary):
    survey, _ = stationary
    women = survey.women
    mothers = np.isin(women.index, survey.births["woman"])
    kept = mothers | (women.index % 3 == 0) | ~women["born"].duplicated()
    factor = 1 / pd.Series(kept).groupby(women["born"]).transform("mean")
    married = replace(
        survey,
        about=replace(survey.about, ever_married=True),
        women=women.assign(**{"factor:": factor})[kept].reset_index(drop=True),
        births=survey.births.assign(woman=(np.cumsum(kept) - 1)[survey.births["woman"]].to_numpy()),
    )
    whole, restored = (fertpkg.period_progression(one)["estimate"] for one in (survey, married))
    assert_allclose(restored, whole)
