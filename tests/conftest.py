import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def require(present, reason):
    """Skip on a user's machine; in CI, fail."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    require(folder.is_dir(), "needs the reference surveys in ../shared")
    return folder
