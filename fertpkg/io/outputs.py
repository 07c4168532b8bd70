"""Writing results: whole or not at all, the same bytes every time, and text kept as text."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fertpkg.io.private import OWNER_ONLY_FILE

if TYPE_CHECKING:
    import pandas as pd

# The level of a covariate by which a row is not split.
ALL = "all"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@contextmanager
def atomic(path: str | Path, private: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block ends well.

    Only its owner can read a `private` file, from its first byte on.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that the next run overwrites what a killed one left.
    scratch = target.with_name(f".partial-{target.name}")
    try:
        if private:
            scratch.unlink(missing_ok=True)
            scratch.touch(OWNER_ONLY_FILE)
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(text: str, path: str | Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(value: Any, path: str | Path) -> None:
    write_text(json.dumps(value, indent=1, ensure_ascii=False, default=os.fspath) + "\n", path)


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_guard).infer_objects()
    for name, column in safe.items():
        if column.dtype.kind == "f":
            # Twice as quick as `float_format`. Without the zero, -0.0 would print its sign.
            safe[name] = (column + 0.0).map("{:.10g}".format, na_action="ignore")
        elif column.dtype == object:
            safe[name] = column.map({value: _guard(value) for value in column.unique()})
    with atomic(path) as scratch:
        safe.to_csv(scratch, index=False, lineterminator="\n")


def read_csv(path: str | Path, text: list[str] | None = None) -> pd.DataFrame:
    """Read what `write_csv` wrote. Columns in `text` stay text even if they look like numbers."""
    import pandas as pd

    kinds = {_guard(name): str for name in [*(text or []), "flag", "note"]}
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
    for name, column in table.select_dtypes(object).items():
        plain = {value: _unguard(value) for value in column.dropna().unique()}
        table[name] = column.map(plain).astype(object).where(column.notna(), "")
    return table.rename(columns=_unguard)


def _guard(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _unguard(value: Any) -> Any:
    return value.removeprefix("'") if isinstance(value, str) else value


def stack(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One under another. Those without rows would otherwise turn numbers into objects."""
    import pandas as pd

    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
