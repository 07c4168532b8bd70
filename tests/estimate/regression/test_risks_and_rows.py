"""Short intervals by the opening birth, and the models' rows in other libraries."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from lifelines import CoxPHFitter

import fertpkg
from helpers import pick


@pytest.mark.parametrize(
    ("under", "deliveries", "share", "rural", "older"),
    [(33, 6062, 0.343982, 1.325854, 0.770509), (24, 5969, 0.133668, 1.251885, 0.827731)],
)
def test_risks_equal_a_direct_tabulation(model_survey, under, deliveries, share, rural, older):
    table = fertpkg.short_interval_risks(model_survey, under=under).set_index(["measure", "level"])
    found = table["estimate"]
    assert table.loc[("share", "all"), "n"] == deliveries
    assert found["share", "all"] == pytest.approx(share, abs=5e-7)
    for level, reference, expected in (("rural", "urban", rural), ("30+", "<20", older)):
        assert found["crude_prevalence_ratio", level] == pytest.approx(expected, abs=5e-7)
        assert found["share", level] / found["share", reference] == pytest.approx(
            expected, abs=5e-7
        )


def test_another_reference_inverts_the_ratio_and_an_absent_one_is_refused(model_survey):
    for call in (fertpkg.short_interval_ratios, fertpkg.short_interval_risks):
        usual, other = (
            call(model_survey, "residence", under=33, references=references).iloc[-1]
            for references in (None, {"residence": "rural"})
        )
        assert other["estimate"] == pytest.approx(1 / usual["estimate"])
        with pytest.raises(fertpkg.InputError, match="no level 'town'"):
            call(model_survey, "residence", references={"residence": "town"})


def test_only_each_mothers_latest_birth_is_kept(model_survey):
    every, latest = (fertpkg.closed_births(model_survey, births=kind) for kind in ("all", "latest"))
    expected = every.drop_duplicates("woman", keep="last").reset_index(drop=True)
    assert len(latest) < len(every) and latest.equals(expected)


def test_statsmodels_gives_our_odds_ratios_from_the_closed_births(model_survey):
    rows = fertpkg.closed_births(model_survey, ["residence", "age"], under=33)
    family = sm.families.Binomial()
    fit = smf.glm("under_33 ~ residence + age", rows, family=family, var_weights=rows["weight"])
    ours = fertpkg.short_interval_ratios(model_survey, ["residence", "age"], under=33)
    ours = ours[ours["measure"] == "adjusted_odds_ratio"]["estimate"]
    np.testing.assert_allclose(np.exp(fit.fit().params[1:]), ours, rtol=1e-6)


def test_statsmodels_and_lifelines_give_our_hazard_ratio_from_the_intervals(model_survey):
    rows = fertpkg.intervals(model_survey, ["residence", "previous_child_died"])
    ours = fertpkg.hazard_regression(model_survey, ["residence", "previous_child_died"])
    poisson = smf.glm(
        "birth ~ residence + previous_child_died + duration",
        rows,
        family=sm.families.Poisson(),
        exposure=rows["exposure"],
        var_weights=rows["weight"],
    ).fit()
    np.testing.assert_allclose(np.exp(poisson.params[1:3]), ours.coefficients["hazard_ratio"], 1e-6)
    cox = CoxPHFitter().fit(
        rows, "t1", "birth", entry_col="t0", formula="residence + previous_child_died"
    )
    unweighted = fertpkg.hazard_regression(
        model_survey, ["residence", "previous_child_died"], weighted=False
    ).coefficients
    # A free baseline differs a little from one that is constant between the cuts.
    rural = pick(unweighted, term="residence")["hazard_ratio"].item()
    assert cox.hazard_ratios_.iloc[0] == pytest.approx(rural, rel=0.02)
    assert rows["psu"].nunique() == 217
