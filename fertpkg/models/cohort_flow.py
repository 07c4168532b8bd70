"""The cohort-flow model of Khalifa and Rachad, "A model for human reproduction: the case of Egypt".

The paper's eight programs are one recursion. Programs I and II use no option; III and IV add
`child_survival`; V and VI add `return_after_death`; VII and VIII add `mother_survival`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fertpkg.models import checks
from fertpkg.models.checks import Array
from fertpkg.models.distributions import Period
from fertpkg.models.process import GESTATION, Process, fecundable_by_month, per_group


class WomenByState(NamedTuple):
    fecundable: Array
    nonsusceptible: Array
    sterile: Array
    dead: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class CohortFlow(Process):
    """Expected monthly births per woman of a marriage cohort.

    Parameters
    ----------
    stillbirth, stillbirth_nonsusceptible
        Share of conceptions that end in a stillbirth (θ3), and the months each takes (B3).
        `fetal_loss` is then the paper's abortions. See `Process` for the other parameters.
    child_survival
        Share of children alive at exact age 0, 1, 2, … months (q).
    return_after_death
        Months from a child's death to its mother's return to risk, where that ends her
        nonsusceptible period early. The paper's B5 = B4 − 1 is `nonsusceptible − 11`.
    mother_survival
        Share of the cohort alive 0, 1, 2, … months after union.
    """

    stillbirth: ArrayLike = 0.0
    stillbirth_nonsusceptible: ArrayLike = 12
    child_survival: ArrayLike | None = None
    return_after_death: ArrayLike | None = None
    mother_survival: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        stillbirth = checks.probability("stillbirth", self.stillbirth)
        if (stillbirth + np.asarray(self.fetal_loss) > 1 + 1e-12).any():
            raise ValueError("fetal_loss and stillbirth must not sum to more than 1")
        checks.whole("stillbirth_nonsusceptible", self.stillbirth_nonsusceptible, 1)
        for name in ("child_survival", "mother_survival"):
            if getattr(self, name) is not None:
                checks.survival_curve(name, getattr(self, name), 0)
        if self.return_after_death is not None:
            checks.whole("return_after_death", self.return_after_death, 0)
            if self.child_survival is None:
                raise ValueError("return_after_death needs child_survival")

    def births(self, months: int) -> Array:
        """Live births per woman in month 0, 1, …, `months` (equation 2)."""
        months = checks.count("months", months)
        span = max(months - GESTATION, 0)
        at_risk = np.moveaxis(self._fecundable(span), 0, -1)
        conceiving = self._fertile_shares * self._women.values * self._live_share
        shape = np.broadcast_shapes(conceiving.shape[:-1], at_risk.shape[:-2])
        births = np.moveaxis(np.zeros((months + 1, *shape)), 0, -1)
        np.einsum("...g,...gt->...t", conceiving, at_risk, out=births[..., months + 1 - span :])
        return births if self.mother_survival is None else births * self._mothers_alive(months)

    def total_births(self, months: int) -> Array:
        return self.births(months).sum(axis=-1)

    def living_children(self, months: int) -> Array:
        """Children per woman alive at the end of month 0, 1, …, `months` (equations 3 and 4)."""
        births = self.births(months)
        if self.child_survival is None:
            return births.cumsum(axis=-1)
        oldest = max(months - GESTATION - 1, 0)
        alive = checks.survival_curve("child_survival", self.child_survival, oldest)
        age = np.arange(months + 1) - np.arange(months + 1)[:, None]
        surviving = alive[..., age.clip(0, oldest)] * (age >= 0)
        return (births[..., None, :] @ surviving)[..., 0, :]

    def women_by_state(self, months: int) -> WomenByState:
        """Shares of the cohort in each state after 0, 1, …, `months` months (equation 1)."""
        months = checks.count("months", months)
        at_risk = np.moveaxis(self._fecundable(months + 1), 0, -1)
        lag = np.arange(months + 1)
        lengths = self.period_after_birth().probabilities
        longer = (1 - lengths.cumsum(axis=-1))[..., lag.clip(0, lengths.shape[-1] - 1)]
        still_out = (
            self._live_share * longer
            + per_group(self.fetal_loss) * (lag < per_group(self.loss_nonsusceptible))
            + per_group(self.stillbirth) * (lag < per_group(self.stillbirth_nonsusceptible))
        )
        shares = self._fertile_shares[..., None]
        conceptions = (shares * self._women.values[..., None] * at_risk).sum(axis=-2)
        since = lag - lag[:, None]
        out = (conceptions[..., None, :] @ (still_out[..., since.clip(0)] * (since > 0)))[..., 0, :]
        alive = self._mothers_alive(months)
        fecundable = (shares * at_risk).sum(axis=-2)
        parts = fecundable * alive, out * alive, per_group(self.sterile) * alive, 1 - alive
        return WomenByState(*np.broadcast_arrays(*parts))

    def period_after_birth(self) -> Period:
        """The nonsusceptible period after a live birth, as child deaths cut it short."""
        if self.return_after_death is None or self.child_survival is None:
            return self._period
        lengths = self._period.probabilities
        child_age = np.arange(lengths.shape[-1]) - GESTATION - per_group(self.return_after_death)
        ages = child_age.clip(0).astype(int)
        alive = checks.survival_curve("child_survival", self.child_survival, int(ages.max()))
        shape = np.broadcast_shapes(alive.shape[:-1], ages.shape[:-1])
        alive, ages = (np.broadcast_to(x, (*shape, x.shape[-1])) for x in (alive, ages))
        longer = (1 - lengths.cumsum(axis=-1)) * np.take_along_axis(alive, ages, axis=-1)
        return Period((-np.diff(longer, prepend=1)).clip(0, 1))

    @property
    def _live_share(self) -> Array:
        return (1 - per_group(self.fetal_loss) - per_group(self.stillbirth)).clip(0)

    def _mothers_alive(self, months: int) -> Array:
        # Mortality is the same in every state, so it factors out of the recursion.
        if self.mother_survival is None:
            return np.ones(months + 1)
        return checks.survival_curve("mother_survival", self.mother_survival, months)

    def _fecundable(self, months: int) -> Array:
        rho = self._women.values
        _, lost, none = self._chances
        returns = [(none, np.asarray(1)), (lost, per_group(self.loss_nonsusceptible))]
        if np.ndim(self.stillbirth) or np.ndim(self.stillbirth_nonsusceptible) or self.stillbirth:
            stillborn = rho * per_group(self.stillbirth)
            returns.append((stillborn, per_group(self.stillbirth_nonsusceptible)))
        live = rho * self._live_share
        if isinstance(self.nonsusceptible, Period) or self.return_after_death is not None:
            lengths = self.period_after_birth().probabilities[..., None, :]
            return fecundable_by_month(months, returns, live[..., None] * lengths)
        return fecundable_by_month(months, [*returns, (live, per_group(self.nonsusceptible))])
