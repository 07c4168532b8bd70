"""`intervals.dta` and `audit.csv`, against the file that they came from."""

import numpy as np
import pandas as pd
import pytest
from by_hand import survey_of
from longhand import second_intervals

from fertpkg import catalogue
from fertpkg.estimate.intervals.sample import write_intervals
from fertpkg.io import outputs
from helpers import analysis_of, run_stage, small_survey, write_microdata


@pytest.fixture(scope="module")
def written(intact, tmp_path_factory):
    options = {"orders": [2], "min_months": 18, "started_within": 200}
    results = tmp_path_factory.mktemp("export")
    write_microdata(intact, results, ["intervals"], groups=[], intervals=options)
    return run_stage("estimate", intact, results, groups=[], intervals=options)


@pytest.fixture(scope="module")
def mothers():
    women = small_survey()
    found = second_intervals(women).join(women)
    found["old"] = found["v008"] - found["start"] > 200
    return found.assign(short=~found["old"] & found["closed"] & (found["duration"] < 18))


def test_each_exported_interval_is_that_of_the_woman_with_its_id(written, mothers):
    used = mothers[~mothers["old"] & ~mothers["short"]]
    exported = pd.read_stata(written / "intervals.dta")
    both = exported.assign(key=exported["caseid"].str.strip()).merge(
        used.assign(key=used["caseid"].str.strip()), on="key", suffixes=("", "_file")
    )
    assert len(both) == len(exported) == len(used) == both["woman"].nunique()
    expected = {
        "order": 2,
        "start": both["start_file"],
        "duration": both["duration_file"],
        "closed": np.where(both["closed_file"], "closed", "open"),
        "weight": both["v005"] / 1e6,
        "residence": both["v025"].map({1: "urban", 2: "rural"}),
        "education": both["v106"].map(
            {0: "none", 1: "intermediate", 2: "intermediate", 3: "higher"}
        ),
    }
    assert [name for name in expected if (both[name].astype(object) != expected[name]).any()] == []
    for ours, theirs in (("psu", "v021"), ("stratum", "v022")):
        pairs = both[[ours, theirs]].drop_duplicates()
        assert len(pairs) == both[ours].nunique() == both[theirs].nunique()


def test_the_audit_counts_every_woman_once(written, mothers, women):
    used, births = mothers[~mothers["old"] & ~mothers["short"]], women["v201"].sum()
    assert outputs.read_csv(written / "audit.csv").fillna(0).to_numpy().tolist() == [
        ["women: in the file", 0, len(women), "total"],
        ["women: used", 0, len(women), "used"],
        ["births: in the file", 0, births, "total"],
        ["births: used", 0, births, "used"],
        ["intervals: women", 2, len(women), "total"],
        ["intervals: has not had delivery 1", 2, (women["v201"] == 0).sum(), "excluded"],
        [
            "intervals: started over 200 months before the interview",
            2,
            mothers["old"].sum(),
            "excluded",
        ],
        ["intervals: closed in under 18 months", 2, mothers["short"].sum(), "excluded"],
        ["intervals: used, closed", 2, used["closed"].sum(), "used"],
        ["intervals: used, open", 2, (~used["closed"]).sum(), "used"],
    ]


def test_a_draw_is_exported_and_audited_as_it_was_used(tmp_path):
    women = {"weight": 3.0, "group:place": ["a", None] * 10}
    survey = survey_of([[100, 70]] * 20, women)
    drawing = {"orders": [2], "sample_per_group": 12}
    analysis = analysis_of(survey, groups=[], weighted=False, intervals=drawing)
    write_intervals(analysis, tmp_path / "drawn.dta")
    exported = pd.read_stata(tmp_path / "drawn.dta")
    assert exported["weight"].tolist() == [1] * 12
    assert exported["place"].isna().tolist() == (exported["woman"] % 2 == 0).tolist()
    assert analysis.table(catalogue.RESULTS["audit"])["count"].tolist() == [20, 8, 12, 0]
