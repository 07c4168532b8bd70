"""Differences between groups."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from fertpkg.io.outputs import ALL
from fertpkg.sampling.estimates import Estimate, difference
from fertpkg.sampling.flags import IMPLAUSIBLE, Flag, inherited_flags

_ALL_PAIRS_UP_TO = 12


def group_contrasts(estimates: Iterable[Estimate]) -> Iterator[Estimate]:
    """Each level less each earlier level of the same covariate, with the others held fixed."""
    families = defaultdict(list)
    for one in estimates:
        for covariate, level in one.domain.levels.items():
            if level != ALL:
                others = tuple({**one.domain.levels, covariate: ""}.values())
                families[covariate, one.keys.get("order"), others, one.measure].append(one)
    for (covariate, order, _, _), family in families.items():
        pairs = list(combinations(family[:_ALL_PAIRS_UP_TO], 2))
        pairs += [(family[0], later) for later in family[_ALL_PAIRS_UP_TO:]]
        for base, other in pairs:
            if np.isfinite(other.value - base.value) and _scope(base) == _scope(other):
                flags = [*inherited_flags(base.flags, other.flags), *_scope(other)]
                versus = base.domain.levels[covariate]
                yield difference(other, base, flags, order=order, between=covariate, versus=versus)


def _scope(estimate: Estimate) -> list[Flag]:
    """Flags that make two estimates unlike, such as those of TFRs over different ages."""
    flags = (flag for flag in estimate.flags if not (flag.is_size or flag.lacks_error))
    return [flag for flag in flags if not flag.is_a(IMPLAUSIBLE)]
