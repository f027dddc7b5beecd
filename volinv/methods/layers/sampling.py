"""One trace's posterior: find its modes, let trial chains mend the mixture that they make, and then sample."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from volinv.methods.layers.chains import Draws, Mixture, log_densities, run_chains
from volinv.methods.layers.earth import TOP
from volinv.methods.layers.evaluate import energies
from volinv.methods.layers.likelihood import Case
from volinv.methods.layers.modes import Modes, extend, find_modes, time_indices

CHAINS = 4
_DRAWS = 300  # for each chain, at an effort of 1
_MOST_DRAWS = 2500
_PRIOR_SHARE = 0.03  # of the mixture, so that its tails are never thinner than the posterior's


class Sample(NamedTuple):
    """z: (chains, draws, d), with its `combination` (chains, draws). `log_evidence` lacks the likelihood's constant."""

    z: np.ndarray
    combination: np.ndarray
    modes: Modes
    log_evidence: float


def steps(size: int, effort: float) -> tuple[int, int]:
    """A chain's draws, and its steps between them, for `size` uncertain values."""
    draws = min(round(_DRAWS * max(effort, 0.25)), _MOST_DRAWS)
    return draws, max(1, round((4 + size / 2 + size**2 / 100) * effort * _DRAWS / draws))


def sample(case: Case, size: int, effort: float, generator: np.random.Generator, quick: bool) -> Sample | None:
    """By Markov chains, or if `quick` straight from the modes' Gaussians (appendix 4). None if nothing is physical."""
    modes = find_modes(case, size, effort, generator)
    if not len(modes.energy):
        return None
    count, thinning = steps(size, effort)
    if quick:
        z, combinations = _physical_draws(case, modes, modes.shares, generator, CHAINS * count)
        shape = CHAINS, count
        return Sample(z.reshape(*shape, size), combinations.reshape(shape), modes, logsumexp(modes.log_evidence))

    def advance(gaussians: Modes, shares: np.ndarray, start: tuple[np.ndarray, np.ndarray], length: int) -> Draws:
        draws = Draws(np.empty((len(start[0]), length, size)), *np.empty((2, len(start[0]), length), np.int64))
        draws.z[:, -1], draws.combination[:, -1] = start
        rows, times = time_indices(case.plan)
        run_chains(case, _mixture(case, gaussians, shares), times, case.plan.std[rows, TOP], thinning, generator, draws)
        return draws

    # Trial chains start far apart, and where they end the search goes on, in case it missed a mode.
    gaussians, shares = _with_prior(case, modes, np.sqrt(modes.shares))
    trial = advance(gaussians, shares, _physical_draws(case, gaussians, shares, generator, 2 * CHAINS), count // 12)
    modes = extend(modes, case, trial.z[:, -1], trial.combination[:, -1].copy())
    gaussians, shares = _with_prior(case, modes, modes.shares**0.75)
    trial = advance(gaussians, shares, (trial.z[:, -1], trial.combination[:, -1]), count // 4)
    gaussians, shares = _refit(gaussians, shares, trial)
    draws = advance(gaussians, shares, (trial.z[::2, -1], trial.combination[::2, -1]), count)

    z, combinations = gaussians.draw(generator, shares, 4 * count)
    weights = -energies(case, z, combinations) - log_densities(_mixture(case, gaussians, shares), z, combinations)
    return Sample(draws.z, draws.combination, modes, logsumexp(weights) - np.log(len(z)))


def _physical_draws(
    case: Case, modes: Modes, shares: np.ndarray, generator: np.random.Generator, count: int
) -> tuple[np.ndarray, np.ndarray]:
    z, combinations = modes.draw(generator, shares, count)
    redo = np.arange(count)
    for _ in range(100):
        redo = redo[~np.isfinite(energies(case, z[redo], combinations[redo]))]
        if not len(redo):
            break
        z[redo], combinations[redo] = modes.draw(generator, shares, len(redo))
    best = np.isfinite(modes.energy).argmax()
    z[redo], combinations[redo] = modes.centre[best], modes.combination[best]
    return z, combinations


def _with_prior(case: Case, modes: Modes, weights: np.ndarray) -> tuple[Modes, np.ndarray]:
    """The modes and each combination's prior, sorted by combination, and their shares."""
    count, size = len(case.plan.log_chance), modes.centre.shape[1]
    priors = Modes(
        np.arange(count), np.zeros((count, size)), np.tile(np.eye(size), (count, 1, 1)), np.full(count, np.inf)
    )
    both = Modes(*map(np.concatenate, zip(modes, priors, strict=True)))
    shares = np.r_[(1 - _PRIOR_SHARE) * weights / weights.sum(), _PRIOR_SHARE * np.exp(case.plan.log_chance)]
    order = np.argsort(both.combination, kind="stable")
    return both.pick(order), shares[order] / shares.sum()


def _refit(gaussians: Modes, shares: np.ndarray, trial: Draws) -> tuple[Modes, np.ndarray]:
    """Move each Gaussian toward the draws that came from it, as far as their number allows.

    A mode's curvature says little about a posterior that bends, or is cut off where a layer pinches out.
    """
    settled = slice(trial.z.shape[1] // 5, None)
    origins, size = trial.mode[:, settled].ravel(), trial.z.shape[2]
    z, centre, root = trial.z[:, settled].reshape(len(origins), size), gaussians.centre.copy(), gaussians.root.copy()
    for mode in np.unique(origins[np.isfinite(gaussians.energy[origins])]):
        white = (z[origins == mode] - centre[mode]) @ root[mode].T
        shift = white.sum(axis=0) / (len(white) + 4 * size + 1)
        weight = 2 * size**2 + 20  # the draws that the mode's own covariance counts as
        covariance = ((white - shift).T @ (white - shift) + weight * np.eye(size)) / (len(white) + weight)
        centre[mode] += np.linalg.solve(root[mode], shift)
        root[mode] = np.linalg.cholesky(np.linalg.inv(covariance)).T @ root[mode]
    visits = np.bincount(origins, minlength=len(shares)) / len(origins)
    return gaussians._replace(centre=centre, root=root), 0.7 * visits + 0.3 * shares


def _mixture(case: Case, gaussians: Modes, shares: np.ndarray) -> Mixture:
    first = np.searchsorted(gaussians.combination, np.arange(len(case.plan.log_chance) + 1))
    cumulative = np.r_[np.cumsum(shares[:-1]), np.inf]
    with np.errstate(divide="ignore"):
        return Mixture(*gaussians[:3], first, cumulative, np.log(shares) + gaussians.log_scale)  # type: ignore[call-arg]
