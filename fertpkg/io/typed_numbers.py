"""Numbers as different countries write them: 1,234.5, 1.234,5, 1 234,5 and India's 12,34,567."""

import re
from collections.abc import Iterable

OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    decimal: re.compile(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{2,3}})*[{mark}]\d{{3}}([{decimal}]\d+)?")
    for decimal, mark in OTHER_MARK.items()
}


def is_ambiguous(cell: str) -> bool:
    """Whether it is like 1.234, which may be a little over one or over a thousand."""
    return bool(_EITHER_WAY.fullmatch(_compact(cell)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 2,5 and 1.234.567 each prove a comma."""
    marks = set()
    for cell in map(_compact, cells):
        if not _EITHER_WAY.fullmatch(cell):
            marks |= {mark for mark in OTHER_MARK if _GROUPED[mark].fullmatch(cell)}
            marks |= set(re.findall(r"^\d*([.,])\d+$", cell))
    return marks


def parse_number(cell: str, decimal: str | None) -> float | None:
    """None if it is no number, or is ambiguous and no `decimal` mark settles it."""
    cell = _compact(cell)
    if _EITHER_WAY.fullmatch(cell):
        if decimal is None:
            return None
        cell = cell.replace(OTHER_MARK[decimal], "")
    else:
        for mark, grouped in _GROUPED.items():
            if grouped.fullmatch(cell):
                cell = cell.replace(OTHER_MARK[mark], "")
                break
    try:
        return None if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return None


def _compact(cell: str) -> str:
    return re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", cell.strip())
