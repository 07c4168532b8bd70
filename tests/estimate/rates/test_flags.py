"""The DHS's rules for thin rates and stillbirths, and range checks. The surveys are synthetic."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.catalogue.intervals import RATES, SUMMARY
from fertpkg.estimate.children import mortality
from fertpkg.sampling.estimates import Domain, from_sample, range_checked
from fertpkg.sampling.flags import IMPLAUSIBLE
from fertpkg.sampling.replicates import Variance
from helpers import NO_DESIGN, groups_of, indicators, table_of


@pytest.fixture
def read_by_hand(read):
    """These women are too plain to pass for a population."""
    facts = ["unusual_fertility", "unusual_mortality"]
    return partial(read, columns=NO_DESIGN, ever_married=False, confirmed=facts)


def rows(survey):
    return indicators(survey, groups=[]).set_index("measure")


def women_aged(counts):
    """Each is halfway through that age, with a first birth at 14 and no other."""
    ages = np.repeat(list(counts), list(counts.values()))
    born = 1400 - 12 * ages - 6
    table = pd.DataFrame(
        {"v008": 1400, "v011": born, "v201": 1.0, "b3_01": born + 168.0 + np.arange(len(born)) % 2}
    )
    table.loc[::5, ["v201", "b3_01"]] = 0, np.nan
    return table


@pytest.mark.parametrize(
    ("count", "flag"), [(41, "woman-years<125"), (42, "woman-years<250"), (84, "")]
)
def test_a_tfr_goes_by_its_thinnest_age_group_to_44(read_by_hand, count, flag):
    # A woman of 43 and a half has spent all of the last three years at 40 to 44.
    table = women_aged({**dict.fromkeys((18, 23, 28, 33, 38), 90), 43: count, 48: 10})
    flags = rows(read_by_hand(table))["flag"].str.replace(
        r"(; )?(no se|no woman|implausible).*", "", regex=True
    )
    assert flags[["tfr", "asfr_40_44"]].tolist() == [flag, flag]
    assert flags[["asfr_35_39", "asfr_45_49"]].tolist() == ["", "woman-years<125"]


def test_a_few_women_just_past_44_do_not_make_a_tfr_to_49(women, read):
    young = women[women["v008"] - women["v011"] < 45 * 12].reset_index(drop=True)
    oldest = (young["v008"] - young["v011"]).nlargest(3).index
    young.loc[oldest, "v011"] = young["v008"] - 45 * 12 - 4
    young.loc[young["b3_01"][oldest].idxmax(), "b3_01"] = young["v008"][oldest].min() - 1
    found = rows(read(young))
    assert "without ages 45–49" in found.loc["tfr", "flag"]
    asfrs = found["estimate"].filter(like="asfr")
    assert found.loc["tfr", "estimate"] == pytest.approx(5 * asfrs.drop("asfr_45_49").sum())


@pytest.mark.parametrize(
    ("count", "flag"), [(249, "children<250"), (499, "children<500"), (500, "under 10 deaths")]
)
def test_mortality_goes_by_the_children_exposed(read_by_hand, count, flag):
    dead = np.arange(count) < 9
    table = women_aged({30: count}).assign(
        v201=1, b3_01=1380 - np.arange(count) % 2, b5_01=1 - dead, b7_01=np.where(dead, 0, np.nan)
    )
    found = rows(read_by_hand(table))
    assert found.loc["nnmr", ["estimate", "flag"]].tolist() == [pytest.approx(9 / count), flag]
    assert "children<" in found.loc["imr", "flag"]  # nine fewer reach the second month


def test_mortality_for_any_period(read_by_hand):
    ago = np.repeat([30, 91], 100)
    dead = np.arange(200) % 100 < np.repeat([5, 15], 100)
    table = women_aged({30: 200}).assign(
        v201=1, b3_01=1400 - ago, b5_01=1 - dead, b7_01=np.where(dead, 0, np.nan)
    )
    survey = read_by_hand(table)
    groups = groups_of(survey, groups=[])[0]
    for months, expected in ((60, 0.05), (120, 0.1)):
        (found,) = mortality.synthetic_cohorts(groups, months)
        assert next(found.rates()).value == pytest.approx(expected)


def test_a_contrast_is_as_thin_as_its_thinner_side(intact):
    table = table_of(intact, "contrasts", groups=[["residence"]])
    assert table.set_index("measure").loc["u5mr", "flag"].startswith("children<250")


def test_stillbirths_count_as_deliveries(read_by_hand):
    ago = np.arange(360) % 36
    table = women_aged({30: 360}).assign(v405=(ago < 12) * 1, v406=0, v201=1)
    live = table.assign(b3_01=1400 - ago, p3_01=1400 - ago, p32_01=1)
    expected = rows(read_by_hand(live)).loc["median_insusceptibility"]
    # Shares 1, 2/3, 1/3 at the midpoints 8.5, 10.5, 12.5, after smoothing.
    assert (expected["estimate"], expected["n"]) == (pytest.approx(11.5), 360)
    still = np.arange(360) < 144
    mixed = live.assign(p32_01=1 + still, b3_01=np.where(still, 1300, 1400 - ago))
    found = rows(read_by_hand(mixed)).loc["median_insusceptibility"]
    assert (found["estimate"], found["n"]) == (pytest.approx(11.5), 360)
    # After a miscarriage, her present state is not that of the birth before it.
    lost = live.assign(
        p3_02=live["p3_01"], p32_02=1, p3_01=np.where(ago > 5, 1400, np.nan), p32_01=3
    )
    assert rows(read_by_hand(lost)).loc["median_insusceptibility", "estimate"] == pytest.approx(5.5)


def test_displacement_at_the_three_year_cut_off_of_a_pregnancy_history(read_by_hand):
    ago = np.repeat([24, 35, 36, 47, 48], [20, 20, 30, 30, 50])
    table = women_aged({30: 150}).assign(v201=1, b3_01=1400 - ago)

    def assessed(table):
        return fertpkg.quality(read_by_hand(table)).set_index("measure")["estimate"]

    assert "recent_displacement" not in assessed(table)
    assert assessed(table.assign(p3_01=table["b3_01"], p32_01=1))["recent_displacement"] == 1.5


@pytest.mark.parametrize(
    ("name", "order", "n", "value", "flagged"),
    [
        ("tfr", None, 900, 14, True),
        ("tfr", None, 900, 0.3, True),
        ("tfr", None, 900, 7.6, False),
        ("tfr", None, 20, 14, False),
        ("u5mr", None, 3000, 0.998, True),
        ("u5mr", None, 3000, 0, True),
        ("u5mr", None, 600, 0, False),
        ("median_insusceptibility", None, 900, 0.4, True),
        ("ppr_0_1", None, 900, 0.3, True),
        ("median", 1, 900, 152, True),
        ("median", 2, 900, 9, True),
        ("median", 3, 900, 200, False),
    ],
)
def test_range_checks(intact, name, order, n, value, flagged):
    found = from_sample(name, np.array([value, value]), Domain({}, n, 20, Variance(np.ones(1))))
    quantity = (SUMMARY if order else RATES).quantity(name)
    checked = range_checked(found.keyed(order=order), quantity, intact.about)
    assert any(flag.is_a(IMPLAUSIBLE) for flag in checked.flags) == flagged
