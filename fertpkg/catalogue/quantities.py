"""What a measure is: its words, its unit, and the values that it can and usually does take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from fertpkg.catalogue.counted import Counted


class Scale(NamedTuple):
    """The values that are possible. Confidence limits are built so as to stay among them.

    They are built on the log or logit scale. `symmetric` ones are as DHS reports give them, until
    one reaches halfway to an end of the range.
    """

    lowest: float = -inf
    highest: float = inf
    symmetric: bool = False


LINEAR, LOG, LOGIT = Scale(symmetric=True), Scale(0), Scale(0, 1)
POSITIVE, PROPORTION = Scale(0, symmetric=True), Scale(0, 1, symmetric=True)


class Unit(NamedTuple):
    """How a value is shown: multiplied by `times`, and with `suffix` after it in a sentence."""

    name: str
    suffix: str = ""
    times: int = 1
    decimals: int = 1


MONTHS, PERCENT = Unit("months", " months"), Unit("%", "%", 100)
PER_1000 = Unit("per 1,000", " per 1,000", 1000, 0)
BIRTHS_PER_WOMAN = Unit("births per woman", " births per woman", decimals=2)
RATIO, COUNT, CHANCE = Unit("", decimals=2), Unit("", decimals=0), Unit("", decimals=3)


class Source(NamedTuple):
    """The meanings of the columns behind a measure, and the `fact` that confirms an odd value."""

    columns: tuple[str, ...]
    fact: str


class Plausible(NamedTuple):
    """The range that human populations show.

    The ranges are assumed, and wide on purpose: they catch a misread file, not an unusual people.
    With an `order`, the range is for that birth alone.
    """

    lowest: float
    highest: float
    source: Source
    order: int | None = None


DATES = Source(("child_born", "born", "interview"), "unusual_fertility")


@dataclass(frozen=True)
class Quantity:
    """`compared` measures are contrasted between groups and between waves."""

    label: str
    unit: Unit
    possible: Scale
    plausible: Sequence[Plausible] = ()
    compared: bool = False
    # Whom it counts, where that is not the same for all of its result's measures.
    among: Counted | None = None

    @property
    def stored_unit(self) -> str:
        """The unit in a CSV file, where nothing is multiplied by 100 or 1,000."""
        if self.unit.times == 1:
            is_ratio = self.unit == RATIO and self.possible == LOG
            return self.unit.name or ("ratio" if is_ratio else "number")
        if self.possible == LINEAR:
            return "difference between shares"
        if self.possible.highest == 1:
            return "share"
        return "births per woman-year" if self.unit == PER_1000 else "ratio"

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit.name})" if self.unit.name else self.label

    def plausible_at(self, order: int | str | None) -> Plausible | None:
        return next((one for one in self.plausible if one.order in (None, order)), None)


def share(label: str, *plausible: Plausible, compared: bool = False) -> Quantity:
    return Quantity(label, PERCENT, LOGIT, plausible, compared)


def months(
    label: str, *plausible: Plausible, within: float = inf, compared: bool = False
) -> Quantity:
    return Quantity(label, MONTHS, Scale(0, within, symmetric=True), plausible, compared)


def counting(among: Counted, measures: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """Return the measures, each with this population."""
    return {name: replace(quantity, among=among) for name, quantity in measures.items()}
