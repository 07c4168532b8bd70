"""The example's files: listed when it runs, and removed once a real survey has run."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fertpkg.io import outputs

_RECORD = Path("work", "example_files.json")
# A survey has a folder in each of these parts of the results.
_PARTS = ("", "work", "logs")
# Some file systems keep times to this many seconds.
_TIME_STEP = 2


def record_example(config: Mapping[str, Any], started: float) -> None:
    """If this run was the example's, add each file that it wrote to the record, with a checksum."""
    if not _is_example(config):
        return
    results = Path(config["results"])
    record = _read_record(results)
    for entry in config["surveys"]:
        for name, file in _files(results, entry["folder"]).items():
            if file.stat().st_mtime >= started - _TIME_STEP:
                record.setdefault(entry["folder"], {})[name] = _checksum(file)
    outputs.write_json(record, results / _RECORD)


def remove_example(config: Mapping[str, Any]) -> None:
    """If this run had real surveys, delete the example's files that no one has changed since."""
    if _is_example(config) or not config["surveys"]:
        return
    results = Path(config["results"])
    in_use = {entry["folder"].casefold() for entry in config["surveys"]}
    # A file that is open elsewhere must not fail a finished run. The next run tries again.
    with suppress(OSError):
        for survey, checksums in _read_record(results).items():
            if survey.casefold() not in in_use:
                _remove(results, survey, checksums)
        (results / _RECORD).unlink(missing_ok=True)


def _remove(results: Path, survey: str, checksums: Mapping[str, str]) -> None:
    for name, file in _files(results, survey).items():
        if name in checksums and checksums[name] == _checksum(file):
            file.unlink()
    for part in _PARTS:
        top = results / part / survey
        for folder in sorted([top, *top.rglob("*")], reverse=True):
            if folder.is_dir() and not folder.is_symlink() and not any(folder.iterdir()):
                folder.rmdir()


def _is_example(config: Mapping[str, Any]) -> bool:
    return any("simulate" in entry for entry in config["surveys"])


def _read_record(results: Path) -> dict[str, dict[str, str]]:
    return outputs.read_json(results / _RECORD) if (results / _RECORD).is_file() else {}


def _files(results: Path, survey: str) -> dict[str, Path]:
    found = (path for part in _PARTS for path in (results / part / survey).rglob("*"))
    return {path.relative_to(results).as_posix(): path for path in found if path.is_file()}


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
