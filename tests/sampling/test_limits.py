"""Limits are possible values, hold their estimate, and are flagged if they say nothing."""

import numpy as np
import pandas as pd
import pytest
from raw_survey import taken_as_whole
from scipy import stats

import fertpkg
from fertpkg import catalogue
from fertpkg.catalogue.quantities import LINEAR, LOG
from fertpkg.sampling.flags import read_flags

# Their rows are differences, whatever the measure.
DIFFERENCES = {"contrasts", "conclusions", "group_tests", "wave_overlaps"}
DIFFERENCES |= {"papers/al_desouki_conclusions"}
UNDECLARED = {"backtest": LOG, "forecast_checks": LOG}
VALUES = ("estimate", "hazard_ratio", "hazard", "survival", "predicted", "observed")


def scale_of(name, measure):
    if name in DIFFERENCES or name in UNDECLARED:
        return UNDECLARED.get(name, LINEAR)
    declared = catalogue.RESULTS.get(name.replace("annual_trends", "annual_rates"))
    declared = declared or catalogue.RUN_TABLES[name]
    if len(declared.measures) == 1:
        (measure,) = declared.measures
    return declared.quantity(measure).possible


def series_of(name, table):
    """Each measure's scale, with its values, limits and flags."""
    for lower in table.filter(regex="(^|_)lower(_80)?$") if len(table) else ():
        own = lower.partition("lower")[0].removesuffix("_")
        value = next(one for one in (own, f"{own}_estimate", *VALUES) if one in table)
        columns = {"value": value, "lower": lower, "upper": lower.replace("lower", "upper")}
        rows = pd.DataFrame({key: pd.to_numeric(table[one]) for key, one in columns.items()})
        rows["flag"] = table.get("flag", "")
        measures = table.get("measure", table.get("parameter", pd.Series(value, table.index)))
        for measure, part in rows.groupby(measures):
            yield measure, scale_of(name, measure), part


def warns(cell):
    """A model's numbers have flags of their own for resting on little."""
    thin = "weakly identified" in cell or "borrows from the whole sample" in cell
    return thin or any(flag.is_size for flag in read_flags(cell))


def assert_sound(name, table):
    """Returns the number of limits that it saw."""
    seen = 0
    for measure, scale, rows in series_of(name, table):
        value, lower, upper = (rows[one] for one in ("value", "lower", "upper"))
        slack = 1e-9 * value.abs()
        faults = {
            "impossible": (lower < scale.lowest) | (upper > scale.highest),
            "without the estimate": (lower > value + slack) | (upper < value - slack),
        }
        if scale != LINEAR and name != "annual_trends":
            empty = upper - lower > (scale.highest - scale.lowest) / 2
            if np.isinf(scale.highest):
                empty = (upper > 16 * lower) | (upper.isna() & lower.notna())
            faults["unflagged"] = empty & ~rows["flag"].map(warns)
        for fault, found in faults.items():
            assert not found.any(), f"{name}, {measure}: {fault}\n{rows[found].head()}"
        seen += lower.count()
    return seen


@pytest.mark.parametrize("run", ["example", "study"])
@pytest.mark.slow
def test_every_table_of_a_run(request, run):
    results = fertpkg.open_results(request.getfixturevalue(run) / "results")
    folders = [results, *results.surveys.values()]
    checked = {name for folder in folders for name in folder if assert_sound(name, folder[name])}
    assert len(checked) >= 30


@pytest.fixture(scope="module")
def thin(model_survey):
    """Higher education, in each residence: 3 to 300 women."""
    women = model_survey.women
    levels = women["group:residence"].where(women["group:education"] == "higher")
    return model_survey.with_covariate("graduates", levels)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (fertpkg.summary, "summary"),
        (fertpkg.fertility_table, "life_tables"),
        (fertpkg.survival_curves, "survival_curves"),
        (fertpkg.rates, "rates"),
        (fertpkg.closed_intervals, "closed_intervals"),
        (fertpkg.interval_distribution, "interval_distribution"),
        (fertpkg.period_summary, "periods"),
        (fertpkg.period_life_table, "period_life_tables"),
        (fertpkg.period_progression, "period_progression"),
        (fertpkg.annual_rates, "annual_rates"),
        (fertpkg.child_survival, "child_survival"),
        (fertpkg.high_risk_births, "high_risk_births"),
        (fertpkg.contraception, "contraception"),
        (fertpkg.discontinuation, "discontinuation"),
        (fertpkg.postpartum_use, "postpartum_use"),
        (fertpkg.age_parity_rates, "age_parity_rates"),
    ],
)
def test_the_model_surveys_thin_groups(thin, call, name):
    assert assert_sound(name, call(thin, by="graduates"))


