"""The cross-check stops a run whose numbers are wrong, and no other."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import catalogue
from fertpkg.config.settings import analysis_settings
from fertpkg.crosscheck.comparison import crosscheck
from fertpkg.crosscheck.expected import Expected
from fertpkg.crosscheck.samples import Sample, survey_samples
from fertpkg.episodes import intervals
from fertpkg.estimate import life_table
from fertpkg.io import outputs
from fertpkg.jobs.job import Job
from fertpkg.stages import check, tabulate
from helpers import analysis_of, run_stage

MEASURES = ["median", "trimean", "quintum", "trimean_60", "mean_120", "mean"]
CONVENTIONS = ["standard", "al_desouki"]


def job_for(survey, folder):
    """The tables that a run would write, and the job that checks them."""
    run_stage("estimate", survey, folder, groups=[], intervals={"orders": [2]})
    settings = analysis_of(survey, groups=[], intervals={"orders": [2]}).settings
    return Job("check", "check", str(folder), settings, {"folder": "wave"})


def tables_of(survey, **settings):
    analysis = analysis_of(survey, **settings)
    names = "life_tables", "survival_curves", "summary"
    written = {name: analysis.table_or_note(catalogue.RESULTS[name]) for name in names}
    return written, analysis.settings, analysis.covariates


def failures(survey, written, config, names):
    samples = survey_samples(survey, config)
    checks = crosscheck(samples, written, names, config["intervals"]["convention"])
    assert len(checks) >= len(written["summary"])
    return set(checks.loc[~checks["passed"].astype(bool), "check"])


def hazard_is_q_over_width(columns, births, censored, width, convention):
    return columns | {"hazard": columns["q"] / width}


def lived_is_width_times_survival(columns, births, censored, width, convention):
    lived = width * columns["survival"]
    ahead = life_table.remaining(lived)
    return columns | {"L": lived, "T": ahead, "e": life_table.ratio(ahead, columns["survival"])}


def censored_are_fully_exposed(chance, births, censored):
    return life_table.ratio(births, life_table.remaining(births + censored), 0)


def durations_are_three_longer(found, *arguments):
    return replace(found, duration=found.duration + 3)


def quintum_is_read_at_48_months(measures, births, censored):
    return measures | {"quintum": 1 - life_table.kaplan_meier(births, censored)[..., 48]}


@pytest.mark.parametrize(
    ("module", "function", "fault", "message"),
    [
        (life_table, "table_columns", hazard_is_q_over_width, "life_tables.*derived_columns"),
        (life_table, "table_columns", lived_is_width_times_survival, "life_tables.*derived_col"),
        (life_table, "_birth_chance", censored_are_fully_exposed, "life_tables.*derived_columns"),
        (intervals, "_one_order", durations_are_three_longer, "life_tables.*row_counts"),
        (life_table, "monthly_measures", quintum_is_read_at_48_months, "summary.csv.*quintum"),
    ],
)
def test_a_fault_in_the_estimator_stops_the_run(
    intact, tmp_path, monkeypatch, module, function, fault, message
):
    sound = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *given: fault(sound(*given), *given))
    job = job_for(intact, tmp_path)
    with pytest.raises(fertpkg.InputError, match=message):
        check.run(job)
    assert not (job.places.folder / "crosscheck.csv").exists()


def assert_each_summary_is_checked(job, measures):
    check.run(job)
    assert set(measures) < set(outputs.read_csv(job.places.folder / "crosscheck.csv")["check"])
    sound = outputs.read_csv(job.places.folder / "summary.csv")
    for measure in measures:
        changed = sound.copy()
        changed.loc[changed.index[changed["measure"] == measure][-1], "estimate"] *= 1.03
        job.write({"summary": changed})
        with pytest.raises(fertpkg.InputError, match=f"summary.csv: fails 1 .* being {measure} "):
            check.run(job)


def test_three_percent_on_any_written_summary_stops_the_run(intact, tmp_path):
    job = job_for(intact, tmp_path)
    assert_each_summary_is_checked(job, MEASURES)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_summaries_of_grouped_counts_are_checked_too(tmp_path, convention):
    rows = ["a,0,0,2.5", "a,12,0,0", "a,24,7.25,1", "b,0,5,3", "b,12,40,7", "b,24,30,9"]
    (tmp_path / "c.csv").write_text("\n".join(["place,start,births,censored", *rows]))
    entry = {"name": "c", "folder": "c", "counts": str(tmp_path / "c.csv")}
    settings = analysis_settings({"intervals": {"convention": convention}}, "test")
    job = Job("tabulate", "tabulate", str(tmp_path), settings, entry)
    tabulate.run(job)
    assert_each_summary_is_checked(job, ["median", "trimean", "mean"])


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.slow
def test_every_cell_and_row_is_checked(intact, convention):
    options = {"orders": [2], "convention": convention}
    written, *rest = tables_of(intact, groups=[], intervals=options)

    def fails(file, table):
        return failures(intact, written | {file: table}, *rest)

    cells = [("life_tables", column) for column in (*life_table.COLUMNS, "width", "n")]
    cells += [("survival_curves", "survival"), ("survival_curves", "month"), ("summary", "n")]
    for file, column in cells:
        changed = written[file].astype({column: float})
        changed.loc[3, column] *= 1 + 1e-6
        assert fails(file, changed), column
    assert fails("life_tables", written["life_tables"].assign(e=np.nan)) == {"derived_columns"}
    assert "actuarial_bound" in fails("life_tables", written["life_tables"].assign(survival=0.5))
    for file, table in written.items():
        assert fails(file, table[:-1]), file
        assert fails(file, pd.concat([table, table.assign(order=9)])) == {"row_counts"}


@pytest.mark.parametrize(
    "settings",
    [
        {"intervals": {"orders": [1, 9, 30]}, "groups": [["residence"], ["not read"]]},
        {"intervals": {"width": 1, "min_months": 0, "started_within": 1}, "weighted": False},
        {"intervals": {"width": 120, "min_months": 36, "started_within": 59}},
        {"intervals": {"contraception": "never_used", "convention": "al_desouki", "width": 7}},
        {"intervals": {"contraception": "not_using", "started_within": 119}},
        {
            "intervals": {"orders": [2], "sample_per_group": 4},
            "groups": [["residence", "education"], ["education", "residence"]],
            "weighted": False,
            "seed": 5,
        },
        {"intervals": {"sample_per_group": 1, "convention": "al_desouki"}},
    ],
)
@pytest.mark.slow
def test_odd_options_raise_no_false_alarm(women, read, settings):
    rng = np.random.default_rng(0)
    answers = {name: rng.choice([0, 1, np.nan], len(women)) for name in ("v302a", "v312")}
    weight = women["v005"] * 10 ** rng.uniform(-5, 3, len(women))
    survey = read(women.assign(**answers, v005=weight))
    assert not failures(survey, *tables_of(survey, **{"groups": [], **settings}))


@pytest.mark.parametrize("complete_orders", [0, 2])
def test_histories_cut_short_raise_no_false_alarm(intact, complete_orders):
    cut = {"truncation": "cut short", "complete_months": 60, "complete_orders": complete_orders}
    survey = replace(intact, about=replace(intact.about, **cut))
    written, *rest = tables_of(survey, groups=[])
    assert written["summary"]["order"].nunique() == complete_orders
    assert not failures(survey, written, *rest)


def test_twins_across_a_months_end_raise_no_false_alarm(read):
    dates = {"b3_01": [1351, 1351, 1380], "b3_02": [1350, 1350, 1380], "b3_03": 1320}
    twins = {"b0_01": [2, 0, 2], "b0_02": [1, 0, 1], "b0_03": 0}
    survey = read(
        pd.DataFrame({"v008": 1400, "v011": 1040, "v509": 1300, "v005": 1, **dates, **twins})
    )
    written, *rest = tables_of(survey, groups=[], intervals={"min_months": 0, "orders": [3]})
    assert written["life_tables"]["births"].sum() == 1
    assert not failures(survey, written, *rest)


@pytest.mark.parametrize("seed", range(5))
def test_kaplan_meier_stays_within_the_derived_bound(seed):
    rng = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product([range(54), [True, False]], names=["duration", "closed"])
    weights = pd.Series(rng.exponential(size=108), cells)[rng.random(108) < 0.5]
    expected = Expected(Sample(2, {}, 108, 9, weights, True), "standard")
    at_edges = expected.monthly_curve[::9]
    gap = np.abs(at_edges - expected.actuarial_curve[: len(at_edges)])
    assert gap.max() > 0
    assert (gap <= expected.actuarial_bound()[: len(gap)] + 1e-12).all()
