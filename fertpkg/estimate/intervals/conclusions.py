"""Al-Desouki, Zeidan and Abu-Hussien's four conclusions, tested on any survey.

A conclusion is a set of differences, each with the sign that it should have.
"""

from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fertpkg.config.orders import is_pooled
from fertpkg.estimate.analysis import Analysis
from fertpkg.estimate.intervals.tables import summaries
from fertpkg.io.outputs import ALL
from fertpkg.sampling.estimates import Estimate, Rows, difference
from fertpkg.sampling.flags import CASES
from fertpkg.sampling.joint_test import SIGNIFICANT

CLAIMS = {
    "1": "Urban women wait longer than rural women",
    "1, exception": "Among the least educated, rural women wait longer for a first birth",
    "2": "The wait grows with birth order",
    "3": "After the first birth, the wait grows with education",
    "3, exception": "The wait for a first birth shrinks with education",
    "4": "A first birth is more likely than a second or third",
}
SUPPORTED, PARTLY, CONTRADICTED = "supported", "partly supported", "contradicted"
INCONCLUSIVE, NOT_TESTABLE = "inconclusive", "not testable"
_SOUND = "mean_120"
_RESIDENCE, _EDUCATION = "residence", "education"
# A grouping: whether it splits by residence, and whether by education.
_TOTAL, _BY_BOTH = (False, False), (True, True)
_BY_RESIDENCE, _BY_EDUCATION = (True, False), (False, True)


class _Cell(NamedTuple):
    order: int
    residence: str
    education: str

    def words(self, *names: str) -> str:
        levels = {name: getattr(self, name) for name in names}
        parts = [f"{name} {level}" for name, level in levels.items() if level != ALL]
        return ", ".join(parts) or "all women"


class _Pair(NamedTuple):
    """By the conclusion, `larger` has the larger value. They differ in `between` alone."""

    conclusion: str
    between: str
    larger: _Cell
    smaller: _Cell


def conclusions(analysis: Analysis) -> Rows:
    return conclusion_rows(summaries(analysis), analysis.settings["intervals"]["convention"])


def conclusion_rows(estimates: Sequence[Estimate], convention: str = "standard") -> Rows:
    """A row for each difference; a conclusion that has none gets one empty row.

    The table's own mean grows with the table's length, so the sound measure of the wait is the mean
    within 120 months. Grouped counts lack it. The paper's convention uses the table's own, and has
    the sound one beside it.
    """
    if not any(one.measure == _SOUND for one in estimates):
        return _verdicts(estimates, "mean")
    sound = _verdicts(estimates, _SOUND)
    if convention == "standard":
        return sound
    return (
        own | {f"sound_{name}": value for name, value in other.items()}
        for own, other in zip(_verdicts(estimates, "mean"), sound, strict=True)
    )


def _verdicts(estimates: Sequence[Estimate], wait: str) -> Iterator[dict[str, Any]]:
    waits, chances = _by_cell(estimates, wait), _by_cell(estimates, "quintum")
    rows = [_compare(pair, waits) for pair in _pairs_of_waits(list(waits))]
    rows += [_compare(pair, chances) for pair in _pairs_of_chances(list(chances))]
    for conclusion, claim in CLAIMS.items():
        own = [row for row in rows if row["conclusion"] == conclusion]
        about = {"conclusion": conclusion, "claim": claim, "overall": _overall(own)}
        yield from (about | row for row in own or [{"verdict": NOT_TESTABLE}])


def _by_cell(estimates: Iterable[Estimate], name: str) -> dict[_Cell, Estimate]:
    found = {}
    for one in estimates:
        others = dict(one.domain.levels)
        levels = [others.pop(covariate, ALL) for covariate in (_RESIDENCE, _EDUCATION)]
        if (
            one.measure == name
            and set(others.values()) <= {ALL}
            and not is_pooled(one.keys["order"])
        ):
            found[_Cell(one.keys["order"], *levels)] = one
    return found


