"""A Markov chain on one trace's classes, which relabels runs of samples.

Its target is `prior(classes) N(scatter) exp(beta (h'x - x'Kx / 2))`, where `x = mean[class] + spread[class] scatter`
at each sample. The gradient `g = h - Kx` is kept up to date, so changing `x` by `step` over a run changes the log
likelihood by `step'g - step'K step / 2`, which involves that run alone.
"""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.lanes.vector import LANES, fma, full, load_span, store_span, total, where

# Moves are made within one patch at a time, so that none costs more in a long window. Short patches are quick, and
# the occasional long one lets a thick bed change as a whole.
PATCHES = (32, 32, 32, 64, 32, 32, 32, 128)
PATCH = max(PATCHES)
_TRIES = 2  # for each sample of a patch

# How often each kind of run is proposed: a whole bed, a bed's end for the neighbour's class or for any, or anywhere.
_WHOLE, _SHIFT, _EDGE, _INNER = 3 / 16, 7 / 16, 3 / 16, 3 / 16


def _lengths(power: float) -> tuple[np.ndarray, np.ndarray]:
    """Run lengths to pick from evenly, falling off as a power, and the chance of each."""
    weights = np.cumsum(np.arange(1.0, 49) ** -power)
    lengths = 1 + np.searchsorted(weights, (np.arange(512) + 0.5) / 512 * weights[-1])
    return lengths, np.bincount(lengths, minlength=PATCH + 1) / len(lengths)


_COUNTING = np.arange(LANES, dtype=np.float32)
_SHORT, _SHORT_CHANCE = _lengths(2.0)
_LONG, _LONG_CHANCE = _lengths(1.0)


class Couplings(NamedTuple):
    """What all traces share.

    near: (length, 3, width) each sample's rows of `K`, with its own columns at `centre`; zero past `reach` from there.
    means: (length, classes, 3). spread: (classes, 3, 3), or empty when the classes share one covariance.
    log_prior: (classes + 1, classes + 1) log transitions downward; the last class stands for beyond the trace's ends.
    """

    near: np.ndarray
    centre: int
    reach: int
    means: np.ndarray
    spread: np.ndarray
    log_prior: np.ndarray


class State(NamedTuple):
    """One chain. Within a patch only its own `local` gradient is kept up to date; `gradient` catches up afterwards.

    classes: (length + 1,) ending with the class for beyond. scatter: (length, 3).
    options: (classes, sites) what `x` would be in each class. settled: (sites,) the `x` that `gradient` stands for.
    The sites are three to a sample, and then `LANES` spare ones.
    """

    classes: np.ndarray
    options: np.ndarray
    scatter: np.ndarray
    settled: np.ndarray
    gradient: np.ndarray
    local: np.ndarray
    step: np.ndarray
    tops: np.ndarray  # of the patch's beds, and then the patch's end
    bed: np.ndarray  # of each sample in the patch


