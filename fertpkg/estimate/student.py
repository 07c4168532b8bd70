"""Student's t for a 95% interval. Importing SciPy for this alone takes longer than the tables."""

from functools import cache

import numpy as np


@cache
def t_95(freedom: int) -> float:
    """By bisection on the angle in Abramowitz and Stegun's finite series 26.7.3 and 26.7.4."""
    odd = freedom % 2
    powers = np.arange(odd, freedom - 1, 2)
    weights = np.append(1, (powers[1:] - 1) / powers[1:]).cumprod()[: len(powers)]
    low, high = 0.0, np.pi / 2
    for _ in range(52):
        angle = (low + high) / 2
        series = np.sin(angle) * (weights @ np.cos(angle) ** powers)
        inside = 2 / np.pi * (angle + series) if odd else series
        low, high = (angle, high) if inside < 0.95 else (low, angle)
    return float(np.sqrt(freedom) * np.tan(low))
