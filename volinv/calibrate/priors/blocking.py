"""Logs cut into a few layers, and the seismic that this loses."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from volinv.calibrate.priors.classes import Kind
from volinv.calibrate.priors.rocks import elastic, is_of, reflection_weights
from volinv.methods.protocol import Acquisition
from volinv.wells import PlacedWell

MOST_LAYERS = 6
_WORTHWHILE = 0.1  # the share of the remaining error and noise that further layers must remove


class Column:
    """A well's logs from `top` to `base` ms, and as far around as the wavelets reach, at half the seismic's interval.

    time: (samples,). values: (samples, 3) the `elastic` logs with their gaps bridged. logged: where vp is.
    synthetic: (stacks, data) what the logs make at the seismic's interval, as far as they cover the window.
    """

    def __init__(self, well: PlacedWell, top: float, base: float, acquisition: Acquisition, usual: np.ndarray) -> None:
        """`usual` (3,) are the `elastic` values of any rock: a log that the well lacks keeps that ratio to vp."""
        self.well, self.top, self.base, self.step = well, top, base, acquisition.dt / 2
        self._stacks = acquisition.stacks
        margin = np.ceil(max(stack.wavelet.reach for stack in self._stacks) / self.step)
        self.time = top + self.step * (np.arange(-margin, np.ceil((base - top) / self.step) + margin) + 0.5)
        self.logs = well.sampled(self.time)
        self.values = elastic(self.logs)
        self.logged = np.isfinite(self.values[:, 0])
        self.inside = (self.time > top) & (self.time < base)
        for i, log in enumerate(self.values.T):
            if (known := np.isfinite(log)).any():
                log[:] = np.interp(self.time, self.time[known], log[known])
            else:
                log[:] = usual[i] + np.nan_to_num(self.values[:, 0] - usual[0]) * (1, 1, 0.25)[i]
        self._weighted = reflection_weights(acquisition, self.values) @ self.values.T
        self._sums = np.pad(np.cumsum(self._weighted, axis=1), ((0, 0), (1, 0)))
        self.data_time = self.time[self.inside & self.logged][::2]
        lags = self.step * (np.arange(-len(self.time), len(self.time) + 1) + 0.5)
        self._pulses = np.array([stack.wavelet(lags) for stack in self._stacks])
        self._rows = np.flatnonzero(self.inside & self.logged)[::2, None] + len(self.time)
        self.synthetic = self._reflect(np.arange(1, len(self.time)), np.diff(self._weighted))

    def _reflect(self, edges: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return np.array(
            [pulse[self._rows - edges] @ own for pulse, own in zip(self._pulses, coefficients, strict=True)]
        )

    def edges(self, tops: Sequence[float]) -> np.ndarray:
        """The first sample of each layer that has any, and the one past the last, from the `tops` inside the window."""
        times = np.clip([self.top, *tops, self.base], self.top, self.base)
        return np.unique(np.searchsorted(self.time, times))

    def blocked(self, tops: Sequence[float]) -> np.ndarray:
        """As `synthetic`, with each layer at its logs' mean."""
        edges = self.edges(tops)
        return self._reflect(edges[1:-1], np.diff(np.diff(self._sums[:, edges]) / np.diff(edges)))

    def error(self, tops: Sequence[float]) -> float:
        """The mean square of what the layers miss, over that of the synthetic."""
        missed = np.sum((self.synthetic - self.blocked(tops)) ** 2, axis=1)
        return float(np.mean(missed / (np.sum(self.synthetic**2, axis=1) + 1e-300)))

    def segments(self, fixed: Sequence[float], count: int, thinnest: float) -> list[float]:
        """The inner tops of the `count` layers within which the weighted logs vary least; none if there is no room."""
        times = np.sort([self.top, *fixed, *_places(self, fixed, self.top, self.base, thinnest), self.base])
        edges, held = np.searchsorted(self.time, times), np.cumsum(np.isin(times, fixed))
        sums = self._sums[:, edges]
        # A layer from one time (row) to another: the greater its squared sum over its length, the less it varies.
        gain = np.sum((sums[:, None] - sums[..., None]) ** 2, axis=0) / np.maximum(edges - edges[:, None], 1)
        gain[(times - times[:, None] < thinnest - 1e-9) | (np.roll(held, 1) > held[:, None])] = -np.inf
        total, sources = gain[0], []
        for _ in range(count - 1):
            sources.append((total[:, None] + gain).argmax(axis=0))
            total = (total[:, None] + gain).max(axis=0)
        path = [-1]
        for source in reversed(sources):
            path.append(source[path[-1]])
        return times[path[:0:-1]].tolist() if np.isfinite(total[-1]) else []

    def noise(self) -> float:
        """The noise's variance on the scale of `error`."""
        variances = np.array([stack.white**2 + stack.coloured**2 for stack in self._stacks])
        return float(np.mean(variances / (np.mean(self.synthetic**2, axis=1) + 1e-300)))


def block(column: Column, fixed: Sequence[float], thinnest: float) -> list[float]:
    """The inner tops, `fixed` among them, of the fewest layers that match the logs' synthetic about as well as any.

    Each number of layers starts both from the best of one fewer and from the logs' own segments, since a thin bed
    may gain nothing until it has both its ends.
    """
    best = [sorted(fixed)]
    while len(best[-1]) + 1 < MOST_LAYERS and (places := _places(column, best[-1], column.top, column.base, thinnest)):
        tops = best[-1]
        starts = [
            sorted([*tops, min(places, key=lambda time: column.error([*tops, time]))]),
            column.segments(fixed, len(tops) + 2, thinnest),
        ]
        adjusted = [adjust(column, start, [time not in fixed for time in start], thinnest) for start in starts if start]
        best.append(min(adjusted, key=column.error))
    least = min(map(column.error, best))
    return next((t for t in best if t and column.error(t) - least <= _WORTHWHILE * (least + column.noise())), best[-1])


def adjust(column: Column, tops: Sequence[float], free: Sequence[bool], thinnest: float) -> list[float]:
    """Move each `free` top in turn to the best place between its neighbours, until none moves."""
    tops, before = list(tops), None
    while tops != before:
        before = list(tops)
        for i in np.flatnonzero(free):
            others, bounds = tops[:i] + tops[i + 1 :], [column.top, *tops, column.base]
            places = [tops[i], *_places(column, others, bounds[i], bounds[i + 2], thinnest)]
            tops[i] = places[int(np.argmin([column.error([*others, time]) for time in places]))]
    return tops


def _places(column: Column, tops: Sequence[float], low: float, high: float, thinnest: float) -> list[float]:
    times = column.time[column.logged] - column.step / 2
    apart = np.abs(times[:, None] - [column.top, *tops, column.base]).min(axis=1) >= thinnest - 1e-9
    return times[apart & (times > low) & (times < high)].tolist()


def target_zone(column: Column, kinds: Sequence[Kind], thinnest: float) -> list[float]:
    """The top and base of the thickest pay, or else reservoir, across breaks thinner than `thinnest`; or nothing."""
    pay, wet = (is_of(column.logs, kinds, *own) & column.inside for own in (("oil", "gas"), ("brine",)))
    times = column.time[pay if pay.any() else wet]
    breaks = np.flatnonzero(np.diff(times) > thinnest + column.step) + 1
    run = max((times[first:last] for first, last in pairwise([0, *breaks, len(times)])), key=len)
    return [run[0] - column.step / 2, run[-1] + column.step / 2] if len(run) else []
