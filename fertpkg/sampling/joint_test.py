"""Whether several estimates are all zero, allowing for the design."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fertpkg.models.checks import Array
from fertpkg.sampling.flags import CASES

SIGNIFICANT = 0.05
# A level is left out of a joint test if it has fewer of these, or few events. Its error is then so
# often too small that it would decide the test alone.
FEWEST_CASES, FEWEST_PSUS = CASES.bracketed_below, 5
# Wald's test estimates every variance and covariance apart. It finds too much unless each level has
# this many PSUs, and this multiple of the cube of the estimates' number. Both come from null
# simulations: with four regions of 28 effective PSUs it found 7%, and Rao and Scott's test 5.5%.
_PSUS_FOR_WALD, _PSUS_BY_ESTIMATES = 12, 1.5


class JointTest(NamedTuple):
    """An F test. `df` estimates were tested."""

    chi_squared: float = np.nan
    f: float = np.nan
    df: int = 0
    denominator_df: float = np.nan
    p: float = np.nan
    method: str = ""


def joint_test(
    estimates: Array, covariance: Array, simple: Array, degrees_of_freedom: int, fewest_psus: float
) -> JointTest:
    """Korn and Graubard's adjusted Wald test, or else Rao and Scott's second-order one.

    `simple` is the covariance in a simple random sample, up to a factor. `fewest_psus` is the
    effective number in the level that has fewest.
    """
    df, se = len(estimates), np.sqrt(covariance.diagonal())
    denominator: float = degrees_of_freedom - df + 1
    if not df or denominator < 1 or not (se > 0).all():
        return JointTest(df=df)
    correlation = covariance / np.outer(se, se)
    enough = fewest_psus >= max(_PSUS_FOR_WALD, _PSUS_BY_ESTIMATES * df**3)
    if enough and np.linalg.matrix_rank(correlation, 1e-10) == df:
        chi_squared = float(estimates / se @ np.linalg.solve(correlation, estimates / se))
        numerator, method = float(df), "Wald"
    else:
        precision = np.linalg.inv(simple / np.outer(se, se))
        effects = precision @ correlation
        chi_squared = float(df * (estimates / se @ precision @ (estimates / se)) / effects.trace())
        numerator, method = effects.trace() ** 2 / (effects @ effects).trace(), "Rao-Scott"
        denominator = min(denominator, max((fewest_psus - 1) * df, 1))
    f = chi_squared * (degrees_of_freedom - df + 1) / (df * degrees_of_freedom)
    return JointTest(
        chi_squared, f, df, denominator, float(fdtrc(numerator, denominator, f)), method
    )


def effective_psus(weights: Array) -> Array:
    """Kish's number, for each column of `weights` [PSU, level]."""
    squares = (weights * weights).sum(axis=0)
    return weights.sum(axis=0) ** 2 / np.where(squares > 0, squares, 1)
