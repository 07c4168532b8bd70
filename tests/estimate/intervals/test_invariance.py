"""What must not change an estimate."""

import numpy as np
import pandas as pd
import pytest

import fertpkg
from helpers import assert_same_estimates, indicators

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(3))
def test_shuffling_and_rescaling_change_no_estimate(women, intact, read, seed):
    rng = np.random.default_rng(seed)
    slots = [name[3:] for name in women if name.startswith("b3_")]
    moved = dict(zip(slots, rng.permutation(slots), strict=True))
    names = {f"{b}_{old}": f"{b}_{new}" for b in ("b3", "b5", "b7") for old, new in moved.items()}
    shuffled = women.sample(frac=1, random_state=seed).rename(columns=names)
    other = read(shuffled.assign(v005=shuffled["v005"] * [1e-6, 7.3, 1e-9][seed]))
    assert_same_estimates(intact, other)
    pd.testing.assert_frame_equal(indicators(intact), indicators(other), rtol=1e-9)
    pd.testing.assert_frame_equal(
        *(fertpkg.summary(s, sample_per_group=90) for s in (intact, other))
    )
    # Without PSUs, women are pooled into seeded groups.
    assert_same_estimates(read(women.drop(columns="v021")), read(shuffled.drop(columns="v021")))
