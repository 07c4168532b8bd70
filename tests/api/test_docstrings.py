"""`help()` is enough to use any public name, and its examples give what they show."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import fertpkg
from fertpkg import models, papers, published
from fertpkg.config.settings import analysis_settings
from fertpkg.datasets import synthetic
from helpers import small_survey

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (fertpkg, models, published, papers)
    for name in module.__all__
}


def examples(name):
    thing = PUBLIC[name]
    if not (callable(thing) or inspect.ismodule(thing)):
        return []
    found = doctest.DocTestFinder().find(thing, name, globs={"fertpkg": fertpkg})
    return [test for test in found if test.examples]


@pytest.fixture(scope="module")
def notebook_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    synthetic.write_survey(small_survey(), folder / "data" / "wave.dta")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PUBLIC if examples(name)])
def test_examples_give_what_they_show(name, notebook_folder, monkeypatch, request):
    reads_a_run = "open_results(" in PUBLIC[name].__doc__
    monkeypatch.chdir(request.getfixturevalue("study") if reads_a_run else notebook_folder)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    report = []
    for test in examples(name):
        runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)


def parameters(call):
    return [
        name for name in inspect.signature(call).parameters if name[0] != "_" and name != "self"
    ]


def gaps_in_docstring(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    # A dataclass without a docstring is given its signature as one.
    if not text or text.startswith(f"{thing.__name__}("):
        return ["a docstring"]
    if inspect.ismodule(thing) or (
        inspect.isclass(thing) and thing.__init__ is ValueError.__init__
    ):
        return []
    sections = re.split(r"^(\w+)\n-+\n", text, flags=re.MULTILINE)
    sections = dict(zip(sections[1::2], sections[2::2], strict=True))
    entries = sections.get("Parameters", "") + sections.get("Attributes", "")
    described = re.findall(r"\w+", " ".join(re.findall(r"^[\w*][\w*, ]*", entries, re.MULTILINE)))
    gaps = [name for name in parameters(thing) if name not in described]
    return gaps + ["Returns"] * (inspect.isfunction(thing) and "Returns" not in sections)


def gaps_in_methods(cls):
    """A method's docstring may be one sentence, if that names each parameter in backticks."""
    for name, member in vars(cls).items():
        is_property = isinstance(member, property | cached_property)
        if name[0] != "_" and (is_property or inspect.isroutine(member)):
            text = inspect.getdoc(getattr(cls, name)) or ""
            needed = [] if is_property else parameters(getattr(cls, name))
            named = (
                re.search(rf"`{one}`|^[\w, ]*\b{one}\b[\w, ]*( :|$)", text, re.M) for one in needed
            )
            if not (text and all(named)):
                yield f"method {name}"


@pytest.mark.parametrize(
    "name", [n for n, v in PUBLIC.items() if callable(v) or inspect.ismodule(v)]
)
def test_parameters_and_result_are_described(name):
    thing = PUBLIC[name]
    methods = list(gaps_in_methods(thing)) if inspect.isclass(thing) else []
    assert gaps_in_docstring(thing) + methods == []


def test_keywords_are_named_and_default_as_the_config_does():
    config = analysis_settings({}, "defaults")
    defaults = {key: config[key] for key in ("weighted", "variance", "seed", "max_excluded_share")}
    tabulating = (
        fertpkg.fertility_table,
        fertpkg.summary,
        fertpkg.survival_curves,
        fertpkg.contrasts,
    )
    for call in filter(inspect.isfunction, (getattr(fertpkg, name) for name in fertpkg.__all__)):
        wanted = defaults | (config["intervals"] if call in tabulating else {})
        for name, parameter in inspect.signature(call).parameters.items():
            # read_survey was released taking any key of a survey's entry.
            assert parameter.kind != parameter.VAR_KEYWORD or call is fertpkg.read_survey
            if name in wanted and name != "orders":
                assert parameter.default == wanted[name], (call.__name__, name)
