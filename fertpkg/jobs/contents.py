"""What a user's file holds, since its date says nothing after a move, a copy or an unzip."""

import hashlib
import os
from pathlib import Path
from typing import Any

# A larger file would take too long to read each time that a run is planned.
_READ_WHOLE = 64 * 2**20
_SAMPLES, _SAMPLE_BYTES = 64, 2**16


def fingerprint(path: str) -> str:
    """Changes whenever the content does.

    A large file goes by samples of its content and by its status. The system sets `st_ctime` at
    any write or move, and no program can set it back. Windows keeps the creation time there.
    """
    status = Path(path).stat()
    if status.st_size <= _READ_WHOLE:
        return str(checksum(path)["sha256"])
    digest = hashlib.sha256(repr(identity(path)).encode())
    with Path(path).open("rb") as file:
        for place in range(_SAMPLES + 1):
            file.seek((status.st_size - _SAMPLE_BYTES) * place // _SAMPLES)
            digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()


def identity(path: str) -> tuple[int, ...]:
    status = Path(path).stat()
    # Elsewhere a file's number may differ between the machines that mount it.
    number = status.st_ino if os.name == "nt" else 0
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, number


def checksum(path: str) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {"file": Path(path).name, "bytes": file.tell(), "sha256": digest}
