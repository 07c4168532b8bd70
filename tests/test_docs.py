"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import runpy

import pytest
import yaml

import fertpkg
from fertpkg import catalogue, models, published
from fertpkg.catalogue.declaration import ESTIMATE, GROUPS, with_errors
from fertpkg.catalogue.whole_run import REPRODUCTION
from fertpkg.config.settings import analysis_settings
from helpers import ROOT, save, small_survey

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
@pytest.mark.slow
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    save(small_survey(), tmp_path / "data/wave.dta")
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert [name for name in runpy.run_path("example.py") if not name.startswith("__")]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_examples_that_open_a_finished_run(page, study, monkeypatch):
    monkeypatch.chdir(study)
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {"fertpkg": fertpkg}, page.name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "yaml")])
def test_config_examples_are_valid(text):
    settings = yaml.safe_load(text)
    assert set(settings) < set(analysis_settings(settings, "example"))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_workflow_catalogs_rules_for_a_standardized_listing():
    readme = (ROOT / "README.md").read_text(encoding="utf-8").lower()
    assert "snakemake" in readme
    assert "workflow" in readme
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_bytes())["usage"]
    assert {"mandatory-flags", "software-stack-deployment", "report"} <= set(usage)
    assert (ROOT / "workflow/Snakefile").is_file()
    assert any((ROOT / "workflow/rules").glob("*.smk"))


@pytest.mark.parametrize("module", [fertpkg, models, published])
def test_public_names_exist_and_are_documented(module):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in module.__all__ if name not in manual] == []
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_the_manual_lists_every_table_with_its_declared_columns():
    page = (ROOT / "docs/outputs.md").read_text(encoding="utf-8")
    page = page.replace("*estimate…*", ESTIMATE).replace("*groups*", GROUPS)
    page = re.sub(r"(\w+)±", lambda found: with_errors(found[1]), page)
    listed = re.findall(r"^\| `([\w/]+)\.csv` \|.*\| (.*) \|$", page, re.MULTILINE)
    of_the_run = (one for one in catalogue.RUN_TABLES.values() if one.topic != "papers")
    declared = [*catalogue.RESULTS.values(), *of_the_run, REPRODUCTION]
    assert sorted(listed) == sorted((one.name, one.columns) for one in declared)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_to_a_heading_find_it(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")
    ):
        text = (page.parent / (file or page.name)).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
