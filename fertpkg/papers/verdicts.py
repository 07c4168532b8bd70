"""How a printed number or finding gets its status."""

from collections.abc import Iterable
from typing import NamedTuple, SupportsFloat

import numpy as np

STATUSES = REPRODUCED, MISPRINT, NOT_REPRODUCED = "reproduced", "misprint", "not reproduced"


class Verdict(NamedTuple):
    item: str
    published: str
    computed: str
    status: str
    note: str


class Erratum(NamedTuple):
    """Why the paper is wrong, and whether a check apart from the comparison itself shows it."""

    reason: str
    shown: bool | np.bool_


def finding(
    item: str,
    published: str,
    computed: str,
    holds: bool | np.bool_,
    note: str,
    erratum: Erratum | None = None,
) -> Verdict:
    """A claim, with the test that was put to it in `note`."""
    if holds:
        return Verdict(item, published, computed, REPRODUCED, note)
    if erratum is not None and erratum.shown:
        return Verdict(item, published, computed, MISPRINT, f"{note} {erratum.reason}")
    return Verdict(item, published, computed, NOT_REPRODUCED, note)


def number(
    item: str,
    published: str,
    computed: SupportsFloat,
    tolerance: float | None = None,
    note: str = "",
    erratum: Erratum | None = None,
) -> Verdict:
    """A figure as printed. By default it must agree to half of its last digit."""
    decimals, value = len(published.partition(".")[2]), float(computed)
    tolerance = 0.5 * 10**-decimals if tolerance is None else tolerance
    agrees = within(value, float(published), tolerance)
    text = str(computed) if isinstance(computed, int) else f"{value:.{decimals + 1}f}"
    limit = np.format_float_positional(tolerance, precision=10, trim="-")
    test = f"{'Within' if agrees else 'Off by more than'} {limit}."
    if not tolerance:
        test = "Equal." if agrees else "Not equal."
    return finding(item, published, text, agrees, f"{test} {note}".strip(), erratum)


def within(first: SupportsFloat, second: SupportsFloat, tolerance: float) -> bool:
    # The slack is for binary rounding: 0.125 is within 0.005 of a printed 0.12.
    return abs(float(first) - float(second)) <= tolerance + 1e-12


def listed(values: Iterable[SupportsFloat], decimals: int = 1) -> str:
    return ", ".join(f"{float(value):.{decimals}f}" for value in values)
