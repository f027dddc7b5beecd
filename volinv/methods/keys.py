"""The uint64 keys of random streams, by the SplitMix64 hash."""

from collections.abc import Sequence

import numpy as np


def mix(keys: np.ndarray, salt: int | np.ndarray = 0) -> np.ndarray:
    """New keys, unrelated to `keys` and to those of any other `salt`."""
    x = keys + (np.atleast_1d(salt).astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return x ^ (x >> np.uint64(31))


def hashed(words: Sequence[int | np.ndarray]) -> np.ndarray:
    """Keys from integers that broadcast together."""
    key = np.zeros(1, np.uint64)
    for word in words:
        key = mix(key ^ np.asarray(word, np.int64).astype(np.uint64))
    return key