def _pairs_of_waits(cells: Sequence[_Cell]) -> Iterator[_Pair]:
    schooling = _least_educated_first(cells)
    by_residence = _split(cells, _BY_BOTH, _BY_RESIDENCE)
    for town in (cell for cell in by_residence if cell.residence.casefold() == "urban"):
        for country in by_residence:
            same = (country.order, country.education) == (town.order, town.education)
            if same and country.residence.casefold() == "rural":
                if town.order == 1 and [town.education] == schooling[:1]:
                    yield _Pair("1, exception", _RESIDENCE, country, town)
                else:
                    yield _Pair("1", _RESIDENCE, town, country)
    for cell in _within_residence(cells):
        if (earlier := cell._replace(order=cell.order - 1)) in cells:
            yield _Pair("2", "order", cell, earlier)
    by_education = _split(cells, _BY_BOTH, _BY_EDUCATION)
    for order, residence in dict.fromkeys(cell[:2] for cell in by_education):
        ladder = (_Cell(order, residence, level) for level in schooling)
        for less, more in pairwise(cell for cell in ladder if cell in cells):
            if order == 1:
                yield _Pair("3, exception", _EDUCATION, less, more)
            else:
                yield _Pair("3", _EDUCATION, more, less)


def _least_educated_first(cells: Sequence[_Cell]) -> list[str]:
    """Levels are listed in that order, but any one table may lack some of them."""
    ladder: TopologicalSorter[str] = TopologicalSorter()
    for grouping in (_BY_EDUCATION, _BY_BOTH):
        below: dict[tuple[int, str], list[str]] = {}
        for cell in _split(cells, grouping):
            lower = below.setdefault(cell[:2], [])
            ladder.add(cell.education, *lower)
            lower.append(cell.education)
    try:
        return list(ladder.static_order())
    except CycleError:  # a file of counts that lists them in two orders has no ladder
        return []


def _pairs_of_chances(cells: Sequence[_Cell]) -> Iterator[_Pair]:
    for cell in _within_residence(cells):
        if cell.order in (2, 3) and (first := cell._replace(order=1)) in cells:
            yield _Pair("4", "order", first, cell)


def _within_residence(cells: Sequence[_Cell]) -> list[_Cell]:
    return _split(cells, _BY_RESIDENCE, _BY_BOTH, _TOTAL, _BY_EDUCATION)


def _split(cells: Sequence[_Cell], *groupings: tuple[bool, bool]) -> list[_Cell]:
    """The cells of the first grouping that has any."""
    for grouping in groupings:
        if found := [c for c in cells if (c.residence != ALL, c.education != ALL) == grouping]:
            return found
    return []


def _compare(pair: _Pair, estimates: dict[_Cell, Estimate]) -> dict[str, Any]:
    larger, smaller = estimates[pair.larger], estimates[pair.smaller]
    own = (flag for flag in (*larger.flags, *smaller.flags) if not flag.is_size)
    gap = difference(larger, smaller, [flag for flag in own if not flag.lacks_error])
    verdict, p = NOT_TESTABLE, np.nan
    if gap.domain.n >= CASES.hidden_below and np.isfinite(gap.se):
        p = gap.p
        verdict = INCONCLUSIVE if p >= SIGNIFICANT else SUPPORTED if gap.value > 0 else CONTRADICTED
    return gap.row() | {
        "conclusion": pair.conclusion,
        "among": pair.larger.words(*(name for name in _Cell._fields if name != pair.between)),
        "larger": pair.larger.words(pair.between),
        "smaller": pair.smaller.words(pair.between),
        "p": p,
        "verdict": verdict,
    }


def _overall(rows: Sequence[dict[str, Any]]) -> str:
    """A claim about every group needs each difference, so no adjustment; any one can refute it."""
    tested = [row for row in rows if row["verdict"] != NOT_TESTABLE]
    if not tested:
        return NOT_TESTABLE
    if all(row["verdict"] == SUPPORTED for row in rows):
        return SUPPORTED
    clear = {row["verdict"] for row in tested if row["p"] < SIGNIFICANT / len(tested)}
    return CONTRADICTED if CONTRADICTED in clear else PARTLY if clear else INCONCLUSIVE