def test_the_regressions_thin_levels(model_survey):
    survey = model_survey.with_covariate("v130", "v130")
    tables = dict(fertpkg.hazard_regression(survey, ["v130", "education"]).tables)
    tables["short_interval_ratios"] = fertpkg.short_interval_ratios(survey, ["v130", "education"])
    tables["mortality_ratios"] = fertpkg.mortality_ratios(survey)
    assert sum(bool(assert_sound(*item)) for item in tables.items()) == 5


def test_the_graduates_short_wait_is_flagged_and_its_limits_are_months_within_120(model_survey):
    table = fertpkg.period_summary(model_survey, [2, 3], ["residence", "education"])
    assert table.query("measure == 'median_120'")["upper"].max() <= 120
    table = fertpkg.period_summary(model_survey, 2, "education").query("measure == 'median_120'")
    row = table.set_index(["education", "years_before"]).loc["higher", 0]
    assert round(row["estimate"], 1) == 31.9
    assert 9 < row["lower"] < row["upper"] < 120
    assert row["flag"] == "under 25 births; very wide limits"


def test_a_rows_hazard_stays_under_that_of_everyone_giving_birth(model_survey):
    table = fertpkg.fertility_table(model_survey, by=["residence", "education"])
    assert 0.2 < table["hazard_upper"].max() <= 2 / 9


def test_a_medians_limits_are_where_its_curves_band_crosses_one_half(intact):
    (median,) = fertpkg.summary(intact, 2, width=6).query("measure == 'median'").itertuples()
    table = fertpkg.fertility_table(intact, 2, width=6).dropna(subset="survival_se")[::-1]
    for limit, edge in ((median.lower, "survival_lower"), (median.upper, "survival_upper")):
        assert limit == pytest.approx(np.interp(0.5, table[edge], table["start"]))


@pytest.mark.parametrize(("size", "never"), [(60, 0), (200, 0.3)])
@pytest.mark.slow
def test_medians_limits_cover_in_clustered_samples(size, never):
    """Each of 400 groups is a sample of its own, in 30 PSUs that differ."""
    rng, samples = np.random.default_rng(0), 400
    sample, psu = np.repeat(np.arange(samples), size), np.resize(np.arange(30), samples * size)
    shared = rng.normal(size=(samples, 30))[sample, psu]
    wait = np.exp(3.5 + 0.4 * (0.3 * shared + np.sqrt(0.91) * rng.normal(size=len(psu))))
    wait[rng.random(len(psu)) < never] = np.inf
    truth = np.exp(3.5 + 0.4 * stats.norm.ppf(0.5 / (1 - never)))
    first = 1400 - rng.integers(0, 240, len(psu))
    second = np.where(first + np.floor(wait) <= 1400, first + np.floor(wait), np.nan)
    dates = {"b3_01": np.fmax(first, second), "b3_02": first + 0 * second}
    women = pd.DataFrame({**dates, "v008": 1400, "v011": first - 240, "v021": psu, "own": sample})
    women = women.assign(v005=rng.integers(5, 20, len(psu)) * 100_000)
    survey = taken_as_whole(women, covariates={"own": {"column": "own"}})
    medians = fertpkg.summary(survey, 2, "own", width=1).query("measure == 'median'")
    assert len(medians) == samples
    covered = (medians["lower"] <= truth) & ~(medians["upper"] < truth)
    # Three standard errors of 400 samples.
    assert covered.mean() == pytest.approx(0.95, abs=0.033)
