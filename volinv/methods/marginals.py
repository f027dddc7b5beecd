"""Statistics of a mixture of Gaussians.

Given a draw of everything else, a property is Gaussian. Averaging those Gaussians gives a smooth density, from which
modes, quantiles and probabilities come with far less noise than from a histogram of draws.
"""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import inline, kernel

STATISTICS = ("mean", "std", "p10", "p50", "p90", "mode")
_NODES = 128
_NEGLIGIBLE = 1e-6  # a weight that would only coarsen the nodes
_TAIL = 5.0  # standard deviations


class Scale(NamedTuple):
    """From the Gaussian value `x` to the physical one: `low + (high - low) / (1 + exp(-x))`, or else `x` clipped."""

    logit: bool
    low: float
    high: float

    def physical(self, values: np.ndarray) -> np.ndarray:
        """Physical values from Gaussian ones."""
        if self.logit:
            return self.low + (self.high - self.low) * (1 + np.tanh(values / 2)) / 2
        return np.clip(values, self.low, self.high)

    def gaussian(self, value: float) -> float:
        """The Gaussian value of a physical one within the bounds."""
        if not self.logit:
            return value
        if not self.low < value < self.high:
            return math.inf if value >= self.high else -math.inf
        return math.log((value - self.low) / (self.high - value))


