"""Current use and need for the example's synthetic waves, so that they can show a programme."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

# The DHS's codes for the pill, IUD, injectables, rhythm and implants, with their assumed shares.
_MIX = {1: 0.25, 2: 0.05, 3: 0.35, 8: 0.1, 11: 0.25}
_NEVER_HAD_SEX, _UNMET_SPACING, _UNMET_LIMITING, _USING_TO_SPACE, _NO_NEED = 0, 1, 2, 3, 7
_UNMET_AMONG_OTHERS = 0.25


def with_current_use(women: pd.DataFrame, year: int, seed: Sequence[int]) -> pd.DataFrame:
    """Use is drawn after the births. It is commoner in towns, among mothers, and in later years."""
    rng, married = np.random.default_rng(seed), women["v509"].notna()
    log_odds = -2.6 + 0.06 * (year - 2010) + 0.5 * (women["v025"] == 1) + 0.3 * women["v106"]
    log_odds += 1.2 * (women["v201"] > 0) - 1.5 * women["v405"]
    using = married & (rng.random(len(women)) < expit(log_odds))
    unmet = married & (rng.random(len(women)) < _UNMET_AMONG_OTHERS)
    need = np.select(
        [~married, using, unmet & (women["v201"] > 3), unmet],
        [_NEVER_HAD_SEX, _USING_TO_SPACE, _UNMET_LIMITING, _UNMET_SPACING],
        _NO_NEED,
    )
    method = rng.choice(list(_MIX), len(women), p=list(_MIX.values()))
    return women.assign(v502=married.astype(np.int8), v312=method * using, v626a=need)
