import fcntl
import os
import shutil

# One thread is quickest for these small matrices, and must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests start hundreds of processes, which would each compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest

import fertpkg
from fertpkg.datasets import synthetic
from helpers import (
    ROOT,
    light_study,
    require,
    run,
    save,
    small_survey,
    snakemake,
    snakemake_command,
)

# A test is in the quick tier unless it is marked `slow`, or has one of these fixtures or paths.
SLOW_FIXTURES = {"once", "shared", "installed", "browser"}
SLOW_PATHS = (
    "workflow/",
    "report/test_odd_names",
    *(f"survey/test_{name}" for name in ("any_one", "blanks", "exports", "formats", "further")),
    *(f"survey/test_{name}" for name in ("forms_of", "misleading", "partial", "refusals")),
)
# These start first, so that no process is left to run one alone at the end.
LONGEST = ("test_slurm", "test_reruns", "test_workflow", "test_reference_surveys", "test_release")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    asked = os.environ.get("CI") or os.environ.get("FERTPKG_TEST_LONG")
    for item in items:
        if item.get_closest_marker("long") and not asked:
            item.add_marker(pytest.mark.skip(reason="takes long; set FERTPKG_TEST_LONG=1"))
        slow = item.get_closest_marker("slow") or SLOW_FIXTURES & set(item.fixturenames)
        if not (slow or item.path.relative_to(ROOT / "tests").as_posix().startswith(SLOW_PATHS)):
            item.add_marker(pytest.mark.quick)
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    require(folder.is_dir(), "needs the reference surveys in ../shared")
    return folder


@pytest.fixture(scope="session")
def model_survey(shared):
    return fertpkg.read_survey(shared / "data" / "ZZIR62DT.ZIP")


@pytest.fixture(scope="session")
def colombia(shared):
    """Its file has no clusters. Its errors are checked against others who also ignore them."""
    covariates = {"childhood": {"column": "v703"}}
    return fertpkg.read_survey(
        shared / "data" / "cofertx.dta", covariates=covariates, columns={"psu": None}
    )


@pytest.fixture
def women():
    return small_survey()


@pytest.fixture(scope="session")
def intact(tmp_path_factory):
    return fertpkg.read_survey(save(small_survey(), tmp_path_factory.mktemp("s") / "s.parquet"))


@pytest.fixture(scope="session")
def larger(tmp_path_factory):
    """Enough synthetic women for mortality by interval."""
    women = synthetic.simulate_survey(synthetic.example_truth(2015), 2015, 1, 60, 80)
    return fertpkg.read_survey(save(women, tmp_path_factory.mktemp("s") / "s.parquet"))


@pytest.fixture
def read(tmp_path):
    """Save a table and read it as a survey."""

    def saved_and_read(table, name="survey.parquet", labels=None, **entry):
        return fertpkg.read_survey(save(table, tmp_path / name, labels), **entry)

    return saved_and_read


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Fill a folder once, however many processes share the tests."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def filled(name, fill):
        with (root / f"{name}.lock").open("a+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (root / f"{name}.done").exists():
                (root / name).mkdir()
                fill(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return filled


@pytest.fixture(scope="session")
def example(once):
    """The folder of a finished default run."""
    return once("example", lambda folder: run(snakemake_command(), folder))


@pytest.fixture(scope="session")
def study(once):
    """A finished run on two small surveys. Tests leave it as they find it."""
    return once("study", lambda folder: snakemake(light_study(folder), "--configfile", "my.yaml"))


@pytest.fixture
def study_copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")
