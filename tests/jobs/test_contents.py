"""A large file is read whole only when it may have changed."""

import hashlib
import os
from pathlib import Path

import pytest

from fertpkg.jobs import contents


@pytest.fixture
def large(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(contents, "READ_EACH_TIME", 2**20)
    Path("large.dta").write_bytes(bytes(2**23))
    return Path("large.dta")


def sha256(path):
    found = contents.checksum(str(path))["sha256"]
    assert found == hashlib.sha256(path.read_bytes()).hexdigest()
    return found


def overwrite(path, place):
    """One byte, in the same file, with its date put back."""
    status = path.stat()
    with path.open("r+b") as file:
        file.seek(place)
        file.write(b"x")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_an_unchanged_file_is_not_read_again(large, monkeypatch):
    first = sha256(large)
    monkeypatch.delattr(hashlib, "file_digest")
    assert sha256(large) == first


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps no time of the last change of status")
def test_one_byte_between_the_samples_is_noticed(large):
    first = sha256(large)
    overwrite(large, 100_000)
    assert sha256(large) != first
    assert len(list(Path(".snakemake").rglob("*.json"))) == 1


def test_a_change_is_noticed_where_the_drive_keeps_no_time_of_it(large, monkeypatch):
    status, stat = large.stat(), Path.stat
    monkeypatch.setattr(
        Path, "stat", lambda path, **k: status if path == large else stat(path, **k)
    )
    first = sha256(large)
    overwrite(large, 2**23 - 1)
    assert sha256(large) != first


def test_a_damaged_memory_is_passed_over(large):
    first = sha256(large)
    next(Path(".snakemake").rglob("*.json")).write_text("{")
    assert sha256(large) == first
