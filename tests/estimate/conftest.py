from pathlib import Path

import pandas as pd
import pytest

import fertpkg


@pytest.fixture(scope="session")
def surveys(shared, colombia):
    """Under the names that `from_r/make.R` gives them."""
    data = shared / "data"
    schooling = {"column": "v133", "numeric": True, "unknown": [97, 98, 99]}
    us = {"id": "caseid", "interview": "cmintvw", "born": "cmbirth", "child_born": "datend"}
    us |= {"weight": "finalwgt", "stratum": "sest", "psu": "secu_r"}
    metro = {"column": "metro", "levels": {"urban": [1, 2], "rural": [3]}}
    return {
        "model": fertpkg.read_survey(data / "ZZIR62DT.ZIP", covariates={"schooling": schooling}),
        "married": fertpkg.read_survey(data / "EMIR70.dta"),
        "colombia": colombia,
        "us": fertpkg.read_survey(
            data / "nsfg2002_women.sav",
            births=data / "nsfg2002_births.sav",
            columns=us,
            covariates={"residence": metro},
        ),
    }


@pytest.fixture(scope="session")
def from_r():
    return {path.stem: pd.read_csv(path) for path in Path(__file__).parent.glob("from_r/*.csv")}
