"""A fast path for large Stata files: gather only the wanted bytes of each fixed-width record.

Names and labels still come from pyreadstat. The layout is StataCorp's `help dta`.
"""

from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from fertpkg.models.checks import Array
from fertpkg.survey.formats.readstat_worker import decoded_again

_CHUNK_BYTES, _BLOCK_ROWS = 1 << 20, 2048
_OLD_TYPES = {251: "i1", 252: "i2", 253: "i4", 254: "f4", 255: "f8"}
_NEW_TYPES = {65530: "i1", 65529: "i2", 65528: "i4", 65527: "f4", 65526: "f8", 32768: "V8"}
# Anything larger is one of Stata's missing values.
_LARGEST = {"i1": 100, "i2": 32740, "i4": 2147483620, "f4": 1.7014117e38, "f8": 8.98846567431e307}


class _Records(NamedTuple):
    types: list[str]
    byte_order: str
    rows: int
    start: int
    encoding: str


def read_columns(path: Path, names: list[str], wanted: list[str]) -> dict[str, Array] | None:
    """The wanted columns, or None where the file must be left to pyreadstat."""
    with path.open("rb", buffering=0) as file:
        try:
            records = _new_header(file) if file.read(1) == b"<" else _old_header(file)
        except (KeyError, ValueError, IndexError, OSError):
            return None
        if len(records.types) != len(names):
            return None
        sizes = [np.dtype(kind).itemsize for kind in records.types]
        offsets, width = np.cumsum([0, *sizes]), sum(sizes)
        chosen = sorted(names.index(name) for name in wanted)
        cut_short = records.start + records.rows * width > path.stat().st_size
        if cut_short or any(records.types[i] == "V8" for i in chosen):
            return None
        keep = np.concatenate([np.arange(offsets[i], offsets[i + 1]) for i in chosen])
        packed = np.empty((records.rows, len(keep)), np.uint8)
        chunk = np.empty((max(_CHUNK_BYTES // width, 1), width), np.uint8)
        file.seek(records.start)
        for row in range(0, records.rows, len(chunk)):
            part = chunk[: records.rows - row]
            if file.readinto(part.data) != part.size:
                return None
            part.take(keep, axis=1, out=packed[row : row + len(part)], mode="clip")
    fields = packed.view([(names[i], records.byte_order + records.types[i]) for i in chosen])[:, 0]
    columns = {names[i]: np.empty(records.rows, records.types[i]) for i in chosen}
    # A block at a time, so that its records stay in the processor's cache.
    for row in range(0, records.rows, _BLOCK_ROWS):
        block = fields[row : row + _BLOCK_ROWS]
        for name, column in columns.items():
            column[row : row + _BLOCK_ROWS] = block[name]
    return {names[i]: _decoded(columns.pop(names[i]), records.types[i], records) for i in chosen}


def _decoded(raw: Array, kind: str, records: _Records) -> Array:
    if kind.startswith("S"):
        letters = raw.view(np.uint8).reshape(len(raw), raw.itemsize)
        letters *= np.logical_and.accumulate(letters, axis=1)  # what follows a NUL is not text
        encoding = "ascii" if letters.max(initial=0) < 128 else records.encoding
        texts = [text.decode(encoding, "replace") for text in raw.tolist()]
        return np.array(list(map(decoded_again, texts)) if encoding == "latin1" else texts, object)
    values: Array = raw.astype(np.float64 if kind in ("i4", "f8") else np.float32)
    values[values > _LARGEST[kind]] = np.nan
    return values


def _old_header(file: BinaryIO) -> _Records:
    file.seek(0)
    head = file.read(109)
    format_width, order = {113: 12, 114: 49, 115: 49}[head[0]], {1: ">", 2: "<"}[head[1]]
    columns, count = _integer(head[4:6], order), _integer(head[6:10], order)
    types = [_OLD_TYPES.get(code, f"S{code}") for code in file.read(columns)]
    file.seek(columns * (33 + 2 + format_width + 33 + 81) + 2, 1)
    while (field := file.read(5))[0]:
        file.seek(_integer(field[1:], order), 1)
    return _Records(types, order, count, file.tell(), "latin1")


def _new_header(file: BinaryIO) -> _Records:
    file.seek(0)
    head = file.read(1024)

    def after(tag: bytes, size: int) -> bytes:
        start = head.index(tag) + len(tag)
        return head[start : start + size]

    release = int(after(b"<release>", 3))
    column_bytes, count_bytes = {117: (2, 4), 118: (2, 8), 119: (4, 8)}[release]
    order = {b"MSF": ">", b"LSF": "<"}[after(b"<byteorder>", 3)]
    columns = _integer(after(b"</byteorder><K>", column_bytes), order)
    count = _integer(after(b"</K><N>", count_bytes), order)
    sections = np.frombuffer(after(b"</header><map>", 14 * 8), order + "i8").tolist()
    file.seek(sections[2] + len(b"<variable_types>"))
    codes = np.frombuffer(file.read(2 * columns), order + "u2").tolist()
    file.seek(sections[9])
    if file.read(6) != b"<data>":
        raise ValueError("the map does not point at the data")
    types = [f"S{code}" if code <= 2045 else _NEW_TYPES[code] for code in codes]
    return _Records(types, order, count, file.tell(), "latin1" if release == 117 else "utf-8")


def _integer(raw: bytes, order: str) -> int:
    return int.from_bytes(raw, "big" if order == ">" else "little")
