"""How birth rates answer to a change in contraceptive use.

The odds of use are multiplied alike at every age, for the childless and for mothers. Each of those
cells' birth rates then falls with its share of women who are not protected. New use so goes where
there is use already, and not to girls or others who are not at risk.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from fertpkg.episodes.contraception import NOT_USING
from fertpkg.episodes.history import FIRST_AGE, LAST_AGE, PARITIES
from fertpkg.estimate.contraception.use import IS_MODERN, CurrentUse
from fertpkg.estimate.life_table import ratio
from fertpkg.models.checks import Array
from fertpkg.survey.contraception import METHODS

# Every answer is tabulated at these logs of the multiple, and read between them.
_SHIFTS = np.linspace(-15, 15, 601)
# Where only today's total is stated, the childless are assumed to have this share of mothers' odds.
_CHILDLESS_ODDS = 0.2
# The assumed mix where no one is known to use a method.
_USUAL_MIX = {"pill": 0.5, "injectables": 0.5}
_CELL_OF = np.ix_(np.arange(LAST_AGE + 1 - FIRST_AGE) // 5, np.arange(PARITIES).clip(max=1))


def counted_methods(methods: str) -> Array:
    return IS_MODERN | (methods == "any")


def method_mix(use: CurrentUse | None, methods: str, stated: Mapping[str, float] | None) -> Array:
    """Each of `METHODS`' share of the new users."""
    shares = np.zeros(len(METHODS))
    if use and not stated:
        shares = use.women[0].sum(axis=(0, 1))[:NOT_USING] * counted_methods(methods)
    if not shares.any():
        shares = np.array([(stated or _USUAL_MIX).get(method, 0) for method in METHODS])
    return np.asarray(shares / shares.sum())


def with_stated_use(use: CurrentUse, whole: CurrentUse, today: float, mix: Array) -> CurrentUse:
    """With users put among the women, so that the `whole` sample has that share using."""
    by_shift = expit(_SHIFTS[:, None] + np.log([_CHILDLESS_ODDS, 1]))
    women = whole.women[0].sum(axis=(0, 2))
    shift = np.interp(today, by_shift @ women / women.sum(), _SHIFTS)
    using = expit(shift + np.log([_CHILDLESS_ODDS, 1]))[:, None]
    shares = np.hstack([using * mix, 1 - using])
    return replace(use, women=use.women.sum(axis=-1, keepdims=True) * shares, measured=False)


@dataclass(frozen=True, eq=False)
class Uptake:
    """One group's women, under a programme whose new users have this `effectiveness`.

    `failure` is each method's yearly rate. `reach` [age, parity] is where the programme acts, and
    `women` [age, parity] says how many are there.
    """

    use: CurrentUse
    counted: Array
    failure: Array
    effectiveness: float
    reach: Array
    women: Array

    @cached_property
    def today(self) -> Array:
        """The share using a method that counts, as [replicate]."""
        return self._share(self.use.women[..., :NOT_USING] @ self.counted)

    @property
    def using_any(self) -> float:
        return float(self._share(self.use.women[..., :NOT_USING].sum(axis=-1))[0])

    @cached_property
    def protected(self) -> float:
        """The share using, less those whose method would fail within a year."""
        return float(self._share(self.use.women[..., :NOT_USING] @ (1 - self.failure))[0])

    @cached_property
    def possible_rises(self) -> Array:
        """From the greatest fall to the greatest rise."""
        return self.rise(_SHIFTS)

    def shift_for(self, rise: Array) -> Array:
        return np.where(rise == 0, 0, np.interp(rise, self.possible_rises, _SHIFTS))

    def rise(self, shift: Array | float, replicate: int | slice = 0) -> Array:
        """In the share using."""
        size = self.use.women[replicate].sum(axis=-1)
        added = self._added(shift, replicate) * self._share_reached * size
        return ratio(added.sum(axis=(-2, -1)), size.sum(axis=(-2, -1)), 0)

    def cut(self, shift: Array | float, replicate: int | slice = 0) -> Array:
        """The share by which births fall, as [..., age, parity]."""
        women = self.use.women[replicate]
        covered = women[..., :NOT_USING] @ (1 - self.failure) + self._one_woman * self.protected
        protected = ratio(covered, women.sum(axis=-1) + self._one_woman, 0)
        by_cell = self._added(shift, replicate) * self.effectiveness / (1 - protected)
        return (by_cell.clip(max=1) * self.use.share_of_births)[(..., *_CELL_OF)] * self.reach

    def _added(self, shift: Array | float, replicate: int | slice) -> Array:
        """To each cell's share using. New users come from those who use nothing."""
        women = self.use.women[replicate]
        users, size = women[..., :NOT_USING] @ self.counted, women.sum(axis=-1)
        free = users + women[..., NOT_USING]
        one, overall = self._one_woman, float(np.clip(self.today[0], 0.001, 0.999))
        odds = logit((users + one * overall) / (free + one)) if one else 0 * free
        change = expit(odds + np.asarray(shift)[..., None, None]) - expit(odds)
        return np.asarray(change * ratio(free, size, 1))

    @cached_property
    def _one_woman(self) -> float:
        """Each cell gets one more, like the whole group: a few women may all use, or none may."""
        return float(self.use.women[0].sum() / max(self.use.domain.n, 1))

    @cached_property
    def _share_reached(self) -> Array:
        inside, everyone = np.zeros((2, *self.use.share_of_births.shape))
        np.add.at(inside, _CELL_OF, self.women * self.reach)
        np.add.at(everyone, _CELL_OF, self.women)
        return ratio(inside, everyone, float(self.reach.all()))

    def _share(self, by_cell: Array) -> Array:
        return ratio(by_cell.sum(axis=(1, 2)), self.use.women.sum(axis=(1, 2, 3)), 0)


def rise_for_tfr(
    uptake: Uptake, rates: Array, tfr: Array | float, done: Array | float = 1
) -> Array:
    """The rise that takes these `rates` [age, parity] to a TFR; NaN if none can.

    `done` is the share of the rise made by each month in which the year's births were conceived.
    """
    rises = uptake.possible_rises
    shifts = uptake.shift_for(np.multiply.outer(rises, np.atleast_1d(done)))
    reached = (rates * (1 - uptake.cut(shifts).mean(axis=1))).sum(axis=(1, 2))
    return np.asarray(np.interp(tfr, reached[::-1], rises[::-1], left=np.nan, right=np.nan))
