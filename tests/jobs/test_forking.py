"""How a job starts and ends."""

import json
import os
import subprocess
import sys
from dataclasses import asdict

import psutil
import pytest

from fertpkg.jobs.job import Job
from helpers import ROOT, run, wait_until

pytestmark = pytest.mark.slow

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
JOB = """
import pathlib, sys
from fertpkg.jobs.forking import run_anywhere
status = run_anywhere(pathlib.Path("job.json"))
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


THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"


@pytest.fixture
def log(tmp_path):
    """Of the job in job.json, which has no tables to put in its workbook."""
    job = Job("workbook", "workbook", "results", {"topics": []}, {"name": "wave", "folder": "wave"})
    (tmp_path / "job.json").write_text(json.dumps({"job": asdict(job)}))
    (tmp_path / job.log).parent.mkdir(parents=True)
    return tmp_path / job.log


@pytest.fixture(scope="module")
def parent():
    """The parent process, and the environment of the jobs that it serves."""
    ours = {k: v for k, v in os.environ.items() if not k.startswith("FERTPKG_")}
    ours |= {"PYTHONPATH": str(ROOT)} | dict.fromkeys(THREADS, "1")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-c", OWNER], env=ours, **pipes) as owner:
        address = owner.stdout.readline().strip()
        yield owner.children()[0], ours | {"FERTPKG_PARENT": address}
        owner.kill()
    # The parent clears up after a run that was killed.
    wait_until(lambda: not os.path.exists(address))  # noqa: PTH110


@on_linux
def test_a_job_fails_in_the_same_words_however_it_starts(parent, log, tmp_path):
    _, served = parent
    gone = served | {"FERTPKG_PARENT": str(tmp_path / "gone")}
    for environment, here in ((served, False), (served | {THREADS[0]: "2"}, True), (gone, True)):
        output = run([sys.executable, "-c", JOB], tmp_path, ok=False, env=environment)
        assert f"imported here: {here}" in output
        for said in (output, log.read_text()):
            assert "fertpkg error: workbook wave failed" in said


@on_linux
@pytest.mark.parametrize("killed", ["the copy", "the script"])
def test_a_job_and_its_script_end_together(parent, log, tmp_path, killed):
    server, served = parent
    (tmp_path / "results/wave").mkdir(parents=True)
    os.mkfifo(tmp_path / "results/wave/about.json")  # reading it waits for ever
    command = [sys.executable, "-c", JOB]
    with subprocess.Popen(command, cwd=tmp_path, env=served, stderr=subprocess.PIPE) as script:
        wait_until(log.exists)
        (copy,) = server.children()
        (copy if killed == "the copy" else script).kill()
        said = script.communicate()[1].decode()
    wait_until(lambda: not server.children())
    assert script.returncode
    assert ("workbook wave was killed" in said) == (killed == "the copy")
