"""No covariate can take the place of a result's own column."""

import pandas as pd
import pytest

from fertpkg.config.settings import analysis_settings
from fertpkg.errors import InputError
from helpers import ROOT

RELEASED = ROOT / "tests/release/1.1.0/study/results"


def grouped_by(name):
    return analysis_settings(
        {"covariates": {name: {"column": "v1"}}, "groups": [[name]]}, "my.yaml"
    )


@pytest.mark.parametrize("name", ["constant", "lower_80", "Estimate"])
def test_a_name_of_a_column_is_refused(name):
    with pytest.raises(InputError, match=f"my.yaml: a covariate cannot be named '{name}'"):
        grouped_by(name)


def test_so_is_every_column_that_a_release_wrote_beside_a_covariate():
    headers = (set(pd.read_csv(path, nrows=0)) for path in RELEASED.rglob("*.csv"))
    names = set().union(*(header for header in headers if "residence" in header)) - {"residence"}
    assert "lower_80" in names
    for name in names:
        with pytest.raises(InputError, match="cannot be named"):
            grouped_by(name)


def test_a_newer_column_takes_no_name_that_was_free():
    assert grouped_by("category")["groups"] == [["category"]]
