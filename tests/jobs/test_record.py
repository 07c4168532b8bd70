"""The record decides what may be overwritten or removed, and the private folders lie outside."""

import os
from pathlib import Path

import pytest

from fertpkg.io.private import archive_folder, working_folder
from fertpkg.jobs.contents import checksum
from fertpkg.jobs.record import Entry, Record


@pytest.fixture
def record(tmp_path):
    """One that holds the file `a.csv`, written by the job `job`."""
    (tmp_path / "draft").write_text("ours")
    made = Record(tmp_path / "results")
    made.publish("job", {made.results / "a.csv": tmp_path / "draft"})
    return made


def texts(folder, pattern):
    return sorted(path.read_text() for path in folder.rglob(pattern))


def test_our_own_file_is_replaced_without_a_word(record, tmp_path, capsys):
    (tmp_path / "draft").write_text("newer")
    record.publish("job", {record.results / "a.csv": tmp_path / "draft"})
    assert texts(record.results, "a.csv") == ["newer"]
    assert not capsys.readouterr().err


def test_each_of_her_versions_is_kept_though_they_share_a_second(record, tmp_path):
    for text in ("her first", "her second"):
        (record.results / "a.csv").write_text(text)
        record.publish("job", {record.results / "a.csv": tmp_path / "draft"})
    assert texts(record.results, "a.csv") == ["her first", "her second", "ours"]


def test_a_damaged_entry_vouches_for_nothing(record, tmp_path):
    (record.results / ".record/job.json").write_text("{")
    record.publish("job", {record.results / "a.csv": tmp_path / "draft"})
    assert texts(record.results, "a.csv") == ["ours", "ours"]


@pytest.mark.skipif(os.name == "nt", reason="makes a link")
def test_her_link_to_an_equal_file_is_not_ours(record, tmp_path):
    (record.results / "a.csv").unlink()
    (record.results / "a.csv").symlink_to(tmp_path / "draft")
    record.withdraw("job")
    assert next(record.results.glob("set_aside/*/a.csv")).is_symlink()


def test_an_entry_reaches_nothing_outside_the_results(record, tmp_path):
    sha256 = checksum(str(tmp_path / "draft"))["sha256"]
    record.save("job", Entry({"../draft": sha256, str(tmp_path / "draft"): sha256}))
    record.withdraw("job")
    assert (tmp_path / "draft").exists()


@pytest.mark.parametrize("results", ["results", ".", "..", "a/b/results"])
@pytest.mark.parametrize("writable", [True, False])
def test_the_private_folders_are_never_inside_the_results(tmp_path, monkeypatch, results, writable):
    (tmp_path / "study/inner").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "study/inner")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr(os, "access", lambda *_: writable)
    for folder in (working_folder(Path(results)), archive_folder(Path(results))):
        assert not folder.resolve().is_relative_to(Path(results).resolve())
        assert folder.resolve().is_relative_to(Path(results).resolve().parent) or not writable
