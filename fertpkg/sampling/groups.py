"""The groups of women for which estimates are made."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fertpkg.catalogue.declaration import FERTILITY_RATES, Result
from fertpkg.errors import InputError
from fertpkg.io.outputs import ALL
from fertpkg.models.checks import Array
from fertpkg.sampling.estimates import Domain, Estimate, from_sample, range_checked
from fertpkg.sampling.flags import Flag
from fertpkg.sampling.replicates import Design, Variance, build_design
from fertpkg.survey import limits
from fertpkg.survey.model import FACTOR, GROUP, Survey


class Tally(NamedTuple):
    """Amounts that women add to the cells of a table."""

    woman: Array
    cell: Array
    amount: Array
    shape: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Group:
    levels: dict[str, str]
    rows: Array
    survey: Survey
    design: Design
    weight: Array

    @property
    def split_by(self) -> list[str]:
        return [name for name, level in self.levels.items() if level != ALL]

    @cached_property
    def degrees_of_freedom(self) -> int:
        return self.design.degrees_of_freedom(self.rows)

    @property
    def effective_weight(self) -> float:
        """The weight of one woman of Kish's effective sample."""
        weight = self.weight[self.rows]
        return float((weight**2).sum() / weight.sum())

    @property
    def all_women_factor(self) -> Array | None:
        """Women in the population for each one interviewed; None if this group has no factor."""
        if not self.survey.about.ever_married:
            return np.ones(len(self.weight))
        name = FACTOR + "".join(self.split_by)
        known = len(self.split_by) < 2 and name in self.survey.women
        return self.survey.women[name].to_numpy() if known else None

    def domain(self, women: Array | None = None, flags: Iterable[Flag] = ()) -> Domain:
        """Of the whole group, or of the cases of these `women`, who may each have several."""
        variance = Variance(self.design.scales)
        if women is None:
            size = len(self.rows), self.degrees_of_freedom
        else:
            size = len(women), self.design.degrees_of_freedom(women)
        return Domain(self.levels, *size, variance, tuple(flags))

    def estimate(
        self,
        result: Result,
        measure: str,
        replicates: Array,
        cases: Array | int | None = None,
        flags: Iterable[Flag] = (),
        **keys: Any,
    ) -> Estimate:
        """A measure of the result, with the limits and range check that are declared for it.

        `cases` is the woman behind each case, or just their number. By default all women count.
        """
        domain = replace(self.domain(), n=cases) if isinstance(cases, int) else self.domain(cases)
        quantity = result.quantity(measure)
        found = from_sample(measure, replicates, domain, quantity.possible, flags, **keys)
        return range_checked(found, quantity, self.survey.about)

    def members(self, tally: Tally) -> Array:
        inside = np.zeros(len(self.weight), bool)
        inside[self.rows] = True
        return inside[tally.woman]

    def total(self, tally: Tally, factor: Array | None = None) -> Array:
        """This group's weighted table, as [replicate, *shape]."""
        woman, cell, amount = tally[:3]
        if len(self.rows) < len(self.weight):
            # By position, since a mask would be searched again for each of the three.
            chosen = np.flatnonzero(self.members(tally))
            woman, cell, amount = woman[chosen], cell[chosen], amount[chosen]
        weight = self.weight[woman] * amount
        if factor is not None:
            weight *= factor[woman]
        totals = self.design.totals(woman, cell, weight, int(np.prod(tally.shape)))
        return totals.reshape(-1, *tally.shape)


def groups_with_rates(
    groups: Sequence[Group], months: int | None = None
) -> Iterator[tuple[Group, Array]]:
    """The groups that stand for all women, each with its all-women factor.

    Rates that do not go by parity give the `months` before the interview that they need.
    """
    for group in groups:
        factor, survey = group.all_women_factor, group.survey
        if factor is not None and not (
            FERTILITY_RATES in survey.about.skipped or survey.history_gap(months)
        ):
            yield group, factor


def covariate_names(groupings: Sequence[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(name for grouping in groupings for name in grouping))


def survey_groups(survey: Survey, config: Mapping[str, Any]) -> list[Group]:
    """The total, then each combination of levels that has women."""
    groupings, weighted = config["groups"], config["weighted"]
    design = build_design(survey.women, config["variance"], config["seed"])
    women, total = survey.women, dict.fromkeys(covariate_names(groupings), ALL)
    weight = women["weight"].to_numpy() if weighted else np.ones(len(women))
    distinct = {frozenset(g): g for g in groupings if g and set(g) <= set(survey.covariates)}
    found = [(total, np.arange(len(women)))]
    for grouping in distinct.values():
        found += [({**total, **levels}, rows) for levels, rows in _split(survey, grouping)]
    if len(found) > limits.GROUPS:
        cause = f"falls into {len(found):,} groups, past the limit of {limits.GROUPS:,}"
        raise InputError(survey.about.file, cause, "List fewer `groups`, or combine levels")
    return [Group(levels, rows, survey, design, weight) for levels, rows in found]


def _split(survey: Survey, grouping: Sequence[str]) -> Iterator[tuple[dict[str, str], Array]]:
    columns = [survey.women[GROUP + name].cat for name in grouping]
    codes = np.array([column.codes for column in columns], dtype=int)
    rows = np.flatnonzero((codes >= 0).all(axis=0))
    rows = rows[np.lexsort(codes[::-1, rows])]
    starts = np.flatnonzero(np.diff(codes[:, rows]).any(axis=0)) + 1
    for part in np.split(rows, starts) if len(rows) else []:
        names = (
            str(c.categories[code]) for c, code in zip(columns, codes[:, part[0]], strict=True)
        )
        yield dict(zip(grouping, names, strict=True)), part
