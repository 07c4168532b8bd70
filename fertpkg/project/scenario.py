"""A policy to project, as the config and the Python calls describe it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any

from fertpkg.config.scenarios import NOT_CHANGES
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

    months: float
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


@dataclass(frozen=True, kw_only=True)
class Prevalence:
    """A change in contraceptive use, in a straight line from the measured level.

    Give one of the first four, and one of the next two.

    Parameters
    ----------
    target, rise
        The share of women using in the end, or its change, which may be a fall.
    unmet_need_met
        The share of the women with an unmet need who come to use a method.
    for_tfr
        A total fertility rate, for which the use needed is found.
    by, within_years
        The year in which it is reached, or the years that it takes.
    among
        "all_women" or "married". By default all women, unless only the married were asked.
    methods
        "modern" or "any".
    mix
        Each method's share of the new users. By default, today's mix.
    today
        Today's share using, for a survey that does not measure it.
    """

    target: float | None = None
    rise: float | None = None
    unmet_need_met: float | None = None
    for_tfr: float | None = None
    by: int | None = None
    within_years: int | None = None
    among: str | None = None
    methods: str = "modern"
    mix: Mapping[str, float] | None = None
    today: float | None = None


@dataclass(frozen=True)
class Scenario:
    """A named set of changes. Those left as None are not made.

    Parameters
    ----------
    name
        Its name in the results.
    added_nonsusceptible_months
        Months added to postpartum nonsusceptibility. A `Delay` adds them for a share of women.
    adoption, effectiveness
        A further share of all women who take up a method for life, and the share by which it cuts
        their monthly chance of conceiving.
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
    prevalence
        A rise or fall in contraceptive use, from what the survey measures.
    postpartum_contraception
        A further share of mothers who use a method for some months after each birth.
    start
        The year in which the changes begin. By default, at the interview.

    Examples
    --------
    >>> fertpkg.Scenario("pill", adoption=0.3, effectiveness=0.9, phase_in_years=5).changes
    ['adoption']
    """

    name: str
    _: KW_ONLY
    added_nonsusceptible_months: float | Delay | None = None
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
    prevalence: Prevalence | None = None
    postpartum_contraception: Delay | None = None
    start: int | None = None

    @classmethod
    def from_config(cls, entry: Mapping[str, Any]) -> Scenario:
        """The scenario that an `entry` of the config's `scenarios` describes."""
        parts = {key: _built(kind, entry[key]) for key, kind in _PARTS.items() if key in entry}
        return cls(**{**entry, **parts})

    def to_config(self) -> dict[str, Any]:
        """This scenario as an entry of the config's `scenarios`."""
        return asdict(self, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})

    @property
    def changes(self) -> list[str]:
        """The keys of the changes that it makes."""
        return [key for key in self.to_config() if key not in NOT_CHANGES]

    @property
    def added_months(self) -> Delay:
        """Those added after a birth, with the share of women who add them."""
        added = self.added_nonsusceptible_months or 0
        return added if isinstance(added, Delay) else Delay(months=added)

    @property
    def sectors(self) -> tuple[Sector, ...]:
        """Its cuts in birth rates, however many."""
        return (self.sector,) if isinstance(self.sector, Sector) else tuple(self.sector or ())

    @property
    def is_universal_and_immediate(self) -> bool:
        """Whether it has no target, phase-in or start, which the classic models cannot follow."""
        return self.target is None and not self.phase_in_years and self.start is None

    is_for_all_at_once = is_universal_and_immediate  # its name in release 1.1.0

    def loss_after(self, present: Any) -> Any:
        """The share of conceptions lost under it, given the `present` share."""
        if self.fetal_loss is not None:
            return 0 * present + self.fetal_loss
        return present if self.fetal_loss_factor is None else present * self.fetal_loss_factor


def _built(kind: type, stated: Any) -> Any:
    if isinstance(stated, Mapping):
        return kind(**stated)
    return tuple(kind(**one) for one in stated) if isinstance(stated, Sequence) else stated


BASELINE = Scenario("baseline")
_PARTS: dict[str, type] = {
    "sector": Sector,
    "added_nonsusceptible_months": Delay,
    "postpartum_contraception": Delay,
    "prevalence": Prevalence,
    "minimum_interval": Delay,
    "stop_at_parity": Stopping,
    "later_first_birth": Delay,
    "target": Target,
}


def scenarios_of(settings: Mapping[str, Any]) -> list[Scenario]:
    return [Scenario.from_config(entry) for entry in settings["scenarios"]]
