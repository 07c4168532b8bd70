"""Groups' counts made to add up to the whole sample's.

The whole sample is projected at its present behaviour, and so at its present mix of groups. The
groups' own projections follow their cohorts, in which the better schooled grow. So they are used
to share out the total, and their rates are left as they are.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from fertpkg.estimate.life_table import ratio
from fertpkg.fit.population.inputs import PopulationInputs
from fertpkg.io.outputs import ALL
from fertpkg.models.checks import Array

Key = TypeVar("Key")


def per_woman_interviewed(inputs: PopulationInputs, per_woman: Array | float) -> Array:
    """A number for each of the group's women, as one for each that it had at the interview."""
    return np.asarray(per_woman * inputs.share_of_women[0] / inputs.share_at_interview)


def agree_with_total(
    groups: Sequence[PopulationInputs], counts: Sequence[dict[Key, Array]], per_woman: bool
) -> None:
    """Scale each group's `counts` [..., year] in place. The whole sample comes first.

    A count with replicates goes by its estimate. Counts `per_woman` add up by the groups' shares.
    """
    groupings = defaultdict(list)
    for inputs, own in zip(groups[1:], counts[1:], strict=True):
        names = tuple(name for name, level in inputs.domain.levels.items() if level != ALL)
        groupings[names].append((inputs, own))
    for members in groupings.values():
        # Women without a level keep their share of the total.
        is_everyone = sum(inputs.domain.n for inputs, _ in members) == groups[0].domain.n
        covered = 1 if is_everyone else sum(inputs.share_at_interview for inputs, _ in members)
        for key, total in counts[0].items():
            if all(key in own for _, own in members):
                summed = sum(
                    np.atleast_2d(own[key])[0] * (inputs.share_at_interview if per_woman else 1)
                    for inputs, own in members
                )
                factor = ratio(covered * np.atleast_2d(total)[0], np.asarray(summed), 1)
                for _, own in members:
                    own[key] = own[key] * factor
