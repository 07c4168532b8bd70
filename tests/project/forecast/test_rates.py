"""The forecast's arithmetic, by hand and against simulations whose future is known."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from longhand import jackknife

import fertpkg
from benchmarks import tfr_experience
from fertpkg.datasets import synthetic
from fertpkg.datasets.tfr_experience import un_experience
from fertpkg.models.fertility_change import Evidence, Experience, outlook
from fertpkg.project.forecast.checks import check_rows, is_later_wave
from fertpkg.project.forecast.rates import IssuedForecast, forecast_from, group_forecasts
from fertpkg.project.forecast.reported import Periods
from helpers import analysis_of, groups_of, table_of

Z_80, Z_95 = 1.281552, 1.959964
# The same at every level: TFRs usually fall by 0.1 a period, and half of a surprise carries on.
SIMPLE = Experience(
    levels=np.array([2.0, 6.0]),
    past_change=np.full(2, -0.1),
    past_sd=np.full(2, 0.1),
    usual_change=np.array([[-0.1, -0.1], [-0.2, -0.2]]),
    carried=np.full((2, 2), 0.5),
    sd=np.array([[0.06, 0.06], [0.12, 0.12]]),
    quantiles=np.tile([-Z_80, Z_80, -Z_95, Z_95], (2, 1)),
)
HUMP = np.tile(0.2 * np.exp(-(((np.arange(15, 50) - 27) / 9) ** 2)), (5, 1))


@pytest.fixture(scope="module")
def un_tfrs(shared):
    return tfr_experience.read_tfrs(shared / "data" / "wpp2024_tfr.csv")


def test_the_shipped_figures_are_those_of_the_uns_file(un_tfrs):
    for name, values in asdict(tfr_experience.learn(un_tfrs)).items():
        np.testing.assert_allclose(getattr(un_experience(), name), values, atol=5.1e-5)


def test_limits_learned_before_2000_hold_after_it(un_tfrs):
    scores = tfr_experience.later_years(un_tfrs, 1).mean()
    assert scores["error"] < min(scores["constant"], scores["own_trend"])
    assert scores["in_80"] == pytest.approx(0.8, abs=0.04)
    assert scores["in_95"] == pytest.approx(0.95, abs=0.025)


def test_a_noisy_trend_is_half_heeded():
    evidence = Evidence(tfr=4, change=-0.3, variance=0.005, earlier_variance=0.005)
    found = outlook(SIMPLE, evidence, np.array([2.5, 5, 10]))
    np.testing.assert_allclose(found.change, [-0.075, -0.15, -0.25])
    unknown = outlook(SIMPLE, replace(evidence, change=np.nan), np.array([5]))
    assert unknown.change == pytest.approx(-0.1)
    assert unknown.limits()[3] == pytest.approx(np.exp(Z_95 * np.sqrt(0.06**2 + 0.005 + 0.05**2)))


def test_limits_cover_when_the_level_and_trend_are_mismeasured():
    rng, draws = np.random.default_rng(1), 200_000
    surprise, unforeseen, error, earlier_error = rng.normal(
        0, [0.1, 0.06, 0.08, 0.05], (draws, 4)
    ).T
    evidence = Evidence(tfr=4, change=-0.1, variance=0.08**2, earlier_variance=0.05**2)
    usual, steeper = (
        outlook(SIMPLE, replace(evidence, change=change), np.array([5])) for change in (-0.1, 0.9)
    )
    weight = steeper.change - usual.change
    predicted = error + usual.change + weight * (surprise + error - earlier_error)
    misses = np.exp(-0.1 + 0.5 * surprise + unforeseen - predicted)
    np.testing.assert_allclose(
        (misses < usual.limits()).mean(1), [0.1, 0.9, 0.025, 0.975], atol=3e-3
    )


def test_the_level_comes_from_the_survey_and_only_the_pattern_from_the_model(intact):
    (everyone,), periods = groups_of(intact, groups=[])[0], Periods(intact)
    one, other = (forecast_from(0, periods, everyone, k * HUMP) for k in (1, np.c_[1:6]))
    np.testing.assert_allclose(one.rates, other.rates)
    women = intact.women.iloc[intact.births["woman"]]
    ago, age = (women[name].to_numpy() - intact.births["date"] for name in ("interview", "born"))
    births = women["weight"].to_numpy()[ago.between(1, 60) & (-age >= 180)].sum()
    unchanged = one.rates / np.exp(one.outlook.change)[:, None]
    np.testing.assert_allclose(unchanged @ periods.before(0, everyone).years[0], births)


def test_ages_that_a_projection_lacks_do_not_raise_the_others(intact, women, read):
    (everyone,), periods = groups_of(intact, groups=[])[0], Periods(intact)
    whole, older = (
        forecast_from(0, periods, everyone, HUMP * (np.arange(15, 50) >= age)) for age in (15, 28)
    )
    assert older.rates[0, -1] == pytest.approx(whole.rates[0, -1], rel=0.25)
    young = read(women[women["v008"] - women["v011"] < 12 * 25])
    assert forecast_from(0, Periods(young), groups_of(young, groups=[])[0][0], HUMP) is None


def test_rows_add_up_and_scale_to_the_country(intact):
    table = fertpkg.forecast(intact, years=5, population=2e6).set_index(["measure", "year"])
    table = table[["lower", "lower_80", "estimate", "upper_80", "upper"]]
    assert (table.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    annual = table.loc["annual_births"]
    assert annual.index.tolist() == [2015, 2016, 2017, 2018, 2019]
    # Births are the year's rates times its women, so their limits are in proportion to the TFR's.
    per_birth = (annual / table.loc["tfr"]).to_numpy()
    np.testing.assert_allclose(per_birth, per_birth[:, [2] * 5])
    (found,) = group_forecasts(analysis_of(intact, groups=[], projection={"years": 5}))
    births = 1000 * (found.forecast.rates * found.baseline.women).sum(axis=1)
    np.testing.assert_allclose(annual["estimate"], births)
    np.testing.assert_allclose(annual.cumsum(), table.loc["cumulative_births"], rtol=0.005)
    np.testing.assert_allclose(annual * 2000, table.loc["national_annual_births"])


def test_a_later_wave_is_summed_over_the_ages_and_months_that_both_cover(intact, read):
    table = synthetic.simulate_survey(synthetic.example_truth(2023), 2023, 2, 40, 25)
    later = read(table)
    issued = IssuedForecast(np.full((15, 7), 0.1), np.tile([[0.9], [1.1], [0.8], [1.2]], 15), 35)
    earlier = replace(intact.about, year=2015.46)  # June
    rows = pd.DataFrame(check_rows(earlier, issued, groups_of(later, groups=[])[0][0]))
    assert rows["year"].tolist() == list(range(2015, 2022))
    assert rows["last_age"].tolist() == [39, 39, 39, 44, 44, 44, 44]
    first = rows.iloc[0]
    assert [first["predicted"], first["upper"]] == pytest.approx([2.5, 3])
    months = 12 * (2015 - 1900) + 6 + np.arange(1, 13)
    dates = table.filter(like="b3_").to_numpy()
    born = table[["v011"]].to_numpy()

    def tfr(weight):
        return 5 * sum(
            (weight @ (np.isin(dates, months) & ((dates - born) // 60 == band))).sum()
            / (weight @ ((months - born) // 60 == band) / 12).sum()
            for band in range(3, 8)
        )

    observed, _, *limits = jackknife(tfr, table, np.arange(len(table)), "positive")
    found = first[["observed", "observed_lower", "observed_upper", "error"]].tolist()
    assert found == pytest.approx([observed, *limits, 2.5 / observed - 1])
    assert is_later_wave(later.about, earlier)
    assert not is_later_wave(earlier, later.about)
    assert not is_later_wave(later.about, replace(earlier, country="KE"))
    assert not is_later_wave(later.about, replace(earlier, synthetic=True))


@pytest.mark.slow
def test_the_examples_waves_agree_about_the_years_that_they_share(read):
    rates = []
    for year, origin in ((2010, 0), (2020, 120)):
        survey = read(synthetic.simulate_survey(synthetic.example_truth(year), year, year, 400, 50))
        births, years = Periods(survey).before(origin, groups_of(survey, groups=[])[0][0])
        rates.append(births[0, :20].reshape(4, 5).sum(1) / years[0, :20].reshape(4, 5).sum(1))
        if not origin:
            assert births[0, 25:30].sum() / years[0, 25:30].sum() < 0.06
    assert rates[1].sum() == pytest.approx(rates[0].sum(), rel=0.025)


def test_limits_allow_for_misreporting_beside_sampling_error(intact):
    (everyone,), periods = groups_of(intact, groups=[])[0], Periods(intact)
    births, years = periods.before(0, everyone)
    levels = births.sum(axis=1) / (years @ HUMP[0])
    psus = len(levels) - 1
    sampling = (psus - 1) / psus * ((levels[1:] / levels[0] - 1) ** 2).sum()
    assert forecast_from(0, periods, everyone, HUMP).variance == pytest.approx(sampling + 0.05**2)


def test_a_forecast_year_lies_three_years_on_from_the_middle_of_the_last_five(intact, monkeypatch):
    """The first year's own middle is half a year after the interview."""

    def forecast(fall_in_a_year):
        usual = vars(un_experience())
        periods = np.arange(1, len(usual["usual_change"]) + 1)[:, None]
        change = -5 * fall_in_a_year * periods + 0 * usual["usual_change"]
        steady = Experience(**usual | {"usual_change": change, "carried": 0 * usual["carried"]})
        monkeypatch.setattr("fertpkg.project.forecast.rates.un_experience", lambda: steady)
        table = table_of(intact, "forecast", groups=[], projection={"years": 4})
        return table.query("measure == 'tfr'")["estimate"].to_numpy()

    np.testing.assert_allclose(np.log(forecast(0) / forecast(0.02)) / 0.02, [3, 4, 5, 6])
