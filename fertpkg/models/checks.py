"""Validation of model parameters. Every error names the parameter."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def bounded(name: str, value: ArrayLike, low: float, high: float = np.inf) -> Array:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of numbers") from None
    wrong = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if wrong.any():
        limits = f"at least {low:g}" if np.isinf(high) else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {limits}, not {array[wrong].flat[0]:g}")
    return array


def probability(name: str, value: ArrayLike) -> Array:
    return bounded(name, value, 0, 1)


def whole(name: str, value: ArrayLike, low: int) -> Array:
    array = bounded(name, value, low)
    if (array != np.round(array)).any():
        raise ValueError(f"{name} must be a whole number")
    return array.astype(np.int64)


def count(name: str, value: int, low: int = 0) -> int:
    array = whole(name, value, low)
    if array.ndim:
        raise ValueError(f"{name} must be one whole number, not an array")
    return int(array)


def distribution(name: str, value: ArrayLike) -> Array:
    array = np.atleast_1d(probability(name, value))
    if not np.allclose(array.sum(axis=-1), 1, rtol=0, atol=1e-9):
        raise ValueError(f"{name} must sum to 1")
    return array


def survival_curve(name: str, value: ArrayLike, months: int) -> Array:
    """Return the curve at months 0 to `months`."""
    array = np.atleast_1d(probability(name, value))
    if (array[..., 0] != 1).any() or (np.diff(array) > 1e-12).any():
        raise ValueError(f"{name} must start at 1 and never rise")
    if array.shape[-1] <= months:
        raise ValueError(f"{name} ends at month {array.shape[-1] - 1}; month {months} is needed")
    return array[..., : months + 1]
