"""Pooled orders such as "2+", and the terms that belong to an interval, against R."""

import shutil
from io import StringIO

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fertpkg
from fertpkg import InputError, catalogue
from fertpkg.estimate.intervals.sample import write_intervals
from helpers import analysis_of, require, run

# As in `from_r/make_closed_and_pooled.R`.
MODELS = {
    "every order": {"orders": "2+", "terms": ["order", "region", "wealth", "schooling"]},
    "the family so far": {"orders": "3+", "terms": ["birth_order", "sons_so_far"]},
    "use": {"orders": "2+", "terms": ["using_method", "residence"]},
}
REFIT = """
episodes <- haven::as_factor(haven::read_dta("episodes.dta"))
design <- survey::svydesign(~psu, weights = ~weight, data = episodes)
model <- survey::svyglm(birth ~ duration + order + using_method + offset(log(exposure)), design,
                        family = quasipoisson())
write.csv(coef(summary(model)))
"""


@pytest.mark.parametrize("term", ["age", "birth_order", "sons_so_far"])
def test_life_tables_equal_kaplan_meier(model_survey, from_r, term):
    ours = fertpkg.summary(model_survey, ["2+", "5+"], term).query("measure == 'quintum'")
    theirs = from_r["pooled_quintums"].query("term == @term")
    both = ours.merge(theirs, left_on=["order", term], right_on=["order", "level"])
    assert len(both) == len(ours) == len(theirs)
    assert_allclose(both["estimate_x"], both["estimate_y"], rtol=1e-8)
    assert both["n_x"].tolist() == both["n_y"].tolist()


def test_periods_equal_kaplan_meier_with_late_entry(model_survey, from_r):
    ours = fertpkg.period_summary(model_survey, ["2+", "5+"], "sons_so_far")
    keys = ["order", "years_before", "measure"]
    both = ours.query("sons_so_far == '1'").merge(from_r["pooled_periods"], on=keys)
    assert len(both) == 18
    assert_allclose(both["estimate_x"], both["estimate_y"], rtol=1e-8)
    assert both["n_x"].tolist() == both["n_y"].tolist()


@pytest.mark.parametrize("case", MODELS)
def test_regressions_equal_svyglm(model_survey, from_r, case):
    ours = fertpkg.hazard_regression(model_survey, **MODELS[case]).coefficients
    theirs = from_r["pooled_regressions"].query("case == @case")
    assert (ours["term"] + ours["level"]).tolist() == theirs["name"].tolist()
    assert_allclose(ours["coefficient"], theirs["coefficient"], atol=1e-6)
    assert_allclose(ours["se"], theirs["se"], rtol=1e-4)


def test_r_refits_a_pooled_model_of_use_from_the_episodes(model_survey, tmp_path):
    require(shutil.which("Rscript"), "needs R, with haven and survey")
    options = {"orders": "4+", "cuts": [9, 24, 60]}
    model = fertpkg.hazard_regression(model_survey, ["order", "using_method"], **options)
    model.write_episodes(tmp_path / "episodes.dta")
    (tmp_path / "refit.R").write_text(REFIT, encoding="utf-8")
    theirs = pd.read_csv(StringIO(run(["Rscript", "refit.R"], tmp_path)), index_col=0)
    theirs = theirs.loc[["order5+", "using_methodyes"]]
    assert_allclose(model.coefficients["coefficient"], theirs["Estimate"], atol=1e-5)
    assert_allclose(model.coefficients["se"], theirs["Std. Error"], rtol=1e-3)


def test_a_split_by_order_gives_each_orders_own_table(intact):
    split = fertpkg.summary(intact, "2+", "order")
    assert list(split["order"].unique()) == [2, 3, 4, "5+"]
    pd.testing.assert_frame_equal(split, fertpkg.summary(intact, [2, 3, 4, "5+"]))
    sizes = split.groupby("order", sort=False)["n"].first()
    assert sizes.sum() == fertpkg.summary(intact, "2+")["n"].iloc[0]
    config = analysis_of(intact, groups=[["order"]], intervals={"orders": ["3+"]}).settings
    assert (config["intervals"]["orders"], config["groups"]) == ([3, 4, "3+", "5+"], [])


def test_a_pooled_orders_audit_adds_up_and_its_file_has_each_interval_once(intact, tmp_path):
    options = {"orders": [2, "2+"], "started_within": 100}
    analysis = analysis_of(intact, groups=[], intervals=options)
    audit = analysis.table(catalogue.RESULTS["audit"]).query("order == '2+'")
    counts = audit.groupby("kind")["count"].sum()
    assert counts["total"] == len(intact.births.drop_duplicates(["woman", "date"]))
    assert counts["total"] == counts["used"] + counts["excluded"]
    write_intervals(analysis, tmp_path / "intervals.dta")
    written = pd.read_stata(tmp_path / "intervals.dta")
    assert len(written) == len(written.drop_duplicates(["woman", "order"])) == counts["used"]


def test_refusals(intact):
    with pytest.raises(InputError, match="an order twice"):
        fertpkg.hazard_regression(intact, orders=[3, "2+"])
    with pytest.raises(InputError, match="order"):
        fertpkg.summary(intact, "1+")
    with pytest.raises(InputError, match="fitted to single orders"):
        fertpkg.fit_renewal(intact, "2+")
    with pytest.raises(InputError, match="'age' belongs to an interval"):
        fertpkg.rates(intact, "age")
    with pytest.raises(InputError, match="does not give children's sex"):
        fertpkg.summary(intact, 2, "sons_so_far")
    with pytest.raises(InputError, match="changes in the course of an interval"):
        analysis_of(intact, groups=[["using_method"]])
