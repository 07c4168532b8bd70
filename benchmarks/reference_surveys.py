"""The surveys in ../shared/data that have fertility rates."""

from typing import Any

import fertpkg
from benchmarks.measuring import MODEL_SURVEY

DATA = MODEL_SURVEY.parent
NSFG: dict[str, Any] = {
    "columns": {
        **{"id": "caseid", "interview": "cmintvw", "born": "cmbirth", "union": "mardat01"},
        **{"weight": "finalwgt", "stratum": "sest", "psu": "secu_r", "child_born": "datend"},
    },
    "covariates": {"residence": {"column": "metro", "levels": {"urban": [1, 2], "rural": [3]}}},
}


def united_states() -> fertpkg.Survey:
    births = DATA / "nsfg2002_births.sav"
    return fertpkg.read_survey(DATA / "nsfg2002_women.sav", births=births, **NSFG)


def reference_surveys() -> dict[str, fertpkg.Survey]:
    return {
        "model survey": fertpkg.read_survey(MODEL_SURVEY),
        "Colombia": fertpkg.read_survey(DATA / "cofertx.dta", columns={"psu": None}),
        "United States": united_states(),
        "ever-married example": fertpkg.read_survey(DATA / "EMIR70.dta"),
    }
