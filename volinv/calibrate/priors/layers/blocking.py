"""Logs cut into a few layers, and the seismic that this loses."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from volinv.calibrate.priors.shared.columns import Column
from volinv.calibrate.rocks.classes import Kind, is_of

MOST_LAYERS = 6
_WORTHWHILE = 0.1  # the share of the remaining error and noise that further layers must remove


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
            _segments(column, fixed, len(tops) + 2, thinnest),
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


def _segments(column: Column, fixed: Sequence[float], count: int, thinnest: float) -> list[float]:
    """The inner tops of the `count` layers within which the weighted logs vary least; none if there is no room."""
    times = np.sort([column.top, *fixed, *_places(column, fixed, column.top, column.base, thinnest), column.base])
    edges, held = np.searchsorted(column.time, times), np.cumsum(np.isin(times, fixed))
    sums = column.sums[:, edges]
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
