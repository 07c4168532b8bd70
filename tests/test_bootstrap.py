"""bootstrap.py, in a folder with a space, with stand-ins for pip and pytest."""

import shutil
import subprocess
import sys

import pytest

import bootstrap
from helpers import ROOT

# `python -m` looks in the working folder first, so these take the real modules' places.
ECHO = "if __name__ == '__main__':\n    import sys\n    print('{}', sys.argv[1:])"
FULL_DISK = "if __name__ == '__main__':\n    raise SystemExit('No space left on device')"


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "My Studies"
    shutil.copytree(ROOT / "requirements", folder / "requirements")
    shutil.copy(ROOT / "bootstrap.py", folder)
    for name in ("pip", "pytest"):
        (folder / f"{name}.py").write_text(ECHO.format(name))
    return folder


def run_tests(clone, *arguments, python=sys.executable):
    command = [python, "bootstrap.py", "test", *arguments]
    done = subprocess.run(command, cwd=clone, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_it_installs_once_and_passes_arguments_on(clone):
    code, said = run_tests(clone, "--quick", "-k", "a or b")
    assert (code, said.count("pip ['install'")) == (0, 2)
    assert said.endswith("pytest ['-m', 'quick', '-k', 'a or b']\n")
    assert run_tests(clone, "-n0") == (0, "pytest ['-n0']\n")


def test_it_installs_from_within_its_own_environment(clone):
    run_tests(clone)
    (clone / "requirements/dev.txt").write_text("pytest")
    python = clone / ".venv" / bootstrap.PROGRAMS.name / "python"
    code, said = run_tests(clone, python=python)
    assert (code, said.count("pip ['install'")) == (0, 2)


def test_a_failed_install_shows_its_cause_and_is_tried_again(clone):
    (clone / "pip.py").write_text(FULL_DISK)
    for _ in range(2):
        code, said = run_tests(clone)
        assert code == 1
        assert "No space left on device\nCould not install the packages in requirements" in said


def test_an_environment_whose_python_is_gone_is_named(clone):
    (clone / ".venv").mkdir()
    (clone / ".venv/pyvenv.cfg").touch()
    assert "no longer starts. Delete that folder" in run_tests(clone)[1]
    shutil.rmtree(clone / ".venv")
    assert run_tests(clone)[0] == 0


@pytest.mark.parametrize(
    ("platform", "minor", "compiler", "message"),
    [
        ("win-amd64", 14, "cc", "3.14 has no wheel of immutables.*`py -3.13 bootstrap.py`"),
        ("win-arm64", 13, "cc", "pyarrow.*for x64"),
        ("linux-x86_64", 14, None, "immutables.*`python3.13 bootstrap.py`"),
        ("macosx-14.0-arm64", 15, "cc", "pandas"),
        ("linux-x86_64", 10, "cc", "too old"),
    ],
)
def test_an_unsuitable_python_is_told_before_anything_is_made(
    tmp_path, monkeypatch, platform, minor, compiler, message
):
    monkeypatch.setattr(bootstrap, "ENVIRONMENT", tmp_path / ".venv")
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=message):
        patch.setattr("sysconfig.get_platform", lambda: platform)
        patch.setattr("shutil.which", lambda _: compiler)
        patch.setattr("sys.version_info", (3, minor, 0))
        bootstrap.prepare_environment()
    assert not any(tmp_path.iterdir())


def test_a_python_that_can_install_the_pins_is_let_through(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda _: "cc")
    assert not bootstrap.obstacle("win-amd64", (3, 13))
    assert not bootstrap.obstacle("linux-x86_64", (3, 14))
