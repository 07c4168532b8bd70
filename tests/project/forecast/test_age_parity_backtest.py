"""The age–parity model's rows of backtest.csv."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plain_loops
import pytest

from fertpkg.estimate.rates.smoothing import smooth_rates
from fertpkg.project.forecast.backtest import age_parity_rows
from helpers import groups_of


def backtest(survey):
    table = pd.DataFrame(age_parity_rows(groups_of(survey, groups=[])[0]))
    return table.set_index(["test", "method"])


def test_every_row_by_hand(intact, women):
    weight = plain_loops.replicate_weights(women)[0]
    last, earlier, earliest = (
        [
            np.tensordot(weight, x, 1)
            for x in plain_loops.births_and_years(women, start + 1, start + 60)
        ]
        for start in (0, 60, 120)
    )
    own, previous = (
        smooth_rates(births[None], years[None], weight @ weight / weight.sum())[0]
        for births, years in (last, earlier)
    )
    then = np.tensordot(weight, plain_loops.women_by_age_and_parity(women, 60, 11), 1)
    entrants = [*(then[age - 11].sum() for age in (14, 13, 12, 11)), 0]
    # The change over five years, standardised, goes on from the middle of the rates' period.
    change = (previous * earliest[1]).sum() / earliest[0].sum()
    assert abs(change - 1) > 0.02
    trend = [change ** (sum(0.9**k for k in range(1, ahead + 1)) / 5) for ahead in range(3, 8)]
    table, observed = backtest(intact), last[0].sum()
    for key, rates in {
        ("in_sample", "own_rates"): [own] * 5,
        ("forecast", "constant"): [previous] * 5,
        ("forecast", "damped_trend"): [previous * level for level in trend],
    }.items():
        predicted = plain_loops.project(rates, then[4:], entrants)[1].sum()
        found = table.loc[key, ["predicted", "observed", "error", "n"]].tolist()
        assert found == pytest.approx([predicted, observed, predicted / observed - 1, 600]), key
        assert table.loc[key, "flag"] == ""


def test_forecasts_use_nothing_from_the_last_five_years(intact):
    months_ago = (
        intact.women["interview"].to_numpy()[intact.births["woman"]] - intact.births["date"]
    )
    fewer = replace(intact, births=intact.births[months_ago > 30].reset_index(drop=True))
    before, after = (backtest(survey).loc["forecast"] for survey in (intact, fewer))
    assert (after["observed"] < 0.6 * before["observed"]).all()
    assert after["predicted"].tolist() == pytest.approx(before["predicted"].tolist())


def test_thin_groups_are_flagged_and_stop_nothing(women, read):
    women["size"] = np.repeat(range(4), [1, 3, 30, 566])
    survey = read(women, covariates={"size": {"column": "size"}})
    table = pd.DataFrame(age_parity_rows(groups_of(survey, groups=[["size"]])[0]))
    constant = table.query("test == 'forecast' and method == 'constant'")
    assert constant["flag"].tolist() == ["", "n<25", "n<25", "n<50", ""]
    assert np.isfinite(constant["predicted"]).all()
