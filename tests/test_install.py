"""A wheel and a Git install, in an environment away from the checkout."""

import os
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from helpers import LIGHT, ROOT, require, run, save, small_survey, write_config


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Call a program of an environment that holds the wheel, and borrows our dependencies."""
    asked = os.environ.get("CI") or os.environ.get("FERTPKG_TEST_INSTALL")
    require(asked, "downloads the build tools; set FERTPKG_TEST_INSTALL=1")
    home = tmp_path_factory.mktemp("installed")
    run([sys.executable, "-m", "build", "--outdir", str(home)], ROOT)
    venv.create(home / "env")
    programs = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip("--python", home / "env", "install", "--no-compile", "--no-deps", next(home.glob("*.whl")))
    # Python does not follow the .pth files of a borrowed folder, so the checkout stays unseen.
    packages = next(home.glob("env/**/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def call(program, *arguments, folder=home):
        return run([str(programs / program), *map(str, arguments)], folder, env=environment)

    return call


def pip(*arguments):
    run([sys.executable, "-m", "pip", *map(str, arguments)], ROOT)


def test_an_installed_wheel_runs_the_main_job(installed, tmp_path):
    assert str(ROOT) not in installed("python", "-c", "import fertpkg; print(fertpkg.snakefile())")
    study = tmp_path / "study"
    installed("fertpkg", "init", study)
    survey = save(small_survey(), study / "resources/surveys/wave.dta")
    config = write_config(
        study / "config", LIGHT | {"topics": ["intervals", "papers"]}, "config.yaml"
    )
    said = installed("fertpkg", "run", survey, "--results", tmp_path / "out", "--config", config)
    assert "report.html" in said
    summary = "results/wave/summary.csv"
    installed("python", "-m", "snakemake", "--cores", "4", summary, folder=study)
    assert (study / summary).read_bytes() == (tmp_path / "out/wave/summary.csv").read_bytes()


def test_a_git_install_and_the_wheel_have_every_file(installed, tmp_path):
    pip("install", "--no-compile", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    from_wheel = installed("python", "-c", "import fertpkg; print(*fertpkg.__path__)").strip()
    assert {"bundled/workflow/Snakefile", *files_in(ROOT / "fertpkg")} < files_in(Path(from_wheel))
    assert files_in(tmp_path / "fertpkg") == files_in(Path(from_wheel))


def files_in(package):
    files = (path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(package).as_posix() for path in files}
