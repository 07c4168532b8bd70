"""The config's `models`, against the papers and hand calculation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fertpkg.commands.init import init
from fertpkg.config.files import read_config
from fertpkg.config.models import each_run
from fertpkg.config.settings import analysis_settings, resolve
from fertpkg.errors import InputError
from fertpkg.jobs.job import Job
from fertpkg.models import CohortFlow, Fecundability, Period, Renewal
from fertpkg.report.models.runs import ModelRun
from fertpkg.report.models.text import model_sections
from fertpkg.stages import models as stage
from helpers import ROOT, command, write_config

RATES = "age;parity_0;parity_1\n20;500;100\n21;200;300\n22;0;400\n"


def tables_of(model, **run):
    config = analysis_settings({"models": {model: {"name": "one", **run}}}, "test")
    return stage.TABULATE[model](config["models"][model][0])


def shipped(paper, name):
    config = resolve(read_config(ROOT / "config" / f"{paper}.yaml"))
    assert config["surveys"] == []
    ((model, run),) = (pair for pair in each_run(config["models"]) if pair[1]["name"] == name)
    return stage.TABULATE[model](run)


@pytest.fixture
def rates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rates.csv").write_text(RATES, encoding="utf-8")
    return "rates.csv"


def test_sheps_perrin_config_gives_table_1():
    tables = shipped("sheps_perrin", "table_1")
    waits = tables["waits"].set_index("wait")
    assert_allclose(waits.loc["between births", "mean"], [114.0, 125.6, 148.7], atol=0.05)
    assert_allclose(waits.loc["between births", "variance"], [9900, 12335.3, 18007.1], atol=0.05)
    assert_allclose(waits.loc["to birth 1", "mean"].iloc[0], 109)
    third = tables["distribution"].query("years == 15 and births == 3")
    assert_allclose(third["at_least"], [0.1731, 0.1380, 0.0914], atol=0.00005)
    timing = tables["timing"].query("order == 2 and month <= 120").groupby("set")
    assert_allclose(timing["in_month"].sum(), [0.2531, 0.2162, 0.1626], atol=0.00005)
    births = tables["births"].query("years == 10")
    assert_allclose(births["mean"], [0.9818, 0.8908, 0.7515], atol=0.00005)
    assert_allclose(births["long_run_rate"], [0.105, 0.096, 0.081], atol=0.0005)


def test_without_loss_the_wait_is_geometric():
    wait = tables_of("renewal", fecundability=0.2, years=1, orders=20)["waits"].iloc[0]
    found = wait[["sd", "skewness", "excess_kurtosis", "moment_2"]].to_numpy(float)
    assert_allclose(found, [20**0.5, 1.8 / 0.8**0.5, 6 + 0.04 / 0.8, 20 + 19**2])


def test_khalifa_rachad_config_gives_their_tables():
    for name, measure, falls in (
        ("program_2", "births", [27.45, 35.88, 42.44, 48.66]),
        ("program_8_printed", "living_children", [27.07, 35.24, 41.75, 48.17]),
    ):
        tables = shipped("khalifa_rachad", name)
        assert len(tables["sets"]) == 672
        chosen = f"parameter == 'nonsusceptible' and years == 15 and measure == '{measure}'"
        effects = tables["effects"].query(f"{chosen} and `from` == 12 and to > 15")
        assert_allclose(-effects["lowest"], falls, atol=0.005)


def test_bidwell_config_gives_his_runs():
    tables = shipped("bidwell", "khanna")
    completed = tables["completed_births"]
    baseline = completed.query("experiment == 'baseline'").set_index("year")["completed_births"]
    assert_allclose([baseline.mean(), baseline[1989]], [6.89151, 7.88536], atol=5e-6)
    rows = completed.query("experiment == 'row'").groupby("level")["fall"].mean()
    assert_allclose(1000 * rows, [13.6, 93.8, 168.9, 193.0, 148.9, 53.1], atol=0.05)
    staggered = completed.query("case == 'staggered, parities 2 to 4'")["fall"].mean()
    design = tables["experiments"].query("case == 'staggered, parities 2–4'")["fall"]
    assert_allclose(design, staggered)


def test_each_row_of_a_mixed_grid_is_its_own_set():
    grid = {"fecundability": [0.3, 0.1], "fecundability_sd": [0.04, 0], "nonsusceptible_sd": [0, 3]}
    renewal, flow = (tables_of(model, **grid, years=5) for model in ("renewal", "cohort_flow"))
    assert list(renewal["births"]["set"]) == list(range(1, 9))
    for row in renewal["births"].itertuples():
        rho, sd = row.fecundability, row.fecundability_sd
        alone = Renewal(
            fecundability=Fecundability.beta(rho, sd) if sd else rho,
            nonsusceptible=Period.gamma(15, 3) if row.nonsusceptible_sd else 15,
        )
        assert_allclose([row.mean, flow["births"]["births"][row.Index]], alone.mean_births(60))
    assert_allclose(flow["annual_births"].groupby("set")["births"].sum(), flow["births"]["births"])


def test_stillbirths_by_hand():
    # In a year, only conceptions of months 1 to 3 come to term.
    totals = tables_of("cohort_flow", fecundability=0.5, stillbirth=0.2, years=1)["births"]
    assert_allclose(totals[["births", "stillbirths"]], [[0.875 * 0.8, 0.875 * 0.2]])


def test_targets_give_their_cuts_or_say_that_they_cannot():
    run = {"fecundability": [0.3, 0.02], "years": 10, "cuts": [0.25, 0.6]}
    targets = tables_of("cohort_flow", **run)["targets"]
    assert list(targets["added_months"].isna()) == [False, False, False, True]
    assert list(targets["note"] != "") == [False, False, False, True]
    for row in targets.itertuples():
        wanted = (1 - row.cut) * CohortFlow(fecundability=row.fecundability).total_births(120)
        assert_allclose(
            CohortFlow(fecundability=row.fecundability_needed).total_births(120), wanted
        )
        if not row.note:
            period = Period.fixed(15).lengthened(row.added_months)
            longer = CohortFlow(fecundability=row.fecundability, nonsusceptible=period)
            assert_allclose(longer.total_births(120), wanted)


def test_a_table_of_rates_alone_by_hand(rates):
    stop = {"name": "stop", "sector": {"parities": [1, 1], "reduction": 1}}
    tables = tables_of("age_parity", rates=rates, rates_per=1000, scenarios=stop)
    assert "experiments" not in tables
    first_year = tables["cells"].query("scenario == 'baseline' and year == 1")
    assert_allclose(first_year["women"], [1000, 0, 500, 500, 400, 600])
    # 500 births at age 20, 100 + 150 at 21, and 240 at 22.
    assert_allclose(tables["projection"]["annual_births"], [990] * 3 + [600] * 3)
    assert_allclose(tables["births_by_order"]["births"][:2], [600, 390])
    assert_allclose(tables["completed_births"].query("age == 20")["completed_births"], [0.99, 0.6])
    assert_allclose(tables["parity_distribution"]["share"][:2], [1900 / 3000, 1100 / 3000])


def test_women_die_by_their_life_table(rates, tmp_path):
    (tmp_path / "lx.csv").write_text("age,lx\n20,100\n21,50\n22,40\n", encoding="utf-8")
    tables = tables_of("age_parity", rates=rates, rates_per=1000, women_life_table="lx.csv")
    assert_allclose(tables["projection"]["annual_births"], 500 + 0.5 * 250 + 0.4 * 240)


FLOW = {"name": "a", "fecundability": 0.2}
BY_AGE = {"name": "a", "rates": "rates.csv", "rates_per": 1000}


def cut(**block):
    return {"scenarios": {"name": "s", "sector": {"reduction": 1, **block}}}


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({}, "no `surveys` and no `models`"),
        ({"renewal": FLOW | {"name": "../a"}}, "cannot be named"),
        ({"renewal": FLOW, "cohort_flow": FLOW | {"name": "A"}}, "cannot be named"),
        ({"renewal": FLOW | {"fecundability": 20}}, "maximum of 1"),
        ({"renewal": FLOW | {"adoption": 0.3}}, "only one of"),
        ({"renewal": FLOW | {"fecundability_sd": 0.45}}, "no distribution"),
        ({"renewal": FLOW | {"stillbirth": 0.1}}, "unknown key"),
        (
            {
                "renewal": FLOW
                | {k: range(9, 36) for k in ("nonsusceptible", "nonsusceptible_sd")}
                | {"sterile": [0, 0.1, 0.2]}
            },
            "2,187 sets",
        ),
        ({"cohort_flow": FLOW | {"fetal_loss": 0.6, "stillbirth": 0.4}}, "no live births"),
        ({"cohort_flow": FLOW | {"return_after_death": 2}}, "no child dies"),
        ({"cohort_flow": FLOW | {"as_printed": True}}, "programs 7 and 8"),
        ({"cohort_flow": FLOW | {"program": 7, "sterile": 0.1}}, "does not take"),
        ({"cohort_flow": FLOW | {"program": 3, "years": 20}}, "outlasts"),
        ({"cohort_flow": FLOW | {"program": 5, "nonsusceptible": 10}}, "run 'a'.*at least 11"),
        ({"cohort_flow": FLOW | {"child_life_table": "egypt_1960", "years": 20}}, "covers ages"),
        ({"age_parity": BY_AGE | {"rates": "none.csv"}}, "not a file"),
        ({"age_parity": BY_AGE | {"rates_per": 1}}, "rates_per: 1000"),
        ({"age_parity": BY_AGE | {"women": "khanna"}}, "ages 20 to 22"),
        ({"age_parity": BY_AGE | cut(ages=[22, 20])}, "backwards"),
        ({"age_parity": BY_AGE | cut(ages=[15, 21])}, "between 20 and 22"),
    ],
)
def test_refusals(rates, models, message):
    with pytest.raises(InputError, match=message):
        stage.run(Job("models", "models", "results", resolve({"surveys": [], "models": models})))


@pytest.mark.parametrize(
    ("model", "run"),
    [
        ("renewal", {"fecundability": [0.1, 1], "adoption": 0.5, "effectiveness": 1, "years": 1}),
        ("renewal", {"fecundability": 1, "orders": 20, "years": 1}),
        ("cohort_flow", {"fecundability": 0.2, "years": 1, "cuts": 0.5}),
        ("cohort_flow", {"fecundability": [0.1, 0.2], "child_life_table": "egypt_1960"}),
        ("age_parity", {"rates": "rates.csv", "rates_per": 1000, "years": 1}),
        ("age_parity", {"rates": "khanna"}),
    ],
)
@pytest.mark.slow
def test_odd_runs_have_figures_and_sections(rates, tmp_path, monkeypatch, model, run):
    drawn = []
    monkeypatch.setattr(stage, "write_figures", lambda figures, *_, **__: drawn.extend(figures))
    config = resolve({"models": {model: {"name": "a", **run}}})
    stage.run(Job("models", "models", str(tmp_path), config | {"all_figures": True}))
    (section,) = model_sections(tmp_path, config["models"])
    assert drawn and all(table.rows for table in section.tables)
    assert "nan" not in repr(section).replace("Khanna", "").replace("khanna", "")


def test_a_large_grid_is_shown_from_end_to_end():
    run = ModelRun("renewal", {}, {"sets": pd.DataFrame({"set": np.arange(1, 101)})})
    assert [values["set"] for values in run.some_sets(4)] == [1, 34, 67, 100]
    assert "4 of the 100" in run.which_sets(4)


@pytest.mark.slow
def test_models_alone_from_the_command(rates, tmp_path):
    run = BY_AGE | {"label": "<b>{mine}</b>"}
    write_config(tmp_path, {"models": {"age_parity": [run]}})
    command(tmp_path, "run", "--config", "my.yaml")
    results = tmp_path / "results"
    folders = {path.name for path in results.glob("[!.]*") if path.is_dir()}
    assert folders == {"logs", "models", "papers"}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;{mine}" in page and "ends with 0.99 births" in page and "rates.csv" in page
    assert "synthetic" not in page


def test_init_copies_a_config_for_each_paper(tmp_path):
    init(tmp_path)
    names = {path.stem for path in (tmp_path / "config").glob("*.yaml")}
    assert names >= {"al_desouki", "sheps_perrin", "khalifa_rachad", "bidwell"}
