"""The approximate solver's kernel: from data to marginals, a trace in each SIMD lane."""

from typing import NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.lanes.band import Band, gather, mean_square, multiply
from volinv.methods.lanes.vector import LANES, fma, load, store
from volinv.methods.markov import backward, forward


class Hidden(NamedTuple):
    """A hidden Markov model whose log likelihoods are quadratic in three statistics `x, y, z` of each sample.

    terms: (length, classes, 10) the factors of `1, x, xx, xy, xz, y, yy, yz, z, zz`.
    """

    statistics: Band
    whitener: Band
    terms: np.ndarray
    proportions: np.ndarray
    transitions: np.ndarray


class Scratch(NamedTuple):
    """Lane arrays: data (samples * stacks), the statistics, two of (length, classes), and one of (classes)."""

    data: np.ndarray
    product: np.ndarray
    belief: np.ndarray
    predicted: np.ndarray
    ratio: np.ndarray


@kernel
def classify(
    hidden: Hidden,
    data: np.ndarray,
    scratch: Scratch,
    probability: np.ndarray,
    misfit: np.ndarray,
    filtered: np.ndarray,
) -> None:
    """From `data` (traces, stacks, samples), fill `probability` (traces, classes, the middle) and `misfit` (traces,).

    Also fills `filtered` (traces, length, classes), which realisations need, unless that is empty.
    """
    traces = len(data)
    length, classes, _ = hidden.terms.shape
    margin, belief, lanes = (length - probability.shape[2]) // 2, scratch.belief, scratch.data
    for first in range(0, traces, LANES):
        count = min(LANES, traces - first)
        gather(data, first, count, lanes)
        store(scratch.ratio, 0, mean_square(hidden.whitener, lanes))
        for lane in range(count):
            misfit[first + lane] = scratch.ratio[0, lane]

        multiply(hidden.statistics, lanes, scratch.product)
        _log_likelihoods(hidden.terms, scratch.product, belief)
        forward(hidden.proportions, hidden.transitions, belief, scratch.predicted)
        for lane in range(count if len(filtered) else 0):
            for sample in range(length):
                for kind in range(classes):
                    filtered[first + lane, sample, kind] = belief[sample, kind, lane]
        backward(hidden.transitions, belief, scratch.predicted, scratch.ratio)
        for lane in range(count):
            for kind in range(classes):
                trace = probability[first + lane, kind]
                for sample in range(len(trace)):
                    trace[sample] = belief[np.uint64(margin + sample), np.uint64(kind), np.uint64(lane)]


@inline
def _log_likelihoods(terms: np.ndarray, statistics: np.ndarray, target: np.ndarray) -> None:
    length, classes, _ = terms.shape
    for t in range(length):
        x, y, z = load(statistics, 3 * t), load(statistics, 3 * t + 1), load(statistics, 3 * t + 2)
        for c in range(classes):
            along_x = fma(x, terms[t, c, 2], fma(y, terms[t, c, 3], fma(z, terms[t, c, 4], terms[t, c, 1])))
            along_y = fma(y, terms[t, c, 6], fma(z, terms[t, c, 7], terms[t, c, 5]))
            along_z = fma(z, terms[t, c, 9], terms[t, c, 8])
            store(target, t * classes + c, fma(x, along_x, fma(y, along_y, fma(z, along_z, terms[t, c, 0]))))
