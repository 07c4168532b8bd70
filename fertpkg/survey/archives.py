"""Finding the data file in what was downloaded, and telling what it is."""

import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from fertpkg.errors import InputError
from fertpkg.survey import limits

# In order of preference, when an archive holds the same file in several formats.
FORMATS = {
    ".dta": "Stata",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".sas7bdat": "SAS",
    ".parquet": "Parquet",
    ".csv": "CSV",
    ".tsv": "CSV",
}
AGAIN = "Download it again"
_SAS_MAGIC = bytes.fromhex("c2ea8160b31411cf")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError, OSError)


def detect_format(path: Path, shown: str | Path) -> str:
    """The format by the file's content, since a name may mislead."""
    try:
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError as error:
        raise InputError(shown, f"cannot be read ({error.strerror})", "Check the path") from None
    text = head.lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if not head:
        raise InputError(shown, "is empty", AGAIN)
    if text.startswith(b"version https://git-lfs"):
        raise InputError(shown, "is a Git LFS pointer, not the data", "Run `git lfs pull`")
    if text.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<!--")):
        cause = "is a web page, such as a login page, saved under a data file's name"
        raise InputError(shown, cause, "Log in with a browser and download the survey again")
    if head.startswith(b"PK"):
        return "ZIP"
    if head.startswith(b"<stata_dta>") or (
        102 <= head[0] <= 116 and head[1:3] in (b"\1\1", b"\2\1")
    ):
        return "Stata"
    if head.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    if head[12:20] == _SAS_MAGIC:
        return "SAS"
    if head.startswith(b"PAR1"):
        return "Parquet"
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return "CSV"
    cause = "is not a Stata, SPSS, SAS, CSV, Parquet or ZIP file, or its start is damaged"
    raise InputError(shown, cause, "Download the survey in one of those formats")


def data_members(path: Path) -> list[zipfile.ZipInfo]:
    """The archive's data files, each in its preferred format only."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (*_ZIP_FAULTS, NotImplementedError):
        raise InputError(path, "is a ZIP file that is cut short or damaged", AGAIN) from None
    if any(entry.filename.startswith("xl/") for entry in entries):
        raise InputError(path, "is an Excel workbook", "Save the sheet as CSV UTF-8")
    best: dict[str, zipfile.ZipInfo] = {}
    for suffix in FORMATS:
        for entry in entries:
            name = member_path(entry)
            if name.suffix == suffix and not name.name.startswith(".") and not entry.is_dir():
                best.setdefault(str(name.with_suffix("")), entry)
    return list(best.values())


def member_path(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/").lower())


def choose_member(path: Path, wanted: str | None) -> zipfile.ZipInfo:
    members = data_members(path)
    if not members:
        cause = "holds no Stata, SPSS, SAS, CSV or Parquet file"
        raise InputError(path, cause, "Download the Stata version (for a DHS, ??IR??DT.ZIP)")
    if wanted is not None:
        tail = PurePosixPath(wanted.replace("\\", "/").lower()).parts
        chosen = [m for m in members if member_path(m).parts[-len(tail) :] == tail]
    else:
        women = [m for m in members if _is_womens_file(member_path(m).stem)]
        chosen = women if len(women) == 1 else members
    if len(chosen) != 1:
        names = ", ".join(member.filename for member in members[:12])
        cause = f"holds the data files {names}, and it is not clear which to read"
        raise InputError(path, cause, "Name one with `member:` in the survey's entry, or unpack it")
    return chosen[0]


def unpacked_size(path: Path) -> int:
    """For sizing jobs; a faulty file is reported when it is read."""
    try:
        if zipfile.is_zipfile(path):
            return max(member.file_size for member in data_members(path))
        return path.stat().st_size
    except (OSError, ValueError):
        return 0


@contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[tuple[Path, str]]:
    """Yield a readable data file and its format."""
    kind = detect_format(path, path)
    if kind != "ZIP":
        _check_size(path, path.stat().st_size)
        yield path, kind
        return
    entry = choose_member(path, member)
    _check_size(path, entry.file_size)
    with tempfile.TemporaryDirectory(prefix="fertpkg-") as scratch:
        if shutil.disk_usage(scratch).free < entry.file_size:
            cause = f"unpacks to {entry.file_size / 1e9:.1f} GB, more than the temporary disk holds"
            raise InputError(path, cause, "Unpack it yourself, or point TMPDIR at a larger disk")
        # Our own name, so that no name in the archive decides where anything is written.
        target = Path(scratch) / f"survey{member_path(entry).suffix}"
        try:
            with zipfile.ZipFile(path) as archive, target.open("wb") as copy:
                shutil.copyfileobj(archive.open(entry), copy, 1 << 20)
        except RuntimeError:
            cause = "is encrypted, damaged, or packed by a method that Python cannot read"
            raise InputError(path, cause, "Unpack it yourself and give the data file") from None
        except _ZIP_FAULTS as error:
            raise InputError(path, f"cannot be unpacked ({error})", AGAIN) from None
        kind = detect_format(target, path)
        if kind == "ZIP":
            raise InputError(path, "holds another archive", "Unpack it and give the data file")
        yield target, kind


def _is_womens_file(stem: str) -> bool:
    return stem == "wm" or (len(stem) == 8 and stem[2:4] == "ir")


def _check_size(path: Path, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        cause = (
            f"is {size / 1e9:.0f} GB unpacked, past the limit of {limits.UNPACKED_BYTES / 1e9:g}"
        )
        raise InputError(path, cause, "Save one survey, with fewer columns, and give that")
