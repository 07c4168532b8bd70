"""Every indicator that a DHS report gives, and what the models inherit from an implausible one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fertpkg.estimate.analysis import Analysis, shared
from fertpkg.estimate.children import mortality
from fertpkg.estimate.rates import fertility, postpartum
from fertpkg.sampling.estimates import Estimate
from fertpkg.sampling.flags import IMPLAUSIBLE, Flag
from fertpkg.sampling.groups import Group


@shared
def indicators(analysis: Analysis) -> list[Estimate]:
    groups = analysis.groups
    progression = list(fertility.parity_progression(groups))
    # Too many childless women means histories left blank, which lowers every fertility rate too.
    inherited = _implausible(groups, progression)[groups[0]]
    return [
        *(rate.flagged(*inherited) for rate in fertility.fertility_rates(groups)),
        *fertility.median_interval(groups),
        *(one for name in postpartum.MEDIANS for one in postpartum.median_duration(groups, name)),
        *(rate for cohort in mortality.synthetic_cohorts(groups) for rate in cohort.rates()),
        *fertility.fetal_loss(groups),
        *progression,
    ]


def implausible_fertility(groups: Sequence[Group]) -> dict[Group, list[Flag]]:
    """What a model of each group's births inherits from its TFR, childlessness and spacing."""
    bare = _without_replicates(groups)
    makers = (fertility.fertility_rates, fertility.median_interval, fertility.parity_progression)
    return _implausible(groups, (one for make in makers for one in make(bare)))


def implausible_mortality(groups: Sequence[Group]) -> dict[Group, list[Flag]]:
    """What a model of each group's child deaths inherits from its mortality rates."""
    cohorts = mortality.synthetic_cohorts(_without_replicates(groups))
    return _implausible(groups, (rate for cohort in cohorts for rate in cohort.rates()))


def _without_replicates(groups: Sequence[Group]) -> list[Group]:
    return [replace(group, design=groups[0].design.full_sample()) for group in groups]


def _implausible(groups: Sequence[Group], estimates: Iterable[Estimate]) -> dict[Group, list[Flag]]:
    """A fault in the first group, the whole sample, is in every group's columns too."""
    found = [
        (one.domain.levels, flag.of(one.measure))
        for one in estimates
        for flag in one.flags
        if flag.is_a(IMPLAUSIBLE)
    ]
    return {
        group: list(dict.fromkeys(f for of, f in found if of in (group.levels, groups[0].levels)))
        for group in groups
    }
