"""Cubes that follow from the classes' probabilities."""

import numpy as np

from volinv.jit import kernel
from volinv.methods.lanes.vector import LANES, fma, full, load, log, maximum, store, where


@kernel
def mode_and_entropy(probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most probable class, and the entropy in bits, each (traces, samples), of (traces, classes, samples)."""
    traces, classes, samples = probability.shape
    mode, entropy = np.empty((traces, samples), np.uint8), np.empty((traces, samples), np.float32)
    rows = -(-samples // LANES)
    given, found = np.zeros((classes, rows * LANES), np.float32), np.empty((2, rows * LANES), np.float32)
    for trace in range(traces):
        for kind in range(classes):
            for sample in range(samples):
                given[kind, sample] = probability[trace, kind, sample]
        for row in range(rows):
            best, highest, nats = full(0), full(-1), full(0)
            for kind in range(classes):
                p = load(given, kind * rows + row)
                best, highest = where(p > highest, kind, best), maximum(p, highest)
                nats = fma(p, log(maximum(p, 1e-30)), nats)
            store(found, row, best)
            store(found, rows + row, maximum(nats * (-1 / np.log(2)), 0))
        for sample in range(samples):
            mode[trace, sample], entropy[trace, sample] = found[0, sample], found[1, sample]
    return mode, entropy
