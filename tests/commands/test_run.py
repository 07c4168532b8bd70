"""What `fertpkg run` and `python bootstrap.py` pass to Snakemake, and what they show."""

import re
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from snakemake.cli import get_argument_parser

from fertpkg.cli import parse
from fertpkg.commands.checkout import results_folder
from fertpkg.commands.run import pacing, snakemake_arguments, surveys_and_targets
from helpers import LIGHT, ROOT, command, light_study, run, save, write_config, write_counts


@pytest.mark.slow
def test_a_clone_shows_its_steps_and_ends_with_the_results(tmp_path):
    folder = light_study(tmp_path)

    def bootstrap(*arguments, ok=True):
        own = "--snakefile", str(ROOT / "Snakefile"), "--configfile", "my.yaml"
        command = [sys.executable, "-m", "fertpkg.commands.checkout", *own, *arguments]
        return run(command, folder, ok).splitlines()

    target, results = (
        ("--", ".fertpkg/results/surveys/first/survey.json"),
        folder.resolve() / "results",
    )
    assert any("rule read_survey:" in line for line in bootstrap("--dry-run", *target))
    assert bootstrap(*target) == [f"Results: {results}", "first: reading"]
    log = folder / ".fertpkg/results/logs/snakemake.txt"
    assert "rule read_survey:" in log.read_text(encoding="utf-8")
    assert bootstrap(*target) == [f"Results: {results}"]
    refusal, _ = bootstrap("--no-such-option", ok=False)
    assert refusal.endswith("unrecognized arguments: --no-such-option")


@pytest.mark.parametrize(
    ("arguments", "folder"),
    [
        (["-n"], "usual"),
        (["--configfile", "other.yaml"], "other"),
        (["--configfile", "empty.yaml", "--keep-going"], "results"),
        (["--config", "seed=2", "results=a=b", "--configfile", "other.yaml"], "a=b"),
        (["--directory", "study"], "study/results"),
    ],
)
def test_the_results_are_looked_for_where_the_config_puts_them(
    tmp_path, monkeypatch, arguments, folder
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("results: usual")
    (tmp_path / "other.yaml").write_text("results: other")
    (tmp_path / "empty.yaml").touch()
    assert results_folder(arguments) == Path.cwd() / folder


@pytest.mark.parametrize(
    ("own", "ending"),
    [
        ("", "--default-resources slurm_account='007'"),
        ("-- --jobs 20", "--jobs 20 --default-resources slurm_account='007'"),
        ("-- --default-resources a=1 -n", "slurm --default-resources slurm_account='007' a=1 -n"),
        ("-- --default-resources=a=1", "slurm --default-resources slurm_account='007' a=1"),
    ],
)
def test_the_account_joins_the_users_own_options(own, ending):
    options = parse(f"run a.zip --slurm --account 007 {own}".split())
    assert options.files == ["a.zip"]
    assert " ".join(snakemake_arguments(options, Path("settings.json"))).endswith(ending)


@pytest.mark.parametrize(
    ("typed", "surveys", "snakemakes"),
    [
        ("-- a.dta", "a.dta", ""),
        ("-- -odd.dta papers", "-odd.dta papers", ""),
        ("a.dta -- b.dta", "a.dta b.dta", ""),
        ("a.dta --", "a.dta", ""),
        ("-- intervals", "", "intervals"),
        ("a.dta -- papers", "a.dta", "papers"),
        ("a.dta -- out/a/intervals.dta -n", "a.dta", "a/intervals.dta -n"),
        ("a.dta -- out/a/intervals.dta", "a.dta", "a/intervals.dta"),
        ("a.dta -- a/summary.csv", "a.dta", "a/summary.csv"),
        ("a.dta -- -n out/report.html", "a.dta", "-n report.html"),
    ],
)
def test_after_two_dashes_come_targets_or_surveys(
    tmp_path, monkeypatch, typed, surveys, snakemakes
):
    monkeypatch.chdir(tmp_path)
    for name in ("a.dta", "b.dta", "-odd.dta", "papers/c.dta", "out/a/intervals.dta"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    found = surveys_and_targets(parse(["run", *typed.split()]), tmp_path / "out")
    assert found == (surveys.split(), snakemakes.split())


@pytest.mark.parametrize(("surveys", "seconds"), [(1, 1), (7, 1), (50, 25)])
def test_only_a_run_of_many_surveys_is_paced_and_none_is_held_back(surveys, seconds):
    limit = get_argument_parser().parse_args(pacing(surveys)).max_jobs_per_timespan
    assert (limit.timespan, limit.max_jobs / limit.timespan) == (seconds, 100)


def test_a_survey_beside_the_results_is_no_target(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.dta").touch()
    assert surveys_and_targets(parse(["run", "--", "a.dta"]), tmp_path) == (["a.dta"], [])


@pytest.mark.slow
def test_the_results_are_not_taken_by_another_name(tmp_path):
    """On Windows, that would turn a mapped drive into a path that cmd.exe cannot work in."""
    (tmp_path / "server").mkdir()
    (tmp_path / "drive").symlink_to(tmp_path / "server")
    write_config(tmp_path, {"surveys": [{"counts": str(write_counts(tmp_path / "c.csv"))}]})
    arguments = "--config", "my.yaml", "--results", "drive/out", "--", "drive/out/c/summary.csv"
    assert f"Results: {tmp_path / 'drive/out'}" in command(tmp_path, "run", *arguments)
    assert (tmp_path / "server/out/c/summary.csv").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"), [("--partition short", "need --slurm"), ("--dry-run", "after --")]
)
def test_a_misplaced_option_gets_a_remedy(capsys, arguments, message):
    with pytest.raises(SystemExit):
        parse(["run", *arguments.split()])
    assert message in capsys.readouterr().err


def test_the_conda_environment_has_every_dependency_at_its_pin():

    def names(requirements):
        return {re.match(r"[\w-]+", line)[0] for line in requirements}

    environment = yaml.safe_load((ROOT / "workflow/envs/fertpkg.yaml").read_bytes())
    listed = [line.replace("[reports]", "") for line in environment["dependencies"][-1]["pip"]]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert names(listed) == names(project["dependencies"])
    pins = (ROOT / "requirements/run.txt").read_text(encoding="utf-8").splitlines()
    assert {line.split()[0] for line in listed} <= {line.split()[0] for line in pins}


@pytest.mark.slow
def test_a_population_file_is_found_from_where_the_command_was_typed(tmp_path, women):
    save(women, tmp_path / "wave.dta")
    ages = "".join(f"{age},100000\n" for age in range(15, 50))
    (tmp_path / "women.csv").write_text(f"age,women\n{ages}")
    write_config(tmp_path, LIGHT | {"surveys": [{"path": "wave.dta", "population": "women.csv"}]})
    command(tmp_path, "run", "--config", "my.yaml", "--", "--until", "read_population")
    assert (tmp_path / ".fertpkg/results/surveys/wave/national_women.npz").is_file()
