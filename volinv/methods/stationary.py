"""Operators for a window of any length, from those of a short one.

The prior and the wavelets are the same all down a trace. So, far enough from the window's ends, the rows of every
operator are shifted copies of each other, and they die away from the diagonal. Factoring a template that is a few
times as long as that decay, and repeating its middle rows, makes cost and memory linear in the window's length.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volinv.methods.lanes.band import Band

#: What is dropped from a row may move its result by this share of the result's own uncertainty.
TOLERANCE = 3e-3
FIRST_TEMPLATE = 192  # samples


@dataclass(frozen=True)
class Template:
    """A dense operator, (output samples, channels, input samples, channels), whose two time axes share their centre.

    input_scale: typical size of each input channel. output_scale: uncertainty of each output channel.
    """

    matrix: np.ndarray
    input_scale: np.ndarray
    output_scale: np.ndarray

    @classmethod
    def of(cls, matrix: np.ndarray, samples: tuple[int, int], inputs: np.ndarray, outputs: np.ndarray) -> "Template":
        """From a plain matrix, its numbers of output and input samples, and its channels' scales."""
        return cls(matrix.reshape(samples[0], len(outputs), samples[1], len(inputs)), inputs, outputs)

    @cached_property
    def _centres(self) -> np.ndarray:
        outputs, _, inputs, _ = self.matrix.shape
        return np.arange(outputs) + (inputs - outputs) // 2

    @cached_property
    def reach(self) -> int:
        """The lag in samples past which every row is negligible, whether its input is noise or a thick bed."""
        reach = 0
        for centre, rows in zip(self._centres, self.matrix, strict=True):
            scaled = rows * self.input_scale / self.output_scale[:, None, None]
            lags = np.arange(scaled.shape[1]) - centre
            for far_to_near in np.flatnonzero(lags < 0), np.flatnonzero(lags > 0)[::-1]:
                side = scaled[:, far_to_near]
                noise, bed = np.sqrt(np.sum(side**2, axis=2).cumsum(axis=1)), np.abs(side.cumsum(axis=1)).sum(axis=2)
                if len(felt := np.flatnonzero(np.maximum(noise, bed).max(axis=0, initial=0) > TOLERANCE)):
                    reach = max(reach, abs(int(lags[far_to_near[felt[0]]])))
        return reach

    def band(self, extra: int = 0) -> Band:
        """The operator for a window that is `extra` samples longer than the template's."""
        outputs, _, inputs, channels = self.matrix.shape
        rows = []
        for sample in range(outputs + extra):
            shift = min(max(sample - outputs // 2, 0), extra)
            centre = self._centres[sample - shift]
            low, high = np.clip([centre - self.reach, centre + self.reach + 1], 0, inputs)
            rows += [((low + shift) * channels, row.ravel()) for row in self.matrix[sample - shift, :, low:high]]
        return Band.from_rows(rows)


def stretch(
    build: Callable[[int], tuple[dict[str, Template], np.ndarray]], samples: int, margin: int, longest: int = 2**31
) -> tuple[dict[str, Band], np.ndarray]:
    """Operators for a window of `samples`, from the shortest template that is long enough.

    `build(samples)` gives the templates, and an array of whatever else varies down the window along its first axis.
    Rows that have not died away in a template of `longest` are kept whole: each is then the exact answer given the
    data of that template around it.
    """
    longest = min(samples, max(longest, 12 * margin))
    length = min(longest, max(FIRST_TEMPLATE, 8 * margin))
    while True:
        templates, profile = build(length)
        needed = 2 * max(template.reach for template in templates.values()) + 2 * margin
        if length == longest or needed <= length:
            break
        length = min(longest, max(needed, length * 3 // 2))
    extra, middle = samples - length, len(profile) // 2
    profile = np.insert(profile, [middle] * extra, profile[middle], axis=0)
    return {name: template.band(extra) for name, template in templates.items()}, profile


def block_toeplitz(blocks: list[np.ndarray]) -> np.ndarray:
    """The dense covariance whose block between a sample and the one `k` below it is `blocks[k]`."""
    length, by_lag = len(blocks), np.array([block.T for block in blocks[:0:-1]] + blocks)
    lags = np.arange(length) - np.arange(length)[:, None] + length - 1
    return by_lag[lags].transpose(0, 2, 1, 3).reshape(length * len(blocks[0]), -1)
