"""Numbers that stand where a date would be, in files whose programs have no blank."""

from typing import Any

import numpy as np

from fertpkg.models.checks import Array

_LOWEST_DATE, _HIGHEST_DATE = 100, 7999
_TELLING = 10


def is_code(dates: Any) -> Any:
    return (dates < _LOWEST_DATE) | (dates > _HIGHEST_DATE)


def commonest_code(dates: Array, least_share: float) -> list[float]:
    """The value such as 0, -99 or 9999 that fills this share of the cells, if there is one."""
    odd = dates[is_code(dates)]
    codes, counts = np.unique(odd, return_counts=True)
    if counts.max(initial=0) < max(least_share * len(dates), _TELLING):
        return []
    return [float(codes[counts.argmax()])]
