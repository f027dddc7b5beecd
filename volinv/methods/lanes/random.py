"""An independent random stream in each lane: Blackman and Vigna's xoshiro128+."""

from typing import Any

import numpy as np

from volinv.jit import inline
from volinv.methods.keys import mix
from volinv.methods.lanes.vector import lane_array, load, log, store, to_floats


def streams(keys: np.ndarray) -> np.ndarray:
    """Generator states (4, LANES) from uint64 `keys` (LANES,)."""
    state = lane_array(4, dtype=np.uint32)
    state[:] = mix(keys, np.arange(4)[:, None]) >> np.uint64(32)
    return state


@inline
def uniform(state: np.ndarray) -> Any:
    """A draw strictly between 0 and 1 in each lane."""
    a, b, c, d = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    bits = a + d
    c ^= a
    d ^= b
    store(state, 0, a ^ d)
    store(state, 1, b ^ c)
    store(state, 2, c ^ (b << 9))
    store(state, 3, (d << 11) | (d >> 21))
    return to_floats((bits >> 8) | 1) * 2.0**-24


@inline
def log_uniform(state: np.ndarray) -> Any:
    """The logarithm of a uniform draw: minus a standard exponential one."""
    return log(uniform(state))
