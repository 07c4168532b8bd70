"""Intervals of a few women, worked by hand."""

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.episodes import intervals
from fertpkg.episodes.intervals import IntervalOptions
from helpers import groups_of

NAN = np.nan


@pytest.fixture
def by_hand(read):
    rows = [
        # interview, born, union, then births: twins; a birth before union; none; one in 3 months
        (1400, 1040, 1300, 1350, 1350, 1320),
        (1400, 1050, 1310, 1390, 1305, NAN),
        (1400, 1100, 1370, NAN, NAN, NAN),
        (1400, 1000, 1290, 1293, NAN, NAN),
        (1400, 1150, NAN, 1380, NAN, NAN),
    ]
    table = pd.DataFrame(rows, columns=["v008", "v011", "v509", "b3_01", "b3_02", "b3_03"])
    return read(table.assign(v005=1, v302a=[0, 1, 0, 0, NAN], v302=NAN, v312=[0, 0, 3, 0, 0]))


def derived(survey, order, **options):
    _, config = groups_of(survey, intervals={"orders": [order], **options})
    (found,) = intervals.derive_intervals(survey, IntervalOptions(**config["intervals"]), 1)
    pairs = zip(found.duration.tolist(), found.closed.tolist(), strict=True)
    return sorted(pairs), {reason: n for reason, n in found.excluded.items() if n}


def test_intervals_follow_their_definitions(by_hand):
    reasons = {"negative": 1, "closed in under 6 months": 1}
    assert derived(by_hand, 1) == ([(20, True), (30, False)], reasons)
    assert derived(by_hand, 2)[0] == [(20, False), (30, True), (85, True), (107, False)]
    assert derived(by_hand, 3)[0] == [(10, False), (50, False)]


def test_interval_options(by_hand):
    assert (3, True) in derived(by_hand, 1, min_months=3)[0]
    assert derived(by_hand, 2, started_within=80)[0] == [(20, False), (30, True)]
    used, reasons = derived(by_hand, 2, contraception="never_used")
    assert used == [(30, True), (107, False)]
    assert reasons["contraceptive use unknown"] == 1
    assert derived(by_hand, 1, contraception="not_using")[0] == [(20, True)]


def test_a_filter_that_the_file_cannot_apply_is_refused(intact):
    with pytest.raises(fertpkg.InputError, match="contraceptive use"):
        fertpkg.summary(intact, contraception="not_using")


def test_a_union_before_her_own_birth_starts_no_interval(women, intact, read):
    found, _ = derived(intact, 1)
    childless = women.index[(women["v201"] == 0) & women["v509"].notna()][0]
    women.loc[childless, "v509"] = women.at[childless, "v011"] - 1
    assert len(derived(read(women), 1)[0]) == len(found) - 1