@kernel
def mixture_statistics(
    centres: np.ndarray, std: np.ndarray, weights: np.ndarray, scale: Scale, events: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Summarise, for each row of `centres` (sites, draws), a mixture of Gaussians.

    The draws fall into equal groups, one after another, each with its own `std` and `weights` (sites, groups).

    Returns the physical `STATISTICS` (6, sites); the highest-density region at `level` (if above 0) as up to two
    intervals (2, 2, sites); and the probability (events, sites) of each open interval in `events` (events, 2).
    The mode and the region are those of the Gaussian value, mapped to the physical one.
    """
    sites = len(centres)
    statistics = np.empty((6, sites), np.float32)
    region = np.full((2, 2, sites), np.nan, np.float32)
    probability = np.empty((len(events), sites), np.float32)
    mass, below = np.empty(_NODES, np.float32), np.empty(_NODES + 1, np.float32)
    scratch = np.empty((2, 2 * _NODES), np.float32)
    for site in range(sites):
        lowest, highest = _extent(centres[site], std[site], weights[site])
        if lowest == highest:
            value = np.float32(lowest)
            for row in range(6):
                statistics[row, site] = 0 if row == 1 else _physical(scale, value)
            region[0, 0, site] = region[0, 1, site] = statistics[0, site]
            for event in range(len(events)):
                probability[event, site] = np.float32(events[event, 0]) < value < np.float32(events[event, 1])
            continue
        origin, step, size = lowest, (highest - lowest) / (_NODES - 2), centres.shape[1] // std.shape[1]
        mass[:] = 0
        for group in range(std.shape[1]):
            if weights[site, group] > _NEGLIGIBLE:
                own = centres[site, group * size : (group + 1) * size]
                _add_density(own, std[site, group], weights[site, group], (origin, step), mass, scratch)
        total = np.float32(0)
        for node in range(_NODES):
            total += mass[node]
        for node in range(_NODES):
            mass[node] /= total
        statistics[0, site], statistics[1, site] = _moments(mass, origin, step, scale)
        below[0] = 0
        for node in range(_NODES):
            below[node + 1] = below[node] + mass[node]
        for row, share in enumerate((0.1, 0.5, 0.9)):
            statistics[2 + row, site] = _physical(scale, origin + step * _quantile(below, share))
        statistics[5, site] = _physical(scale, origin + step * _peak(mass))
        for event in range(len(events)):
            low, high = (events[event, 0] - origin) / step, (events[event, 1] - origin) / step
            probability[event, site] = (_share_below(below, high) - _share_below(below, low)) / below[_NODES]
        if level > 0:
            for index, node in enumerate(_densest(mass, level, scratch)):
                if not math.isnan(node):
                    region[index // 2, index % 2, site] = _physical(scale, origin + step * node)
    return statistics, region, probability


@inline
def _physical(scale: Scale, value: float) -> float:
    if scale.logit:
        return scale.low + (scale.high - scale.low) / (1 + math.exp(-value))
    return min(max(value, scale.low), scale.high)


@inline
def _extent(centres: np.ndarray, std: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    lowest, highest, size = math.inf, -math.inf, len(centres) // len(std)
    for group in range(len(std)):
        for draw in range(group * size, (group + 1) * size if weights[group] > _NEGLIGIBLE else 0):
            centre = centres[np.uint64(draw)]
            lowest, highest = min(lowest, centre - _TAIL * std[group]), max(highest, centre + _TAIL * std[group])
    return lowest, highest


@inline
def _add_density(
    centres: np.ndarray, std: float, share: float, nodes: tuple[float, float], mass: np.ndarray, scratch: np.ndarray
) -> None:
    """Add a `share` of mass to the nodes `origin + step * node`, by binning the centres and blurring the bins."""
    origin, step = nodes
    bins, bell = scratch[0], scratch[1]
    bins[:] = 0
    blur = 0.0
    for draw in range(len(centres)):
        position = (centres[draw] - origin) / step
        left = np.uint64(min(max(int(position), 0), _NODES - 2))
        part = position - left
        bins[left] += 1 - part
        bins[left + np.uint64(1)] += part
        blur += part * (1 - part)
    # Splitting a centre between two nodes has already spread it a little.
    ratio = math.exp(-0.5 / max((std / step) ** 2 - blur / len(centres), 0.05))
    bell[:] = 0
    height, fall, area = 1.0, ratio, -1.0
    for lag in range(_NODES):
        if height < 1e-7:
            break
        bell[_NODES - lag] = bell[_NODES + lag] = height
        height, fall, area = height * fall, fall * ratio * ratio, area + 2 * height
    for source in range(_NODES):
        weight = np.float32(bins[source] * share / area)
        if weight > 0:
            for node in range(_NODES):
                mass[node] += weight * bell[np.uint64(_NODES - source + node)]


@inline
def _moments(mass: np.ndarray, origin: float, step: float, scale: Scale) -> tuple[float, float]:
    middle = _physical(scale, origin + step * _NODES / 2)
    first = second = 0.0
    for node in range(_NODES):
        value = _physical(scale, origin + step * node) - middle
        first += mass[node] * value
        second += mass[node] * value * value
    return min(max(middle + first, scale.low), scale.high), math.sqrt(max(second - first * first, 0))


@inline
def _quantile(below: np.ndarray, share: float) -> float:
    node = 0
    while node < _NODES - 1 and below[node + 1] < share:
        node += 1
    return node - 0.5 + (share - below[node]) / (below[node + 1] - below[node])


@inline
def _share_below(below: np.ndarray, position: float) -> float:
    edge = min(max(position + 0.5, 0.0), float(_NODES))
    node = min(int(edge), _NODES - 1)
    return below[node] + (edge - node) * (below[node + 1] - below[node])


@inline
def _peak(mass: np.ndarray) -> float:
    """The top of the parabola through the highest node and its neighbours."""
    top = 1
    for node in range(2, _NODES - 1):
        if mass[node] > mass[top]:
            top = node
    bend = 2 * mass[top] - mass[top - 1] - mass[top + 1]
    return top + (mass[top + 1] - mass[top - 1]) / (2 * bend) if bend > 0 else float(top)


@inline
def _densest(mass: np.ndarray, level: float, scratch: np.ndarray) -> tuple[float, float, float, float]:
    """The ends, in nodes, of the two intervals where the density is highest; NaN for the second if there is one.

    The density is taken as linear between nodes. A region in more pieces is split at its widest gap only.
    """
    tops, runs = scratch[0], scratch[1]
    for node in range(_NODES - 1):
        tops[node] = max(mass[node], mass[node + 1])
        runs[node] = np.float32(1) / max(abs(mass[node + 1] - mass[node]), np.float32(1e-12))
    low, high = np.float32(0), mass[int(_peak(mass) + 0.5)]
    for _ in range(14):
        cut, held = (low + high) / np.float32(2), np.float32(0)
        for node in range(_NODES - 1):
            width = min(max((tops[node] - cut) * runs[node], np.float32(0)), np.float32(1))
            held += width * (tops[node] + max(cut, min(mass[node], mass[node + 1])))
        low, high = (cut, high) if held > 2 * level else (low, cut)

    start, end, gap_start, gap_end = math.nan, _NODES - 1.0, math.nan, math.nan
    if mass[0] > low:
        start = 0.0
    for node in range(_NODES - 1):
        if (mass[node] > low) != (mass[node + 1] > low):
            crossing = node + (low - mass[node]) / (mass[node + 1] - mass[node])
            if mass[node] > low:
                end = crossing
            elif math.isnan(start):
                start = crossing
            elif not crossing - end <= gap_end - gap_start:
                gap_start, gap_end = end, crossing
    if mass[_NODES - 1] > low:
        end = _NODES - 1.0
    return (start, end, math.nan, math.nan) if math.isnan(gap_start) else (start, gap_start, gap_end, end)
