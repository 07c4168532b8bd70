"""Which package may import which. Data flows one way, so imports run the other."""

import ast
import re
import sys
import tomllib
from functools import cache
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

import pytest

from helpers import ROOT

# A package may import those on the lines above its own.
LAYERS = [
    ["errors", "models", "catalogue"],
    ["io"],
    ["survey"],
    ["config", "sampling", "crosscheck"],
    ["episodes", "datasets"],
    ["estimate", "published"],
    ["fit"],
    ["project"],
    ["papers", "report"],
    ["api"],
    ["jobs"],
    ["stages"],
    ["commands"],
    ["cli"],
    ["__main__"],
]
LAYER = {package: place for place, line in enumerate(LAYERS) for package in line}
FILES = {
    ".".join(path.relative_to(ROOT / "fertpkg").with_suffix("").parts): path
    for path in (ROOT / "fertpkg").rglob("*.py")
    if path != ROOT / "fertpkg" / "__init__.py"
}


def package(module):
    return module.partition(".")[0]


@cache
def imported_names(module):
    """All that a module imports anywhere, inside functions too."""
    names = []
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


@cache
def imports(module):
    """The package's own modules among them."""
    found, names = set(), imported_names(module)
    for name in (name.removeprefix("fertpkg.") for name in names if package(name) == "fertpkg"):
        holder = name.rpartition(".")[0]
        options = (name, f"{name}.__init__", holder, f"{holder}.__init__")
        if name != "__version__":
            home = next((option for option in options if option in FILES), None)
            assert home, f"{module} imports {name}, which no module holds"
            found.add(home)
    return found


def packages_reached(modules):
    reached, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += imports(module)
    return set(map(package, reached))


def test_a_package_imports_only_from_earlier_layers():
    assert set(map(package, FILES)) == set(LAYER)
    pairs = [
        (one, other) for one in FILES for other in imports(one) if package(one) != package(other)
    ]
    assert [pair for pair in pairs if LAYER[package(pair[0])] <= LAYER[package(pair[1])]] == []


def test_no_modules_import_each_other():
    graph = {module: imports(module) for module in FILES}
    assert set(TopologicalSorter(graph).static_order()) == set(FILES)


@pytest.mark.parametrize(
    ("start", "allowed"),
    [
        ("models.", {"models"}),
        ("catalogue.", {"catalogue"}),
        # The cross-check shares the readers, and nothing that computes an estimate.
        ("stages.check.", {"stages", "jobs", "catalogue", "crosscheck", "survey", "io", "errors"}),
    ],
)
def test_independent_parts_stay_so(start, allowed):
    within = (module for module in FILES if f"{module}.".startswith(start))
    assert packages_reached(within) == allowed


def test_the_catalogue_imports_no_library():
    """Snakemake reads it each time that it plans a run."""
    modules = (module for module in FILES if package(module) == "catalogue")
    imported = {package(name) for module in modules for name in imported_names(module)}
    assert imported - set(sys.stdlib_module_names) == {"fertpkg"}


def test_every_library_that_is_imported_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    libraries = {package(name) for module in FILES for name in imported_names(module)}
    libraries -= {"fertpkg", *sys.stdlib_module_names}
    providers = packages_distributions()
    assert {providers[library][0].lower() for library in libraries} - declared == set()
