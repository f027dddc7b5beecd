"""The baseline for `selection`: a textbook Gibbs sampler in numba, one trace and one site at a time."""

import ctypes
import math

import numba
import numpy as np
from numba.extending import get_cython_function_address

ndtri = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(
    get_cython_function_address("scipy.special.cython_special", "ndtri")
)


@numba.njit(fastmath={"reassoc", "contract"})
def gibbs(precision, pull, state, below, above, sweeps):
    """Sweep `state` in place; site `i` must lie under `below[i]` or over `above[i]`. Returns the share under."""
    low = np.zeros(len(state))
    for _ in range(sweeps):
        for i in range(len(state)):
            product = np.float32(0)
            for j in range(len(state)):
                product += precision[i, j] * state[j]
            std = 1 / math.sqrt(precision[i, i])
            mean = state[i] + (pull[i] - product) * std * std
            lower = 0.5 * math.erfc((mean - below[i]) / (std * math.sqrt(2)))
            upper = 0.5 * math.erfc((above[i] - mean) / (std * math.sqrt(2)))
            u = np.random.random() * (lower + upper)
            state[i] = mean + std * ndtri(u) if u < lower else mean - std * ndtri(u - lower)
            low[i] += u < lower
    return low / sweeps
