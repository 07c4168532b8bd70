"""The written tables, curves and summaries, set against what they should be."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fertpkg.crosscheck.expected import Expected
from fertpkg.crosscheck.samples import Sample

TABLES, CURVES, SUMMARY = "life_tables", "survival_curves", "summary"
# The files have ten significant digits.
_TOLERANCE, _RATIO_TOLERANCE = 1e-9, 1e-7
# A late row may rest on one weight so small that making it whole for lifelines changed it.
_ROUNDING_ALLOWANCE, _LOOSEST = 10, 1e-3
_NEAR_ZERO = 1e-4
# A summary with this flag must be empty.
_WITHHELD = "implausible"
_COUNTS = ("entering", "births", "censored")


class Check(NamedTuple):
    file: str
    check: str
    difference: float
    tolerance: float


def crosscheck(
    samples: Iterable[Sample],
    written: Mapping[str, pd.DataFrame],
    covariates: Sequence[str],
    convention: str,
) -> pd.DataFrame:
    """A row for each check, indexed by its file. Rows that no sample accounts for fail one too."""
    keys = ["order", *covariates]
    # With a pooled order among them, a file's orders are all read as text.
    as_text = {file: table.astype({"order": str}) for file, table in written.items()}
    unclaimed = {file: dict(iter(table.groupby(keys))) for file, table in as_text.items()}
    found: list[tuple[tuple[object, ...], Check]] = []
    for sample in samples:
        key = (str(sample.order), *(sample.levels[name] for name in covariates))
        rows = {file: unclaimed[file].pop(key, written[file][:0]) for file in written}
        found += [(key, check) for check in _checks(Expected(sample, convention), rows)]
    for file, groups in unclaimed.items():
        found += [(key, Check(file, "row_counts", np.inf, _TOLERANCE)) for key in groups]
    checks = pd.DataFrame(
        [(*key, one.check, one.difference, one.tolerance) for key, one in found],
        index=[one.file for _, one in found],
        columns=[*keys, "check", "difference", "tolerance"],
    )
    return checks.assign(passed=checks["difference"] <= checks["tolerance"])


def _checks(expected: Expected, rows: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    sample, table, columns = expected.sample, rows[TABLES], expected.table
    tolerance = float(np.clip(_ROUNDING_ALLOWANCE * expected.rounding, _RATIO_TOLERANCE, _LOOSEST))
    counts = [_gap(table[name], columns[name], columns["entering"][0]) for name in _COUNTS]
    sizes = [_gap(table[name].unique(), [getattr(sample, name)]) for name in ("n", "width")]
    yield Check(TABLES, "row_counts", max(counts + sizes), _TOLERANCE)
    derived = max(_gap(table[name], columns[name]) for name in columns if name not in _COUNTS)
    yield Check(TABLES, "derived_columns", derived, tolerance)
    yield Check(TABLES, "actuarial_curve", _gap(table["survival"], columns["survival"]), tolerance)
    if sample.monthly:
        curve, monthly = rows[CURVES], expected.monthly_curve
        gap = max(_gap(curve["survival"], monthly, 1), _gap(curve["month"], range(len(monthly))))
        yield Check(CURVES, "monthly_curve", gap, max(_TOLERANCE, expected.rounding))
        yield _within_bound(expected, table["survival"].to_numpy())
    summary = rows[SUMMARY]
    for name in dict.fromkeys([*expected.summaries, *summary["measure"]]):
        row, value = summary[summary["measure"] == name], expected.summaries.get(name, np.inf)
        if row["flag"].str.contains(_WITHHELD).any():
            value = np.nan
        gap = max(_gap(row["estimate"], [value]), _gap(row["n"], [sample.n]))
        yield Check(SUMMARY, name, gap, tolerance)


def _within_bound(expected: Expected, survival: np.ndarray) -> Check:
    """The table against the monthly curve, which treats censoring within a row differently."""
    edges, monthly = expected.rows + expected.as_printed, expected.monthly_curve
    if len(survival) != len(edges):
        return Check(TABLES, "actuarial_bound", np.inf, _TOLERANCE)
    at_edges = monthly[(edges * expected.sample.width).clip(max=len(monthly) - 1)]
    gaps = np.nan_to_num(np.abs(survival - at_edges), nan=np.inf)
    bound = expected.actuarial_bound()[edges] + max(_TOLERANCE, expected.rounding)
    worst = np.argmax(gaps if (gaps <= bound).all() else gaps - bound)
    return Check(TABLES, "actuarial_bound", gaps[worst], bound[worst])


def _gap(written: ArrayLike, expected: ArrayLike, size: float = _NEAR_ZERO) -> float:
    """The largest difference, relative to the value or to `size`, whichever is larger.

    It is infinite for a missing or extra row, and for a cell that only one side leaves empty.
    """
    ours, theirs = np.asarray(written, float), np.asarray(expected, float)
    if ours.shape != theirs.shape:
        return np.inf
    with np.errstate(invalid="ignore"):
        gaps = np.abs(ours - theirs) / np.maximum(np.abs(theirs), size)
    gaps[np.isnan(gaps)] = np.inf
    return float(gaps[~(np.isnan(ours) & np.isnan(theirs))].max(initial=0))
