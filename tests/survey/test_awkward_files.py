"""Files built from the reference surveys with the faults that real ones have."""

import subprocess
import sys

import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.catalogue.declaration import FERTILITY_RATES, WHOLE_HISTORIES
from helpers import audit, indicators, pick

# The DHS model survey's own values.
MODEL = {"tfr": 4.7181, "u5mr": 0.1501, "median_insusceptibility": 17.7016}
MEDIANS = [22.12, 35.51]


@pytest.fixture(scope="session")
def awkward(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    subprocess.run([sys.executable, shared / "awkward_files.py", folder], check=True)
    return lambda name, **entry: fertpkg.read_survey(folder / name, **entry)


def rates(survey):
    return indicators(survey, groups=[]).set_index("measure")["estimate"]


def medians(survey):
    return pick(fertpkg.summary(survey, (1, 2)), measure="median")["estimate"].tolist()


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("older_women_not_asked.csv", {}),
        ("ipums_ethiopia.csv", {}),
        ("ipums.csv.gz", {}),
        ("left_join.csv", {}),
        ("row_names.txt", {}),
        ("code_and_label.csv", {}),
        ("thousands.csv", {}),
        ("dot_a.csv", {}),
        ("two_years.csv", {"where": {"v007": 2015}}),
    ],
)
def test_files_that_hold_the_model_survey(awkward, name, entry):
    survey = awkward(name, **entry)
    assert (len(survey.women), len(survey.births), int(survey.about.year)) == (8348, 23666, 2015)
    expected = {k: v for k, v in MODEL.items() if "ipums" not in name or "median" not in k}
    assert rates(survey)[list(expected)].to_dict() == pytest.approx(expected, abs=5e-5)
    assert medians(survey) == pytest.approx(MEDIANS, abs=5e-3)
    assert audit(survey).get("women: not asked about their births") == (
        700 if "older" in name else None
    )
    if "ipums" not in name:
        assert survey.women["group:education"].cat.categories[-1] == "higher"


@pytest.mark.parametrize(
    ("name", "measure", "value"),
    [
        ("wfs_blanks.dta", "u5mr", 0.1079),
        ("half_not_asked.csv", "median_insusceptibility", 17.0572),
        ("empty_columns_dropped.csv", "u5mr", 0.1311),
    ],
)
def test_a_blank_is_not_an_answer(awkward, name, measure, value):
    assert rates(awkward(name))[measure] == pytest.approx(value, abs=5e-5)


def test_renumbered_codes_are_refused(awkward):
    with pytest.raises(InputError, match=r"b5_01 holds 1, 2, .*0 \(no\), 1 \(yes\).*`codes:"):
        awkward("renumbered.csv")


def test_secondary_plus_is_not_secondary(awkward):
    survey = awkward("mics_secondary_plus/wm.sav")
    levels = survey.women["group:education"].cat.categories
    assert list(levels) == ["None", "Primary", "Secondary +"]
    assert "welevel are not the usual ones" in survey.about.warnings[0]


@pytest.mark.parametrize(
    ("name", "months", "measures"),
    [
        ("six_years_no_totals.csv", 71, {"tfr": MODEL["tfr"], "nnmr": 0.0379}),
        ("six_years.csv", 71, {"tfr": MODEL["tfr"], "nnmr": 0.0379}),
        ("births_of_ten_years.csv", 119, {"imr": 0.0885}),
    ],
)
def test_truncated_histories_give_only_what_they_cover(awkward, name, months, measures):
    survey = awkward(name)
    assert survey.about.complete_months == months
    assert "truncated" in survey.about.skipped[WHOLE_HISTORIES]
    found = rates(survey)
    assert found[list(measures)].to_dict() == pytest.approx(measures, abs=5e-5)
    assert not {"u5mr", "median_interval", "ppr_0_1"} & set(found.index)
    with pytest.raises(InputError, match="truncated"):
        fertpkg.summary(survey, 2)


def test_where_takes_the_matching_all_women_factor(shared):
    path = shared / "data/EMIR70.dta"
    urban = fertpkg.read_survey(path, where={"v025": 1})
    assert rates(urban)["tfr"] == pytest.approx(1.654, abs=5e-4)
    for where in ({"v022": 1}, {"v022": 1, "v025": 2}):
        survey = fertpkg.read_survey(path, where=where)
        assert "selected by v022" in survey.about.skipped[FERTILITY_RATES]
        assert "tfr" not in rates(survey)


def test_a_region_weighted_zero(awkward):
    survey = awkward("zero_weight_region.csv")
    assert (len(survey.women), rates(survey)["tfr"]) == (6745, pytest.approx(4.5457, abs=5e-5))
    assert "1,603 women have weight zero by design" in survey.about.warnings[0]


def test_two_rounds_are_refused_with_the_where_to_use(awkward):
    with pytest.raises(InputError, match=r"two surveys.*`where: \{v007: 2015\}`"):
        awkward("two_years.csv")
