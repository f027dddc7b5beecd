"""Markov chains that move within modes, and jump between modes and fluids.

The main move is reversible with respect to a mixture of Gaussians `q`: pick the Gaussian that the state came from,
whiten the state by it, stir the result a little or wholly, and unwhiten it by the same Gaussian or by another. So it is
accepted by the ratio of `posterior / q`, which is 1 wherever the mixture is right. The other moves know only the
prior, and reach what the mixture misses: they change one value, slide several times together, or swap the fluids.
"""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import kernel, subroutine
from volinv.methods.layers.descent import back_substitute
from volinv.methods.layers.evaluate import energy
from volinv.methods.layers.likelihood import Case


class Mixture(NamedTuple):
    """Gaussians as in `Modes`, sorted by combination: those of `k` run from `first[k]` to `first[k + 1]`.

    cumulative: (modes,) of their shares. log_weight: (modes,) the log of each share times `det root`.
    """

    combination: np.ndarray
    centre: np.ndarray
    root: np.ndarray
    first: np.ndarray
    cumulative: np.ndarray
    log_weight: np.ndarray


class Draws(NamedTuple):
    """Of several chains. z: (chains, draws, d). combination, mode: (chains, draws); the mode that each came from."""

    z: np.ndarray
    combination: np.ndarray
    mode: np.ndarray


@kernel
def run_chains(
    case: Case,
    mixture: Mixture,
    times: np.ndarray,
    spans: np.ndarray,
    thinning: int,
    generator: np.random.Generator,
    draws: Draws,
) -> None:
    """Start each chain from its last row in `draws`, and overwrite them all with a state every `thinning` steps.

    times: the places of the uncertain times in `z`, from the top down, with their standard deviations in `spans`.
    """
    size, combinations = draws.z.shape[2], len(case.plan.log_chance)
    z, trial, terms = np.empty(size), np.empty(size), np.empty(len(mixture.centre))
    for chain in range(len(draws.z)):
        for i in range(size):
            z[i] = draws.z[chain, -1, i]
        combination = draws.combination[chain, -1]
        current = energy(case, z, combination)
        density = _log_density(mixture, z, combination, terms)
        mode = _origin(mixture, combination, terms, density, generator.random())
        for step in range(draws.z.shape[1] * thinning):
            kind, new, stir = generator.random(), combination, generator.random()
            for i in range(size):
                trial[i] = z[i]
            correction = 0.0  # the log of the chance of the way back over that of the way there
            if kind < 0.6:
                target = mode if kind < 0.25 else np.searchsorted(mixture.cumulative, generator.random())
                new = mixture.combination[target]
                _carry(mixture, mode, target, min(1.0, 0.05 * 60**stir), generator, trial)
            elif kind < 0.84 and size:
                timely = kind < 0.74 and len(times) > 0
                index = times[int(generator.random() * len(times))] if timely else int(generator.random() * size)
                fresh = min(1.0, 0.03 * 80**stir)
                trial[index] = math.sqrt(1 - fresh**2) * z[index] + fresh * generator.standard_normal()
                correction = (trial[index] ** 2 - z[index] ** 2) / 2
            elif kind < 0.93 and len(times):
                one, other = int(generator.random() * len(times)), int(generator.random() * len(times))
                shift = min(spans[one], spans[other]) * 0.1 * 20**stir * generator.standard_normal()
                for edge in range(min(one, other), max(one, other) + 1):
                    trial[times[edge]] += shift / spans[edge]
            else:
                new = int(generator.random() * combinations)
            proposed, threshold = energy(case, trial, new), -generator.standard_exponential()
            there = 0.0
            if kind < 0.6 and proposed < math.inf:
                there = _log_density(mixture, trial, new, terms)
                correction = density - there
            if current - proposed + correction > threshold:
                for i in range(size):
                    z[i] = trial[i]
                combination, current = new, proposed
                density = there if kind < 0.6 else _log_density(mixture, z, combination, terms)
                mode = _origin(mixture, combination, terms, density, generator.random())
            if (step + 1) % thinning == 0:
                draw = step // thinning
                draws.combination[chain, draw], draws.mode[chain, draw] = combination, mode
                for i in range(size):
                    draws.z[chain, draw, i] = z[i]


@kernel
def log_densities(mixture: Mixture, z: np.ndarray, combinations: np.ndarray) -> np.ndarray:
    """The mixture's log density at each row of `z`, without the constant that the standard normal prior has too."""
    found, terms = np.empty(len(z)), np.empty(len(mixture.centre))
    for row in range(len(z)):
        found[row] = _log_density(mixture, z[row], combinations[row], terms)
    return found


@subroutine
def _log_density(mixture: Mixture, z: np.ndarray, combination: int, terms: np.ndarray) -> float:
    """Also leaves each Gaussian's own part in `terms`."""
    highest, total = -math.inf, 0.0
    for mode in range(mixture.first[combination], mixture.first[combination + 1]):
        squares, own = 0.0, np.uint64(mode)
        for i in range(len(z)):
            white = 0.0
            for j in range(len(z)):
                white += mixture.root[own, i, j] * (z[j] - mixture.centre[own, j])
            squares += white * white
        terms[mode] = mixture.log_weight[mode] - squares / 2
        highest = max(highest, terms[mode])
    for mode in range(mixture.first[combination], mixture.first[combination + 1]):
        total += math.exp(terms[mode] - highest)
    return highest + math.log(total)


@subroutine
def _origin(mixture: Mixture, combination: int, terms: np.ndarray, density: float, uniform: float) -> int:
    """Draw the Gaussian that a state came from."""
    last = mixture.first[combination + 1] - 1
    for mode in range(mixture.first[combination], last):
        uniform -= math.exp(terms[mode] - density)
        if uniform < 0:
            return mode
    return last


@subroutine
def _carry(
    mixture: Mixture, mode: int, target: int, fresh: float, generator: np.random.Generator, z: np.ndarray
) -> None:
    """Whiten `z` by one Gaussian, mix in a `fresh` share of new noise, and unwhiten it by another."""
    kept = math.sqrt(1 - fresh**2)
    for i in range(len(z)):
        white = 0.0
        for j in range(i, len(z)):
            white += mixture.root[mode, i, np.uint64(j)] * (z[np.uint64(j)] - mixture.centre[mode, np.uint64(j)])
        z[i] = kept * white + fresh * generator.standard_normal()
    back_substitute(mixture.root[target], z)
    for i in range(len(z)):
        z[i] += mixture.centre[target, i]
