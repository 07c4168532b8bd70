"""A run overwrites and removes only what it wrote, and leaves a folder that is safe to send."""

import json
import os
import re
import shutil
import stat
import subprocess
import zipfile

import pandas as pd
import pytest

import fertpkg
from helpers import (
    LIGHT,
    command,
    planned,
    require,
    save,
    small_survey,
    snakemake,
    write_config,
    write_counts,
)

CONFIG = "--configfile", "my.yaml"
SETTINGS = LIGHT | {"surveys": ["wave.dta"], "topics": ["drivers"]}


@pytest.fixture(scope="module")
def finished(once):
    def fill(folder):
        save(small_survey(), folder / "wave.dta")
        write_config(folder, SETTINGS | {"write": ["figures", "workbook", "microdata"]})
        snakemake(folder, *CONFIG)

    return once("own files", fill)


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.fixture
def counts_study(tmp_path):
    write_counts(tmp_path / "counts.csv")
    write_config(tmp_path, {"surveys": [{"counts": "counts.csv"}], "topics": ["intervals"]})
    return tmp_path


def plant(results, *names):
    for name in names:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        (results / name).write_text(f"my own {name}")


def set_aside(results):
    files = (path for path in results.glob("set_aside/*/**/*") if path.is_file())
    return {"/".join(path.relative_to(results).parts[2:]): path.read_bytes() for path in files}


def test_her_files_are_gone_around_or_set_aside_and_she_is_told(counts_study):
    results = counts_study / "results"
    in_the_way = ["report.html", "trends.csv", "counts/summary.csv", "logs/report.log"]
    in_the_way += ["counts/figures/index.json", "counts/figures/intervals_all.png"]
    beside = ["notes.txt", "figures/mine.png", "counts/figures/mine.png", "counts/regression.csv"]
    beside += ["work/config.json", "logs/mine.log", "papers/figures/mine.png", "models/mine.txt"]
    plant(results, *in_the_way, *beside, "provenance.json/inside.txt")
    assert "clear_the_way" in planned(counts_study)
    assert not set_aside(results)

    said = command(counts_study, "run", "--config", "my.yaml")
    moved = [*in_the_way, "provenance.json/inside.txt"]
    assert set_aside(results) == {name: f"my own {name}".encode() for name in moved}
    assert all(name in said for name in in_the_way)
    assert all(b"my own" not in (results / name).read_bytes() for name in in_the_way)

    write_counts(counts_study / "counts.csv", 60)
    assert "moved" not in command(counts_study, "run", "--config", "my.yaml")
    assert all((results / name).read_text() == f"my own {name}" for name in beside)


def test_a_result_that_she_changed_is_kept_and_made_again(folder, finished):
    results = folder / "results"
    changed = ["wave/summary.csv", "wave/tables.xlsx", "wave/figures/regression_forest.png"]
    plant(results, *changed, "wave/intervals.dta")
    snakemake(folder, *CONFIG)
    assert set_aside(results) == {name: f"my own {name}".encode() for name in changed}
    for name in changed:
        assert (results / name).read_bytes() == (finished / "results" / name).read_bytes()
    (microdata,) = folder.glob("results_archive/*/wave/intervals.dta")
    assert microdata.read_text() == "my own wave/intervals.dta"
    assert not planned(folder)


def test_a_forced_rule_runs_while_the_way_is_cleared(folder):
    plant(folder / "results", "report.html")
    assert set(planned(folder)) == {"clear_the_way", "write_report", "all"}
    assert "draw_topic" in planned(folder, "--forcerun", "draw_topic")


def test_her_files_are_safe_in_a_run_without_hooks_as_in_another_workflow(counts_study):
    plant(counts_study / "results", "counts/summary.csv")
    snakemake(counts_study, "results/counts/summary.csv", "--no-hooks", *CONFIG)
    assert list(set_aside(counts_study / "results")) == ["counts/summary.csv"]


def test_an_input_among_the_results_is_refused_before_any_work(tmp_path):
    (tmp_path / "results").mkdir()
    content = write_counts(tmp_path / "results/trends.csv").read_bytes()
    write_config(tmp_path, {"surveys": [{"counts": "results/trends.csv", "name": "mine"}]})
    assert "trends.csv: is an input of this run" in snakemake(tmp_path, *CONFIG, ok=False)
    assert [path.read_bytes() for path in (tmp_path / "results").iterdir()] == [content]


@pytest.mark.parametrize(
    ("change", "is_stale"),
    [
        ({}, False),
        ({"surveys": [{"path": "other.dta", "name": "wave"}]}, True),
        ({"regression": {"started_within": 60}}, True),
    ],
    ids=["nothing", "the survey", "its setting"],
)
def test_a_result_whose_input_changed_goes_though_its_topic_is_not_asked_for(
    folder, change, is_stale
):
    save(small_survey(seed=2), folder / "other.dta")
    plant(folder / "results", "wave/regression_tests.csv")
    write_config(folder, SETTINGS | {"topics": ["intervals"]} | change)
    said = snakemake(folder, "results/wave/audit.csv", *CONFIG)
    assert (folder / "results/wave/regression.csv").exists() != is_stale
    assert ("regression" in fertpkg.open_results(folder / "results/wave")) != is_stale
    assert (folder / "results/report.html").exists() != is_stale
    assert ("wave/regression.csv" in said) == is_stale
    assert ("wave/regression_tests.csv" in set_aside(folder / "results")) == is_stale
    # Microdata goes as soon as it is not asked for.
    assert not list(folder.glob("results/**/*.dta"))


