"""`topics:` and the targets make what is asked for, and no more."""

import json
import os
import re

import pandas as pd
import pytest

from fertpkg.catalogue.declaration import TOPICS
from helpers import (
    LIGHT,
    ROOT,
    command,
    jobs_in,
    planned,
    run,
    save,
    small_survey,
    snakemake,
    snakemake_command,
    write_config,
    write_counts,
)

INTERVALS = {"clear_the_way", "read_survey", "estimate_tables", "check_tables", "explain_intervals"}
INTERVALS |= {"draw_topic", "draw_figures", "write_workbook", "compare_waves", "write_report"}
FORECAST = {"estimate_contraception", "fit_population", "forecast_fertility", "check_forecasts"}
RULES = {
    "intervals": INTERVALS,
    "change": INTERVALS | {"estimate_change"},
    "drivers": INTERVALS | {"estimate_drivers"},
    "children": INTERVALS | {"estimate_children"},
    "contraception": INTERVALS | {"estimate_contraception"},
    "forecast": INTERVALS | FORECAST,
    "what_if": INTERVALS | FORECAST | {"project_population", "project_scenarios"},
    "classic": INTERVALS | {"fit_models", "project_classic", "project_scenarios"},
    "papers": {"clear_the_way", "reproduce_papers", "write_report"},
}


def study_of(folder, **settings):
    save(small_survey(), folder / "wave.dta")
    write_config(folder, LIGHT | {"surveys": ["wave.dta"], **settings})
    return folder


def made(results, survey="wave"):
    """The survey's tables, which its workbook must hold too, and the page's words."""
    folder = results / survey
    tables = {path.stem for path in folder.glob("*.csv")}
    with_rows = {name for name in tables if len(pd.read_csv(folder / f"{name}.csv"))}
    assert set(pd.ExcelFile(folder / "tables.xlsx").sheet_names) == {"contents", *with_rows}
    page = (results / "report.html").read_text(encoding="utf-8")
    return tables, re.sub(r"base64,[^\"]*", "", page)


def topics_of(results):
    return json.loads((results / "provenance.json").read_text(encoding="utf-8"))["topics"]


@pytest.mark.parametrize("topic", TOPICS)
def test_a_target_plans_its_topic_and_what_that_needs(tmp_path, topic):
    assert set(planned(study_of(tmp_path), topic)) == RULES[topic] | {topic}


def test_a_few_surveys_are_finished_before_the_next_are_read(tmp_path):
    names = [f"wave{number}" for number in range(6)]
    surveys = [{"name": name, "path": "wave.dta"} for name in names]
    said = snakemake(study_of(tmp_path, surveys=surveys), "-n", "--configfile", "my.yaml")
    found = re.findall(r"wildcards: survey=(\w+).*\n +priority: (\d+)", said)
    first, later = (
        [int(rank) for name, rank in found if name in part] for part in (names[:3], names[3:])
    )
    assert len(found) == said.count("wildcards: survey=")
    assert min(first) > max(later)


def test_a_target_beside_all_takes_nothing_away(tmp_path):
    jobs = planned(study_of(tmp_path, topics=["change"]), "all", "papers")
    assert set(jobs) == RULES["change"] | RULES["papers"] | {"all", "papers"}


def test_a_topics_name_is_no_target_as_an_options_value(tmp_path):
    jobs = planned(study_of(tmp_path, topics=["change"]), "--wrapper-prefix", "papers")
    assert "estimate_change" in jobs and "reproduce_papers" not in jobs


def test_targets_one_after_another_add_to_the_report(tmp_path):
    folder, results = study_of(tmp_path, topics=["intervals"]), tmp_path / "results"
    command(folder, "run", "--config", "my.yaml", "--", "children")
    tables, page = made(results)
    assert {"summary", "high_risk_births"} < tables
    assert not tables & {"regression", "periods", "forecast", "fit", "projections"}
    assert "cost children" in page and "What drives" not in page
    assert not (results / "papers").exists()

    said = command(folder, "run", "--config", "my.yaml", "--", "drivers")
    assert {"wave: fitting the regressions", "wave: drawing"} < set(said.splitlines())
    assert "estimating" not in said
    more, page = made(results)
    assert "regression" in more - tables
    assert not more & {"periods", "forecast", "fit", "projections"}
    assert "cost children" in page and "What drives" in page
    assert topics_of(results) == ["intervals", "drivers", "children"]
    assert not jobs_in(command(folder, "run", "--config", "my.yaml", "--", "children", "-n"))


def test_the_classic_models_alone(tmp_path):
    snakemake(study_of(tmp_path, topics=["classic"]), "--configfile", "my.yaml")
    tables, page = made(tmp_path / "results")
    assert {"summary", "fit", "experiments"} < tables
    assert not tables & {"population_fit", "forecast", "regression", "periods"}
    models = pd.read_csv(tmp_path / "results/wave/projections.csv")["model"]
    assert set(models) == {"renewal", "cohort_flow", "age_parity"}
    assert "Completed births per woman" in page and "What comes next?" not in page


def test_the_papers_alone_read_no_survey(tmp_path):
    models = {"renewal": {"name": "mine", "fecundability": 0.2}}
    snakemake(study_of(tmp_path, topics=["papers"], models=models), "--configfile", "my.yaml")
    results = tmp_path / "results"
    found = {path.name for path in results.iterdir()} - {".record", "logs"}
    assert found == {"papers", "models", "report.html", "provenance.json"}
    assert "Khalifa" in (results / "report.html").read_text(encoding="utf-8")
    # A file of the models is made again, though Snakemake knows only their folder.
    next(results.glob("models/mine/*.csv")).unlink()
    assert set(planned(tmp_path)) == {"run_models", "write_report", "all"}


def test_grouped_counts_give_their_intervals_under_any_topic(tmp_path):
    write_counts(tmp_path / "counts.csv")
    write_config(tmp_path, {"surveys": [{"counts": "counts.csv"}]})
    snakemake(tmp_path, "drivers", "--configfile", "my.yaml")
    tables, page = made(tmp_path / "results", "counts")
    estimates = {"life_tables", "summary", "contrasts", "conclusions"}
    assert tables == {"dictionary", "audit", "crosscheck", *estimates}
    assert "Grouped counts" in page
    assert topics_of(tmp_path / "results") == ["intervals", "drivers"]


def test_another_workflow_imports_ours_as_a_module(tmp_path):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    shown = re.search(r"```snakemake\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "data").mkdir()
    save(small_survey(), tmp_path / "data/wave.dta")

    def jobs(snakefile, *arguments):
        (tmp_path / "Snakefile").write_text(snakefile)
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        output = run(
            snakemake_command(*arguments, snakefile="Snakefile"), tmp_path, env=environment
        )
        return {name.removeprefix("spacing_") for name in jobs_in(output)}

    fewer = shown.replace('"results":', '"topics": ["change"], "results":')
    assert jobs(fewer, "spacing_everything", "-n") == RULES["change"] | {"everything"}
    # There a topic's target gives its tables, and leaves the report to `everything`.
    assert "project_scenarios" in jobs(shown, "spacing_what_if", "-n")
    tables = {"clear_the_way", "read_survey", "estimate_children", "children"}
    assert jobs(shown, "spacing_children") == tables
    assert len(pd.read_csv(tmp_path / "spacing/wave/high_risk_births.csv"))
