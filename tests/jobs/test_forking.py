"""How a job starts, how its code is fingerprinted, and the scenarios that it keeps."""

import ast
import os
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from fertpkg.stages import code_hash
from fertpkg.stages.kept_scenarios import save_in_blocks, scenario_rows
from helpers import ROOT, run

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
JOB = """
import sys
from fertpkg.jobs.forking import run_anywhere
stage = {"module": "workbook", "code": "", "results": "."}
params = {"stage": stage, "survey": {"name": "wave", "folder": "wave"}}
status = run_anywhere(params, "job.log", int(sys.argv[1]))
print("imported here:", "pandas" in sys.modules)
sys.exit(status)
"""
OWNER = """
import os, sys
from fertpkg.jobs.forking import start_parent
start_parent()
print(os.environ["FERTPKG_PARENT"], flush=True)
sys.stdin.read()
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def parent():
    """The parent process, and the environment of the jobs that it serves."""
    ours = {k: v for k, v in os.environ.items() if not k.startswith("FERTPKG_")}
    ours["PYTHONPATH"] = str(ROOT)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-c", OWNER], env=ours, **pipes) as owner:
        address = owner.stdout.readline().strip()
        yield owner.children()[0], ours | {"FERTPKG_PARENT": address}
        owner.kill()
    # The parent clears up after a run that was killed.
    wait_until(lambda: not os.path.exists(address))  # noqa: PTH110


@on_linux
def test_a_job_fails_in_the_same_words_however_it_starts(parent, tmp_path):
    _, served = parent
    gone = served | {"FERTPKG_PARENT": str(tmp_path / "gone")}
    for threads, environment, here in (
        ("1", served, False),
        ("2", served, True),
        ("1", gone, True),
    ):
        output = run([sys.executable, "-c", JOB, threads], tmp_path, ok=False, env=environment)
        assert f"imported here: {here}" in output
        for said in (output, (tmp_path / "job.log").read_text()):
            assert "fertpkg error: workbook wave failed" in said


@on_linux
@pytest.mark.parametrize("killed", ["the copy", "the script"])
def test_a_job_and_its_script_end_together(parent, tmp_path, killed):
    server, served = parent
    (tmp_path / "wave").mkdir()
    os.mkfifo(tmp_path / "wave/about.json")  # reading it waits for ever
    command = [sys.executable, "-c", JOB, "1"]
    with subprocess.Popen(command, cwd=tmp_path, env=served, stderr=subprocess.PIPE) as script:
        wait_until((tmp_path / "job.log").exists)
        (copy,) = server.children()
        (copy if killed == "the copy" else script).kill()
        said = script.communicate()[1].decode()
    wait_until(lambda: not server.children())
    assert script.returncode
    assert ("workbook wave was killed" in said) == (killed == "the copy")


def test_the_hash_follows_every_import_that_python_would():
    for file in (ROOT / "fertpkg").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        plain = [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
        assert not [name for name in plain if name.startswith("fertpkg.")]
        expected = {
            code_hash._home(node.module.removeprefix("fertpkg"), name.name)
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "fertpkg"
            for name in node.names
        }
        assert expected <= set(code_hash._imported(file)), file
        assert all(home.is_file() for home in expected)


def test_only_a_changed_scenario_is_projected_again(tmp_path):
    asked = []

    def project(entries):
        asked.append([entry["name"] for entry in entries])
        for group in ("urban", "rural"):
            for entry in ({"name": "baseline", "cut": 0}, *entries):
                yield pd.DataFrame(
                    {"model": [group], "scenario": entry["name"], "cut": entry["cut"]}
                )

    def projected(entries, inputs="inputs"):
        asked.clear()
        save_in_blocks(scenario_rows(entries, project, inputs, tmp_path), [], tmp_path / "rows")
        rows = pd.read_parquet(tmp_path / "rows")
        computed = list(asked)
        afresh = pd.concat(project(entries))
        assert rows.to_numpy().tolist() == afresh.to_numpy().tolist()
        assert len(list(tmp_path.glob("*.parquet"))) == len(entries) + 1
        return computed

    a, b = {"name": "a", "cut": 1}, {"name": "b", "cut": 2}
    assert projected([a, b]) == [["a", "b"]]
    assert projected([b, a | {"label": "Words"}]) == []
    assert projected([a | {"cut": 3}, b]) == [["a"]]
    assert projected([b], "other inputs") == [["b"]]
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:-20])
    assert projected([b], "other inputs") == [["b"]]