@kernel
def run_chain(
    couplings: Couplings,
    pull: np.ndarray,
    start: np.ndarray,
    beta: np.ndarray,
    generator: np.random.Generator,
    kept: np.ndarray,
    thinning: int,
) -> float:
    """From the classes `start`, make a sweep for each `beta`; `kept` (draws, length) gets the last ones, thinned.

    Returns `2h'x - x'Kx` at the end, by which `x` lowers the data's chi-square.
    """
    length = len(start)
    state = State(
        np.full(length + 1, len(couplings.log_prior) - 1, np.int64),
        np.zeros((couplings.means.shape[1], 3 * length + LANES), np.float32),
        np.zeros((length, 3), np.float32),
        np.zeros(3 * length, np.float32),
        np.zeros(3 * length + LANES, np.float32),
        np.zeros(3 * PATCH + LANES, np.float32),
        np.zeros(3 * PATCH + LANES, np.float32),
        np.zeros(PATCH + 2, np.int64),
        np.zeros(PATCH, np.int64),
    )
    for site in range(3 * length):
        state.gradient[site] = pull[site]
        state.classes[site // 3] = start[site // 3]
        for kind in range(len(state.options)):
            state.options[kind, site] = couplings.means[site // 3, kind, site % 3]
    _settle(couplings, state, (0, length))

    for sweep in range(len(beta)):
        size = PATCHES[sweep % len(PATCHES)]
        for top in range(-int(generator.random() * size) if length > size else 0, length, size):
            patch = max(top, 0), min(top + size, length)
            for site in range(0, 3 * (patch[1] - patch[0]), LANES):
                store_span(state.local, site, load_span(state.gradient, 3 * patch[0] + site))
            if len(couplings.spread):
                _redraw_scatter(couplings, state, patch, beta[sweep], generator)
            _relabel(couplings, state, patch, beta[sweep], generator)
            _settle(couplings, state, patch)
        draw = (sweep - len(beta)) // thinning + len(kept)
        for t in range(length if draw >= 0 else 0):
            kept[draw, t] = state.classes[t]

    explained = 0.0
    for site in range(3 * length):
        explained += state.settled[site] * (pull[site] + state.gradient[site])
    return explained


@inline
def _relabel(
    couplings: Couplings, state: State, patch: tuple[int, int], beta: float, generator: np.random.Generator
) -> None:
    """Metropolis-Hastings proposals, each of a new class for a run within one bed."""
    low, high = patch
    classes, tops, log_prior = state.classes, state.tops, couplings.log_prior
    others, size = len(log_prior) - 2, high - low
    beds = _find_beds(state, low, high)
    for _ in range(_TRIES * size):
        # One random number holds all the choices, a few bits each.
        bits = int(generator.random() * 2.0**53)
        kind, place = (bits & 1023) / 1024, (bits >> 10) & 0xFFFFF
        pick, upper, other = (bits >> 30) & 511, (bits >> 39) & 1, ((bits >> 40) * others) >> 13
        shift = _WHOLE <= kind < _WHOLE + _SHIFT
        run = _SHORT[pick] if shift else _LONG[pick]
        if kind < 1 - _INNER:
            bed = (place * beds) >> 20
            run = tops[bed + 1] - tops[bed] if kind < _WHOLE else run
            a = tops[bed] if upper else tops[bed + 1] - run
        else:
            bed, a = state.bed[(place * size) >> 20], low + ((place * size) >> 20)
        b = a + run
        if a < tops[bed] or b > tops[bed + 1]:
            continue
        old, above, below = classes[a], classes[a - 1], classes[b]
        new = (above if upper else below) if shift else other + (other >= old)
        if new == old or new > others:
            continue
        gain = log_prior[above, new] + log_prior[new, below] - log_prior[above, old] - log_prior[old, below]
        if run > 1:
            gain += (run - 1) * (log_prior[new, new] - log_prior[old, old])
        if gain == -math.inf:
            continue
        _fill_step(state, a, b, old, new)
        gain += beta * _likelihood_gain(couplings, state, low, a, b)
        if gain < -25:
            continue
        after = beds + (a > low) * ((above != new) - (above != old)) + (b < high) * ((below != new) - (below != old))
        there = _chance(
            run, (a == low or above != old, b == high or below != old), (above == new, below == new), beds, size, others
        )
        back = _chance(
            run,
            (a == low or above != new, b == high or below != new),
            (above == old, below == old),
            after,
            size,
            others,
        )
        if generator.random() * there < math.exp(gain) * back:
            _take_step(couplings, state, patch, a, b)
            for t in range(a, b):
                classes[np.uint64(t)] = new
            beds = _find_beds(state, low, high)


@inline
def _chance(run: int, ends: tuple[bool, bool], joins: tuple[bool, bool], beds: int, size: int, others: int) -> float:
    """The chance of proposing a run, given which of its `ends` are its bed's and which neighbours it `joins`."""
    at_ends = _WHOLE * (ends[0] and ends[1]) + _EDGE / 2 * _LONG_CHANCE[run] * (ends[0] + ends[1])
    shifted = _SHIFT / 2 * _SHORT_CHANCE[run] * ((ends[0] and joins[0]) + (ends[1] and joins[1]))
    return (at_ends / others + shifted) / beds + _INNER * _LONG_CHANCE[run] / (size * others)


@inline
def _find_beds(state: State, low: int, high: int) -> int:
    beds, above = np.uint64(0), -1
    for t in range(low, high):
        state.tops[beds] = t
        kind = state.classes[np.uint64(t)]
        beds += np.uint64(kind != above)
        state.bed[np.uint64(t - low)], above = beds - np.uint64(1), kind
    state.tops[beds] = high
    return np.int64(beds)  # type: ignore[return-value]


@inline
def _fill_step(state: State, a: int, b: int, old: int, new: int) -> None:
    """The change in `x` that relabels the samples from `a` to `b`, followed by zeros."""
    options, width = state.options, state.options.shape[1]
    for site in range(3 * a, 3 * b, LANES):
        step = load_span(options, new * width + site) - load_span(options, old * width + site)
        store_span(state.step, site - 3 * a, where(load_span(_COUNTING, 0) < 3 * b - site, step, 0))


@inline
def _likelihood_gain(couplings: Couplings, state: State, low: int, a: int, b: int) -> float:
    near, step, width = couplings.near, state.step, couplings.near.shape[2]
    gain = full(0)
    for column in range(0, 3 * (b - a), LANES):
        coupled = full(0)
        for index in range(b - a):
            row = 3 * (a + index) * width + couplings.centre - 3 * index + column
            for i in range(3):
                coupled = fma(load_span(near, row + i * width), step[np.uint64(3 * index + i)], coupled)
        gradient = load_span(state.local, 3 * (a - low) + column)
        gain = fma(load_span(step, column), fma(coupled, -0.5, gradient), gain)
    return total(gain)


@inline
def _take_step(couplings: Couplings, state: State, patch: tuple[int, int], a: int, b: int) -> None:
    step = state.step
    for t in range(a, b):
        change = step[3 * (t - a)], step[3 * (t - a) + 1], step[3 * (t - a) + 2]
        _lower(couplings, state.local, 3 * patch[0], t, change, (3 * patch[0], 3 * patch[1]))


@inline
def _settle(couplings: Couplings, state: State, patch: tuple[int, int]) -> None:
    """Pass the patch's net change, in which most moves have cancelled, on to the whole gradient."""
    options, settled, reach = state.options, state.settled, couplings.reach
    for t in range(patch[0], patch[1]):
        kind, site = np.uint64(state.classes[t]), np.uint64(3 * t)
        x = options[kind, site], options[kind, site + np.uint64(1)], options[kind, site + np.uint64(2)]
        change = x[0] - settled[3 * t], x[1] - settled[3 * t + 1], x[2] - settled[3 * t + 2]
        if change[0] or change[1] or change[2]:
            sites = max(3 * t - reach, 0) // LANES * LANES, min(3 * t + reach + 3, len(settled))
            _lower(couplings, state.gradient, 0, t, change, sites)
            for i in range(3):
                settled[3 * t + i] = x[i]


@inline
def _lower(
    couplings: Couplings, gradient: np.ndarray, origin: int, t: int, change: tuple[float, ...], sites: tuple[int, int]
) -> None:
    """Take `K change`, for a change at sample `t`, off some `sites` of a `gradient` that starts at `origin`."""
    near, width = couplings.near, couplings.near.shape[2]
    for site in range(sites[0], sites[1], LANES):
        row, values = 3 * t * width + couplings.centre + site - 3 * t, load_span(gradient, site - origin)
        for i in range(3):
            values = fma(load_span(near, row + i * width), -change[i], values)
        store_span(gradient, site - origin, values)


@inline
def _redraw_scatter(
    couplings: Couplings, state: State, patch: tuple[int, int], beta: float, generator: np.random.Generator
) -> None:
    """Gibbs updates of each sample's three standard normal `scatter` values in turn."""
    near, spread, centre, step = couplings.near, couplings.spread, couplings.centre, state.step
    for t in range(patch[0], patch[1]):
        kind = state.classes[t]
        step[0] = step[1] = step[2] = 0
        for j in range(3):
            force = stiffness = 0.0
            for i in range(3):
                gradient = state.local[3 * (t - patch[0]) + i]
                for k in range(3):
                    gradient -= near[t, i, centre + k] * step[k]
                    stiffness += spread[kind, i, j] * near[t, i, centre + k] * spread[kind, k, j]
                force += spread[kind, i, j] * gradient
            precision, old = 1 + beta * stiffness, state.scatter[t, j]
            change = (beta * force - old) / precision + generator.standard_normal() / math.sqrt(precision)
            state.scatter[t, j] += change
            for i in range(3):
                step[i] += spread[kind, i, j] * change
        _take_step(couplings, state, patch, t, t + 1)
        for kind in range(len(spread)):
            for i in range(3):
                x = couplings.means[t, kind, i]
                for j in range(3):
                    x += spread[kind, i, j] * state.scatter[t, j]
                state.options[kind, 3 * t + i] = x
