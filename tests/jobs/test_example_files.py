"""A real survey's run removes what the example wrote, and nothing else."""

import os
import time

import pytest

from fertpkg.jobs.example_files import record_example, remove_example

WRITTEN = ["wave/summary.csv", "wave/figures/a.png", "work/wave/women.parquet", "logs/wave/a.log"]


def config(results, folder, **entry):
    return {"results": str(results), "surveys": [{"folder": folder, **entry}]}


def write(results, name, text="", age=0):
    (results / name).parent.mkdir(parents=True, exist_ok=True)
    (results / name).write_text(text)
    os.utime(results / name, (time.time() - age,) * 2)


def contents(results):
    return {path.relative_to(results).as_posix() for path in results.rglob("*")}


def finish(settings):
    record_example(settings, time.time() - 10)
    remove_example(settings)


@pytest.fixture
def results(tmp_path):
    for name in WRITTEN:
        write(tmp_path, name)
    finish(config(tmp_path, "wave", simulate=2010))
    assert set(WRITTEN) < contents(tmp_path)
    return tmp_path


def test_the_examples_folders_go_and_an_earlier_surveys_stay(results):
    write(results, "earlier/summary.csv")
    finish(config(results, "mine"))
    assert contents(results) == {"work", "logs", "earlier", "earlier/summary.csv"}


def test_files_that_the_user_added_or_edited_stay(results):
    write(results, "wave/notes.txt", age=60)
    write(results, "wave/summary.csv", "edited", age=60)
    finish(config(results, "wave", simulate=2010))
    finish(config(results, "mine"))
    assert contents(results) == {"work", "logs", "wave", "wave/notes.txt", "wave/summary.csv"}


def test_a_users_survey_of_the_same_name_is_never_taken_for_the_example(results):
    finish(config(results, "wave"))
    finish(config(results, "mine"))
    assert set(WRITTEN) < contents(results)


def test_a_run_of_the_models_alone_removes_nothing(results):
    finish({"results": str(results), "surveys": []})
    assert set(WRITTEN) < contents(results)
