"""Damage any one optional column of a synthetic survey: no output may be wrong and unmarked."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.sampling.flags import read_flags
from helpers import indicators, save, small_survey

# The start of each column's name.
OPTIONAL = ["v005", "v021", "v022", "v025", "v106", "v201", "v312", "v405", "v406", "v501", "v509"]
OPTIONAL += ["vcal_1", "b0_", "b4_", "b5_", "b7_", "b5_02", "b7_01"]
OUTPUTS = {
    "rates": lambda survey: indicators(survey, groups=[["residence"]]),
    "first": lambda survey: fertpkg.summary(survey, 1),
    "second": lambda survey: fertpkg.summary(survey, 2),
    "periods": lambda survey: fertpkg.period_summary(survey, 2),
    "annual": fertpkg.annual_rates,
    "children": fertpkg.child_survival,
    "regression": lambda survey: fertpkg.hazard_regression(survey).coefficients.rename(
        columns={"coefficient": "estimate"}
    ),
}
KEYS = ["residence", "measure", "years_before", "previous_interval", "term", "level", "reference"]


def outputs(survey):
    parts = []
    for name, make in OUTPUTS.items():
        with suppress(InputError):
            table = make(survey)
            keys = table.filter(KEYS).astype(str).agg(" ".join, axis=1)
            parts.append(table.set_index(f"{name} " + keys)[["estimate", "se", "flag"]])
    found = pd.concat(parts)
    # Brackets for a small sample do not excuse a wrong number.
    return found.assign(marked=[not all(f.brackets for f in read_flags(c)) for c in found["flag"]])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    parts = [small_survey(seed=seed).assign(part=seed) for seed in (1, 2, 3)]
    table = pd.concat(parts, ignore_index=True)
    table = table.assign(caseid=table.index, v021=table["v021"] + 100 * table.pop("part"))
    table = table.assign(v501=table["v509"].notna() * 1.0, v312=table.index % 3)
    for name in table.filter(regex="^b3_"):
        table["b0" + name[2:]], table["b4" + name[2:]] = 0 * table[name], 1 + table[name] % 2
    path = save(table, tmp_path_factory.mktemp("whole") / "s.parquet")
    clean = outputs(fertpkg.read_survey(path))
    assert {key.split()[0] for key in clean.index[~clean["marked"]]} == set(OUTPUTS)
    return table, clean


def damaged(women, stem, damage):
    rng = np.random.default_rng([12, *f"{stem} {damage}".encode()])
    chosen = rng.random(len(women)) < rng.uniform(0.01, 0.7)
    columns = [name for name in women if name.startswith(stem)]
    if damage == "drop":
        return women.drop(columns=columns)
    value = np.nan if damage == "blank" else rng.choice([97, 99, 9998])
    if stem == "vcal_1":
        value = "" if damage == "blank" else "9"
    return women.assign(**{c: women[c].mask(chosen & women[c].notna(), value) for c in columns})


@pytest.mark.parametrize("damage", ["blank", "recode", "drop"])
@pytest.mark.parametrize("stem", OPTIONAL)
def test_each_output_is_close_flagged_or_skipped(whole, read, stem, damage):
    women, clean = whole
    try:
        survey = read(damaged(women, stem, damage))
        fertpkg.quality(survey)
    except InputError as refusal:
        # Only a woman's weight and PSU are needed to use her at all.
        assert (stem, damage) == ("v021", "blank") or stem == "v005", refusal
        return
    found = outputs(survey)
    assert set(found.index) <= set(clean.index)
    gap = (found["estimate"] - clean["estimate"]).abs() / np.fmax(found["se"], clean["se"])
    assert found[(gap[found.index] > 3) & ~found["marked"]].empty
    assert len(found) == len(clean) or survey.about.skipped
