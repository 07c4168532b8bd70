"""The regression on histories made by hand or from known parameters, and what it cannot fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from by_hand import INTERVIEW, survey_of
from numpy.testing import assert_allclose

import fertpkg
from benchmarks.explaining import RURAL_RATIO, Change, simulate
from fertpkg.errors import InputError

CUTS = [14, 24, 36, 60, 120]


@pytest.fixture(scope="module")
def simulated():
    return simulate(Change(), seed=1, women=3000)


def with_columns(survey, **columns):
    """Text makes a covariate with levels, and numbers a numeric one."""
    women = survey.women.copy()
    for name, values in columns.items():
        if isinstance(values, pd.Categorical) or np.asarray(values).dtype.kind == "U":
            women[f"group:{name}"] = pd.Categorical(values)
        else:
            women[f"number:{name}"] = np.asarray(values, float)
    return replace(survey, women=women)


def children_of(survey):
    return np.bincount(survey.births["woman"], minlength=len(survey.women))


def fit(survey, terms, **options):
    model = fertpkg.hazard_regression(survey, terms, **{"cuts": CUTS, "orders": 2} | options)
    assert not (model.coefficients["coefficient"].abs() > 8).any()
    blank = model.coefficients[model.coefficients["coefficient"].isna()]
    assert blank[["se", "hazard_ratio", "lower", "upper", "p"]].isna().all(axis=None)
    assert (blank["flag"] != "").all()
    return model


def test_the_true_ratio_hazard_median_and_quintum_are_recovered(simulated):
    model = fit(simulated, ["residence", "order"], orders=[2, 3, 4])
    (ratio, *orders) = model.coefficients.itertuples()
    assert ratio.lower < RURAL_RATIO < ratio.upper < 1.3 * ratio.lower
    assert all(order.lower < 1 < order.upper for order in orders)
    assert_allclose(model.baseline["hazard"][:3], 0.07, rtol=0.12)
    hazards = 0.07 * np.array([1, RURAL_RATIO])
    truth = np.column_stack([14 + np.log(2) / hazards, 1 - np.exp(-46 * hazards)]).ravel()
    found = model.adjusted.query("term == 'residence'")
    assert (abs(found["estimate"] - truth) < 3 * found["se"]).all()
    assert model.tests.query("test != 'joint'")["p"].min() > 0.05


def test_hazards_that_cross_fail_the_check():
    rng = np.random.default_rng(1)
    late = np.arange(800) % 2
    waits = (14 + 25 * rng.weibull(np.where(late, 2, 1))).astype(int)
    histories = [[119, 119 - wait] if wait < 119 else [119] for wait in waits]
    survey = survey_of(histories, {"group:kind": np.where(late, "late", "early")})
    assert fit(survey, "kind").tests["p"].iloc[-1] < 1e-6
    tested = fit(survey, "kind:duration").tests
    assert tested["test"].tolist() == ["joint", "joint"]
    assert tested["p"].iloc[-1] < 1e-6


def test_a_number_is_adjusted_at_its_quartiles_whatever_its_unit(simulated):
    rural = (simulated.women["group:residence"] == "rural").to_numpy()
    noise = np.random.default_rng(1).normal(size=len(rural))
    survey = with_columns(simulated, x=rural, far=2e6 + 5e4 * rural, noise=noise)
    levels, number, far = (fit(survey, [name, "noise"]) for name in ("residence", "x", "far"))
    assert_allclose(far.coefficients["se"] * [5e4, 1], levels.coefficients["se"], rtol=1e-6)
    for model in (number, far):
        columns = ["estimate", "se"]
        assert_allclose(model.adjusted[columns], levels.adjusted[columns], rtol=1e-6)
    quartiles = levels.adjusted.query("term == 'noise'")["level"].unique().astype(float)
    assert_allclose(quartiles, [-0.674, 0, 0.674], atol=0.12)


def test_a_numbers_quartiles_are_weighted(simulated):
    x = np.arange(len(simulated.women)) % 10
    heavy = replace(simulated, women=simulated.women.assign(weight=np.where(x == 9, 100.0, 1)))
    assert set(fit(with_columns(heavy, x=x), "x").adjusted["level"]) == {"9"}


@pytest.mark.parametrize(("last", "known"), [(60, True), (59, False)])
def test_a_quintum_needs_follow_up_to_month_60(simulated, last, known):
    model = fit(simulated, "residence", cuts=[14, last])
    urban = model.adjusted.iloc[1]
    expected = 1 - np.exp(-46 * model.baseline["hazard"].item()) if known else np.nan
    assert_allclose(urban["estimate"], expected)
    assert urban["flag"].startswith("not estimable") != known


def test_grouped_ages_at_death_are_flagged(intact):
    grouped = replace(intact, about=replace(intact.about, death_ages_grouped=True))
    flags = fit(grouped, ["residence", "previous_child_died"]).coefficients["flag"]
    assert flags.str.contains("ages at death are grouped").tolist() == [False, True]


def test_an_exported_order_keeps_its_own_number(simulated, tmp_path):
    fit(simulated, "order", orders=[2, 4]).write_episodes(tmp_path / "e.dta")
    assert set(pyreadstat.read_dta(tmp_path / "e.dta")[0]["order"]) == {2, 4}


def test_adjusted_values_hold_the_period_at_the_latest():
    model = fit(simulate(Change(), 2, 2000), ["period", "residence"], started_within=None)
    latest = model.coefficients.query("term == 'period'").iloc[-1]
    assert latest["level"] == "2011-2016"
    hazard = model.baseline["hazard"] * latest["hazard_ratio"]
    urban = model.adjusted.query("level == 'urban' and measure == 'quintum'")["estimate"].item()
    assert urban == pytest.approx(1 - np.exp(-hazard @ [10, 12, 24, 0]))


@pytest.mark.parametrize("levels", [["a", "b", "never"], ["never", "a", "b"]])
def test_an_empty_level_is_flagged_and_changes_nothing_else(simulated, levels):
    codes = np.where(simulated.women["group:residence"] == "rural", "b", "a")
    model = fit(with_columns(simulated, kind=pd.Categorical(codes, levels)), "kind")
    rows = model.coefficients.set_index("level")
    assert "empty level" in rows.at["never", "flag"]
    expected = fit(simulated, "residence").coefficients["coefficient"].item()
    assert rows.at["b", "coefficient"] == pytest.approx(expected)
    assert model.adjusted.query("level == 'never'")["estimate"].isna().all()


def test_collinear_terms_name_each_other(simulated):
    rural = (simulated.women["group:residence"] == "rural").to_numpy()
    survey = with_columns(simulated, copy=3 - 0.1 * rural, same=np.full(len(rural), 7))
    model = fit(survey, ["residence", "copy", "same"])
    first, copy, constant = model.coefficients.itertuples()
    assert first.flag == "collinear with copy, so holds both"
    assert first.coefficient == pytest.approx(fit(survey, "residence").coefficients.iat[0, 3])
    assert (copy.flag, np.isnan(copy.coefficient)) == ("collinear with duration, residence", True)
    assert constant.flag == "collinear with duration"
    assert model.adjusted.query("term == 'residence'")["estimate"].isna().any()
    assert model.tests.query("term == 'copy'")["flag"].str.startswith("no test").all()


@pytest.mark.parametrize("name", ["alone", "stopped"])
def test_a_level_without_births_is_separation_even_as_the_first(simulated, name):
    stopped = (children_of(simulated) == 1) & (np.arange(len(simulated.women)) % 2 == 0)
    survey = with_columns(simulated, kind=np.where(stopped, name, "other"))
    survey = replace(survey, about=replace(survey.about, confirmed=["terms_precede_births"]))
    model = fit(survey, ["kind", "residence"])
    kind, rural = model.coefficients.itertuples()
    assert (kind.level, kind.reference, kind.events) == (name, "other", 0)
    assert "separation (no births at this level)" in kind.flag
    without = replace(survey, births=survey.births[~stopped[survey.births["woman"]]])
    assert rural.coefficient == pytest.approx(fit(without, "residence").coefficients.iat[0, 3])


def test_separation_by_a_number_or_by_a_combination_of_levels(simulated):
    one_child, place = children_of(simulated) == 1, np.arange(len(simulated.women))
    # The cell (x, x) has no births, though each level has some.
    a = np.where(one_child | (place % 3 == 0), "x", "y")
    b = np.where(one_child | (place % 3 == 1), "x", "y")
    survey = with_columns(simulated, a=a, b=b, dose=5 + one_child * (place % 4))
    for terms in ("dose", "a:b"):
        found = fit(survey, [terms, "residence"]).coefficients.set_index("term")
        assert found.drop("residence")["flag"].str.contains("separation").all()
        # Only a column that is made from the births can separate them so.
        assert set(found.at["residence", "flag"].split("; ")) <= {
            "",
            *(f"distorted by {name}" for name in terms.split(":")),
        }
        assert found.at["residence", "se"] > 0


def test_thin_levels_are_flagged(simulated):
    psu, place = simulated.women["psu"], np.arange(len(simulated.women))
    kind = np.select([psu == 3, place % 250 == 1], ["one psu", "rare"], "all others")
    alone, rare = (
        fit(with_columns(simulated, kind=kind), "kind", started_within=None)
        .coefficients[["se", "flag", "events"]]
        .itertuples()
    )
    assert np.isnan(alone.se) and "no se: fewer than two known PSUs" in alone.flag
    assert 0 < rare.events < 10 and rare.flag == "n<25; under 10 births"


def test_what_a_survey_lacks_is_skipped_or_refused_with_the_reason(simulated):
    model = fertpkg.hazard_regression(simulated, orders=2)
    assert set(model.skipped) == {"education", "order", "previous_child_died"}
    assert set(model.coefficients["term"]) == {"residence", "age"}
    for options, message in [
        ({"terms": "wealth"}, "without a covariate 'wealth'"),
        ({"cuts": [9, 9, 20]}, "does not rise"),
        ({"cuts": [0, 5]}, "no birth falls within"),
        ({"terms": "age:age"}, "not understood"),
        ({"references": {"age": "old"}}, "Its levels are <20, 20-24"),
        ({"references": {"period": "2010"}}, "not in a term"),
    ]:
        with pytest.raises(InputError, match=message):
            fertpkg.hazard_regression(simulated, **options)


def test_episodes_by_hand(tmp_path):
    histories = [[50, 20], [40, 0], [60, 60], [60, 60], [5], [200], [30], [30]]
    births = {
        "alive": [0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 0, 1],
        "death_age": [3, *[np.nan] * 3, 1, 12, 1, *[np.nan] * 5],
        "female": [0, 0, 1, 0, 0, 1, 1, 1, 0, 0, 0, np.nan],
    }
    women = {"weight": np.arange(8) + 1.0, "psu": np.arange(8) // 2}
    terms = ["previous_child_died", "previous_child_sex"]
    model = fit(survey_of(histories, women, births), terms, cuts=[9, 24, 48])
    model.write_episodes(tmp_path / "e.dta")
    table, about = pyreadstat.read_dta(tmp_path / "e.dta", apply_value_formats=True)
    assert "microdata" in about.file_label
    columns = ["woman", "t0", "t1", "birth", "duration", *terms]
    assert table.sort_values(["woman", "t0"])[columns].to_numpy().tolist() == [
        [1, 9, 12, 0, "9-23", "no", "male"],
        [1, 12, 24, 0, "9-23", "yes", "male"],
        [1, 24, 30.5, 1, "24-47", "yes", "male"],
        # Her birth in the month of interview is dropped with that month.
        [2, 9, 24, 0, "9-23", "no", "female"],
        [2, 24, 40, 0, "24-47", "no", "female"],
        # Twins count as dead from the later death, and not at all if one lives.
        [3, 9, 21, 0, "9-23", "no", "both"],
        [3, 21, 24, 0, "9-23", "yes", "both"],
        [3, 24, 48, 0, "24-47", "yes", "both"],
        [4, 9, 24, 0, "9-23", "no", "female"],
        [4, 24, 48, 0, "24-47", "no", "female"],
    ]
    assert table["exposure"].equals(table["t1"] - table["t0"])
    first = table.groupby("interval").first()
    assert (INTERVIEW - first["start"]).tolist() == [50, 40, 60, 60]
    assert first[["weight", "psu"]].to_numpy().tolist() == [[1, 1], [2, 1], [3, 2], [4, 2]]
    assert dict(zip(model.audit["step"], model.audit["count"], strict=True)) == {
        "considered": 8,
        "started over 120 months before the interview": 1,
        "ended before follow-up starts": 1,
        "previous_child_sex unknown": 1,
        "previous_child_died unknown": 1,
        "used": 4,
    }
