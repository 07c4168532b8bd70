"""A config is read as it was typed, where YAML would take it for something else."""

import pandas as pd
import pytest

from fertpkg.config.files import read_config
from fertpkg.config.settings import analysis_settings
from helpers import ROOT, run, save, snakemake_command

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.parametrize(
    "typed", ["010", "2015_16", "1.10", "NO", "on", "1:30", "0x1F", "2015-03-01", "1e3"]
)
def test_a_name_or_code_is_read_as_it_was_typed(tmp_path, typed):
    text = f"surveys: [{{path: a, name: {typed}, where: {{x: {typed}}}}}]"
    (tmp_path / "c.yaml").write_text(text)
    (entry,) = analysis_settings(read_config(tmp_path / "c.yaml"), "c")["surveys"]
    assert (entry["name"], entry["where"]) == (typed, {"x": typed})


def test_a_number_is_read_in_tens(tmp_path):
    text = "seed: 010\nweighted: No\nmax_excluded_share: .10\nintervals: {orders: [02, 3+]}"
    (tmp_path / "c.yaml").write_text(text)
    config = analysis_settings(read_config(tmp_path / "c.yaml"), "c")
    assert (config["seed"], config["weighted"], config["max_excluded_share"]) == (10, False, 0.1)
    assert config["intervals"]["orders"] == [2, "3+"]


@pytest.mark.parametrize("way", ["--configfile", "configfile:", "module"])
def test_what_snakemake_parsed_is_read_again(tmp_path, women, way):
    save(women.assign(district=8 + 2 * (women.index < 450)), tmp_path / "wave.dta")
    text = "surveys: [{path: wave.dta, name: 2015_16, where: {district: 010}}]\nseed: 1\n"
    snakefile = f'configfile: "my.yaml"\ninclude: {str(ROOT / "workflow/Snakefile")!r}\n'
    if way == "module":
        text = "ours:\n" + "".join(f"  {line}\n" for line in text.splitlines())
        snakefile = snakefile.replace(
            "include:", "module m:\n    config: config['ours']\n    snakefile:"
        )
        snakefile += "use rule * from m\n"
    (tmp_path / "my.yaml").write_text(text)
    (tmp_path / "Snakefile").write_text(
        snakefile.partition("\n")[2] if way[0] == "-" else snakefile
    )
    given = ["--configfile", "my.yaml"] if way == "--configfile" else []
    target = ".fertpkg/results/surveys/2015_16/women.parquet"
    arguments = snakemake_command(target, *given, snakefile="Snakefile")
    run(arguments, tmp_path)
    assert len(pd.read_parquet(tmp_path / target)) == 450
    (tmp_path / "my.yaml").write_text(text + text.splitlines()[-1])
    assert "'seed' is given twice" in run(arguments, tmp_path, ok=False)