def test_a_run_that_fails_leaves_no_result_of_the_survey_that_was_replaced(folder):
    (folder / "wave.dta").write_text("<html>Please log in</html>")
    snakemake(folder, *CONFIG, ok=False)
    left = [path for path in (folder / "results").rglob("*.*") if path.is_file()]
    assert {path.relative_to(folder / "results").parts[0] for path in left} <= {".record", "logs"}
    assert not any(str(folder).encode() in path.read_bytes() for path in left)


def test_working_files_of_other_results_are_not_taken_for_these(folder, finished):
    save(small_survey(seed=2), folder / "wave.dta")
    snakemake(folder, "--until", "read_survey", *CONFIG)
    shutil.rmtree(folder / "results")
    shutil.copytree(finished / "results", folder / "results")
    shutil.copy(finished / "wave.dta", folder)
    assert "read_survey" in planned(folder)


def test_the_examples_files_go_when_a_real_survey_runs(example, tmp_path):
    folder = shutil.copytree(example, tmp_path / "copy")
    plant(folder / "results", "synthetic_2010/notes.txt", "synthetic_2010/summary.csv")
    write_config(folder, {"surveys": [{"counts": str(write_counts(folder / "counts.csv"))}]})
    snakemake(folder, "results/counts/summary.csv", *CONFIG)
    assert {path.name for path in folder.glob("results/*/")} == {
        *(".record", "counts", "logs", "papers", "figures", "set_aside", "synthetic_2010")
    }
    assert [path.name for path in folder.glob("results/synthetic_2010/*")] == ["notes.txt"]
    assert list(set_aside(folder / "results")) == ["synthetic_2010/summary.csv"]
    assert not list(folder.glob(".fertpkg/results/surveys/synthetic*"))


def contents(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))
    return path.read_bytes()


def test_by_default_the_results_hold_no_record_and_no_absolute_path(tmp_path):
    home = tmp_path / "Jane Doe's"
    home.mkdir()
    women = small_survey()
    women["caseid"] = [f"secret{number}" for number in range(len(women))]
    save(women, home / "wave.dta")
    ages = "".join(f"{age},100000\n" for age in range(15, 50))
    (home / "women.csv").write_text(f"age,women\n{ages}")
    (home / "lx.csv").write_text("age,lx\n0,1000\n1,950\n5,900\n100,100\n")
    table = str(home / "lx.csv")
    settings = {
        "surveys": [{"path": "wave.dta", "population": {"path": [str(home / "women.csv")]}}],
        "topics": ["drivers", "forecast"],
        "projection": {"years": 2, "child_life_table": table},
        "models": {"cohort_flow": {"name": "a", "fecundability": 0.2, "child_life_table": table}},
        "write": ["workbook"],
    }
    command(home, "run", "--config", write_config(home, LIGHT | settings))
    files = [path for path in (home / "results").rglob("*") if path.is_file()]
    kinds = {".csv", ".json", ".html", ".xlsx", ".png", ".pdf", ".log", ".tsv"}
    assert {path.suffix for path in files} == kinds
    private = re.compile(rb"secret\d|Jane|" + re.escape(os.fsencode(tmp_path.parent)))
    assert [path for path in files if private.search(contents(path))] == []
    config = json.loads((home / "results/provenance.json").read_bytes())["config"]
    assert config["surveys"][0]["path"] == "wave.dta"

    # Without `figures`, each section keeps the one that leads it.
    drawn = {path.stem for path in home.glob("results/wave/figures/*.png")}
    assert drawn == {"overview", "intervals_by_group", "regression_forest", "forecast"} | (
        drawn & {"short_intervals_by_group", "short_intervals_by_region"}
    )
    assert len(list(home.glob("results/models/a/figures/*.png"))) == 1


def test_without_the_workbook_the_page_does_not_link_to_it(counts_study):
    write_config(counts_study, {"surveys": [{"counts": "counts.csv"}], "write": []})
    snakemake(counts_study, "intervals", *CONFIG)
    assert not list(counts_study.glob("results/**/*.xlsx"))
    assert "xlsx" not in (counts_study / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(os.name == "nt", reason="uses POSIX permissions")
def test_microdata_is_its_owners_alone_and_git_ignores_it(finished, folder):
    suffixes = (".dta", ".parquet")
    microdata = [path for path in finished.glob("*/**/*") if path.suffix in suffixes]
    assert {"intervals.dta", "episodes.dta", "women.parquet"} < {path.name for path in microdata}
    assert {stat.S_IMODE(path.stat().st_mode) for path in microdata} == {0o600}
    assert stat.S_IMODE((finished / ".fertpkg/results").stat().st_mode) == 0o700
    assert len(pd.read_stata(finished / "results/wave/episodes.dta"))

    require(shutil.which("git"), "needs git")
    subprocess.run(["git", "init", "--quiet"], cwd=folder, check=True)
    added = subprocess.check_output(["git", "add", "--dry-run", "."], cwd=folder, text=True)
    assert "results/wave/summary.csv" in added
    assert re.findall(r"[\w/.]+\.(?:dta|parquet|npz)", added) == ["wave.dta"]
