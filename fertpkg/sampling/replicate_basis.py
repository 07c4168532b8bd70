"""A few replicates that vary as hundreds do, for estimates too costly to make hundreds of times.

The jackknife's deviations are projected on a small orthonormal basis, and each new replicate is a
short step along one basis vector. The basis spans some named quantities, which so keep their
variances and covariances exactly. Anything else keeps the part of its variance that goes with them.
"""

from dataclasses import dataclass, replace

import numpy as np

from fertpkg.models.checks import Array
from fertpkg.sampling.replicates import Design, Variance

# A step of this many standard errors is short enough for every estimate to be linear in it.
_STEP = 1e-3
_INDEPENDENT = 1e-6


@dataclass(frozen=True, eq=False)
class ReplicateBasis:
    """`vectors[vector, row]` is orthonormal. Its first rows are the `design`'s replicates."""

    design: Design
    vectors: Array

    @classmethod
    def spanning(cls, design: Design, deviations: list[Array]) -> "ReplicateBasis":
        """Each of `deviations` is [row, quantity]. The first k vectors span the first k."""
        rows = max(len(part) for part in deviations)
        columns = np.hstack([np.pad(part, ((0, rows - len(part)), (0, 0))) for part in deviations])
        basis = np.zeros((0, rows))
        for column in np.nan_to_num(columns).T:
            rest = column - (basis @ column) @ basis
            if np.linalg.norm(rest) > _INDEPENDENT * (np.linalg.norm(column) + _INDEPENDENT):
                basis = np.vstack([basis, rest / np.linalg.norm(rest)])
        return cls(design, basis)

    @classmethod
    def none(cls, design: Design) -> "ReplicateBasis":
        """For an estimate that needs no error."""
        return cls(design, np.zeros((0, 0)))

    @property
    def variance(self) -> Variance:
        return Variance(np.full(len(self.vectors), _STEP**-2))

    @property
    def small_design(self) -> Design:
        """The design with a replicate for each vector."""
        factors = self.project(self.design.factors)
        return replace(self.design, scales=self.variance.scales, factors=factors)

    def project(self, replicates: Array) -> Array:
        """From the survey's [replicate, ...] to these."""
        return self.around(replicates[0], deviations_of(replicates, self.design))

    def around(self, estimate: Array, deviations: Array) -> Array:
        """These replicates of an estimate whose `deviations` are [row, ...]."""
        rows = min(len(deviations), self.vectors.shape[1])
        moves = np.tensordot(self.vectors[:, :rows], deviations[:rows], axes=1)
        return np.concatenate([[estimate], estimate + _STEP * moves])


def deviations_of(replicates: Array, variance: Variance) -> Array:
    """Each replicate less the estimate, scaled so that the squares sum to the variance."""
    return np.einsum("r,r...->r...", np.sqrt(variance.scales), replicates[1:] - replicates[0])
