"""A policy to project, as the config and the Python calls describe it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any

from fertpkg.episodes.history import FIRST_AGE, LAST_AGE, PARITIES


@dataclass(frozen=True, kw_only=True)
class Target:
    """The women whom a policy reaches.

    Parameters
    ----------
    ages, parities
        The first and the last of each. Parity 7 stands for 7 or more.
    """

    ages: Sequence[int] = (FIRST_AGE, LAST_AGE)
    parities: Sequence[int] = (0, PARITIES - 1)


@dataclass(frozen=True, kw_only=True)
class Sector(Target):
    """Bidwell's cut in the birth rates of some ages and parities.

    Parameters
    ----------
    reduction
        The share by which those rates fall.
    ages, parities
        The first and the last of each. Parity 7 stands for 7 or more.
    phase_in_years
        With this, the first year is untouched and the cut grows in equal yearly steps.
    """

    reduction: float
    phase_in_years: int = 0


@dataclass(frozen=True, kw_only=True)
class Delay:
    """A wait that some women keep.

    Parameters
    ----------
    months
        Its length.
    share
        The share of women who keep it.
    """

    months: int
    share: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Stopping:
    """A limit to family size that some women keep.

    Parameters
    ----------
    parity
        They conceive no more once they have had this many deliveries.
    share
        The share of women who keep it.
    """

    parity: int
    share: float = 1.0


@dataclass(frozen=True)
class Scenario:
    """A named set of changes. Those left as None are not made.

    Parameters
    ----------
    name
        Its name in the results.
    added_nonsusceptible_months
        Months added to postpartum nonsusceptibility.
    adoption, effectiveness
        The share of women who take up a method, and the share by which it cuts fecundability.
    fetal_loss, fetal_loss_factor
        A new share of conceptions lost, or a multiple of the present one.
    child_mortality_factor
        A multiple of the share of children dead at each age.
    sector
        A cut in the birth rates of some ages and parities, or several such cuts.
    minimum_interval
        The fewest months from one birth to the next.
    stop_at_parity
        A limit to family size.
    later_first_birth
        A delay to the start of childless women's exposure.
    phase_in_years
        With this, the first year is untouched and the changes spread in equal yearly steps.
    target
        The ages and parities to which the changes are confined.
    label
        Its words in the report. By default the changes are described.

    Examples
    --------
    >>> fertpkg.Scenario("pill", adoption=0.3, effectiveness=0.9, phase_in_years=5).changes
    ['adoption']
    """

    name: str
    _: KW_ONLY
    added_nonsusceptible_months: float | None = None
    adoption: float | None = None
    effectiveness: float | None = None
    fetal_loss: float | None = None
    fetal_loss_factor: float | None = None
    child_mortality_factor: float | None = None
    sector: Sector | Sequence[Sector] | None = None
    minimum_interval: Delay | None = None
    stop_at_parity: Stopping | None = None
    later_first_birth: Delay | None = None
    phase_in_years: int | None = None
    target: Target | None = None
    label: str | None = None

    @classmethod
    def from_config(cls, entry: Mapping[str, Any]) -> Scenario:
        """The scenario that an `entry` of the config's `scenarios` describes."""
        parts = {key: _built(kind, entry[key]) for key, kind in _PARTS.items() if key in entry}
        return cls(**{**entry, **parts})

    def to_config(self) -> dict[str, Any]:
        """This scenario as an entry of the config's `scenarios`."""
        return {key: value for key, value in asdict(self).items() if value is not None}

    @property
    def changes(self) -> list[str]:
        """The keys of the changes that it makes."""
        return [key for key in self.to_config() if key not in _NOT_CHANGES]

    @property
    def sectors(self) -> tuple[Sector, ...]:
        """Its cuts in birth rates, however many."""
        return (self.sector,) if isinstance(self.sector, Sector) else tuple(self.sector or ())

    @property
    def is_universal_and_immediate(self) -> bool:
        """Whether it has no target and no phase-in, which the classic models cannot follow."""
        return self.target is None and not self.phase_in_years

    is_for_all_at_once = is_universal_and_immediate  # its name in release 1.1.0

    def loss_after(self, present: Any) -> Any:
        """The share of conceptions lost under it, given the `present` share."""
        if self.fetal_loss is not None:
            return 0 * present + self.fetal_loss
        return present if self.fetal_loss_factor is None else present * self.fetal_loss_factor


def _built(kind: type, keys: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> Any:
    return kind(**keys) if isinstance(keys, Mapping) else tuple(kind(**one) for one in keys)


BASELINE = Scenario("baseline")
_NOT_CHANGES = ("name", "label", "effectiveness", "phase_in_years", "target")
_PARTS: dict[str, type] = {
    "sector": Sector,
    "minimum_interval": Delay,
    "stop_at_parity": Stopping,
    "later_first_birth": Delay,
    "target": Target,
}


def scenarios_of(settings: Mapping[str, Any]) -> list[Scenario]:
    return [Scenario.from_config(entry) for entry in settings["scenarios"]]
