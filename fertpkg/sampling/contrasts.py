"""Differences between groups, and tests of all of a covariate's levels together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import logit

from fertpkg.io.outputs import ALL
from fertpkg.sampling.estimates import Estimate, difference
from fertpkg.sampling.flags import IMPLAUSIBLE, Flag, flag_cell, inherited_flags, thin_levels
from fertpkg.sampling.joint_test import FEWEST_PSUS, SIGNIFICANT, JointTest, joint_test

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


def level_tests(estimates: Iterable[Estimate]) -> Iterator[dict[str, Any]]:
    """For each covariate alone, among these estimates of one share: see `level_test`."""
    families: dict[tuple[Any, str], dict[str, Estimate]] = defaultdict(dict)
    for one in estimates:
        if len(split := [item for item in one.domain.levels.items() if item[1] != ALL]) == 1:
            families[one.keys.get("order"), split[0][0]][split[0][1]] = one
    for (order, covariate), levels in families.items():
        yield level_test(levels) | {"order": order, "between": covariate}


def level_test(shares: Mapping[str, Estimate]) -> dict[str, Any]:
    """Whether the levels' shares differ at all; and if so, the largest gap that is itself clear.

    A gap is clear if it stays so when every pair that might have been picked is allowed for.
    """
    first = next(iter(shares.values()))
    solid = {level: one for level, one in shares.items() if _is_solid(one)}
    test, found = _on_log_odds(list(solid.values())), {}
    if test.p < SIGNIFICANT:
        ranked = sorted(solid, key=lambda level: -solid[level].value)
        gaps = [
            difference(solid[larger], solid[smaller], (), larger=larger, smaller=smaller)
            for larger, smaller in combinations(ranked, 2)
        ]
        clear = [gap for gap in gaps if gap.p < SIGNIFICANT / len(gaps)]
        found = max(clear, key=lambda gap: gap.value).row() if clear else {}
    flags = [flag for one in solid.values() for flag in _scope(one)]
    flags += thin_levels(len(shares) - len(solid))
    return (
        found
        | test._asdict()
        | {"measure": first.measure, "levels": len(solid), "flag": flag_cell(flags)}
    )


def _is_solid(share: Estimate) -> bool:
    inside = ((share.replicates > 0) & (share.replicates < 1)).all() and np.isfinite(share.se)
    enough = share.domain.degrees_of_freedom + 1 >= FEWEST_PSUS
    return bool(inside and enough and not any(flag.is_size for flag in share.flags))


def _on_log_odds(shares: Sequence[Estimate]) -> JointTest:
    if len(shares) < 2:
        return JointTest()
    log_odds = logit([one.replicates for one in shares])
    gaps, scales = log_odds[1:] - log_odds[0], shares[0].domain.variance.scales
    deviations = gaps[:, 1:] - gaps[:, :1]
    simple = 1 / np.array([one.domain.n * one.value * (1 - one.value) for one in shares])
    freedom = [one.domain.degrees_of_freedom for one in shares]
    # Levels that share PSUs do not add their degrees of freedom.
    total = min(sum(freedom) + len(shares) - 1, max(len(scales) - 1, *freedom))
    covariance = scales * deviations @ deviations.T
    return joint_test(
        gaps[:, 0], covariance, np.diag(simple[1:]) + simple[0], total, min(freedom) + 1
    )


def _scope(estimate: Estimate) -> list[Flag]:
    """Flags that make two estimates unlike, such as those of TFRs over different ages."""
    flags = (flag for flag in estimate.flags if not (flag.is_size or flag.lacks_error))
    return [flag for flag in flags if not flag.is_a(IMPLAUSIBLE)]
