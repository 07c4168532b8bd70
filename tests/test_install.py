"""A wheel and a Git install, each in a new environment away from the checkout."""

import os
import sys
import venv

import pytest

from helpers import LIGHT, ROOT, require, run, save, small_survey, write_config


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_runs_the_main_job(tmp_path, kind):
    asked = os.environ.get("CI") or os.environ.get("FERTPKG_TEST_INSTALL")
    require(asked, "downloads packages; set FERTPKG_TEST_INSTALL=1")
    source = f"git+{ROOT.as_uri()}"
    if kind == "wheel":
        run([sys.executable, "-m", "build", "--outdir", str(tmp_path)], ROOT)
        source = str(next(tmp_path.glob("*.whl")))
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def call(program, *arguments, folder=tmp_path):
        return run([str(programs / program), *map(str, arguments)], folder, env=environment)

    call("pip", "install", "--no-compile", "--constraint", ROOT / "requirements/run.txt", source)
    assert str(ROOT) not in call("python", "-c", "import fertpkg; print(fertpkg.snakefile())")
    call("fertpkg", "init", "study")
    survey = save(small_survey(), tmp_path / "study/resources/surveys/wave.dta")
    config = write_config(tmp_path / "study/config", LIGHT, "config.yaml")
    assert "report.html" in call("fertpkg", "run", survey, "--results", "out", "--config", config)
    call("snakemake", "--cores", "4", folder=tmp_path / "study")
    assert (tmp_path / "study/results/report.html").exists()
    first, second = (tmp_path / name / "wave/projections.csv" for name in ("out", "study/results"))
    assert first.read_bytes() == second.read_bytes()
