"""The posterior of the standard field `z` for traces of one length."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volinv.methods.diagnostics import disagreement
from volinv.methods.keys import mix
from volinv.methods.lanes.vector import LANES
from volinv.methods.selection.model import SelectionModel
from volinv.methods.selection.operators import posterior_operators
from volinv.methods.selection.sampler import AuxiliarySampler

CHAINS = 8
COOLING, RECORDING, DRAWS = 608, 192, 32  # for each chain, at an effort of 1
JOINT_DRAWS = CHAINS * DRAWS  # for sums down the window, where no chains supply any
_MOST_KEPT = 2**18  # draws times sites, which bounds the memory however great the effort
_BANK = 1024


class FieldPosterior(NamedTuple):
    """centres: (properties, samples, draws) the mean of `z` given each draw of `v`, the chains side by side.

    noise: (stacks, samples) its posterior mean, on request.
    """

    centres: np.ndarray
    misfit: float
    disagreement: float
    noise: np.ndarray | None


class Posterior:
    """Operators, sampler and spare Gaussian draws for traces of `samples` samples."""

    def __init__(self, model: SelectionModel, samples: int, effort: float, seed: int, noise: bool = False) -> None:
        self._model, self._samples = model, samples
        self.operators = posterior_operators(model.reservoir, model.coupling, samples, noise)
        self.sampler = None
        if model.sets:
            draws = min(round(DRAWS * effort), max(DRAWS, _MOST_KEPT // self.operators.precision.rows))
            sweeps = round(COOLING * effort), round(RECORDING * effort)
            self.sampler = AuxiliarySampler(self.operators.precision, model.sets, *sweeps, draws, seed)
        generator = np.random.default_rng([seed, samples])
        self._bank = np.concatenate([self.scatter(generator, _BANK // 8) for _ in range(8)], axis=-1)

    def scatter(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """Draws (properties, samples, count) of `z` about its mean given `v` and `d`.

        These are the errors made in predicting a prior draw of `z` from its own `v` and `d` (Matheron's rule).
        """
        reservoir, operators = self._model.reservoir, self.operators
        field, auxiliary = self._model.draw_unselected(generator, count, self._samples)
        data = reservoir.signal(field * reservoir.std) + reservoir.draw_error(generator, count, self._samples)
        predicted = operators.field_from_auxiliary(auxiliary) + operators.field_from_data(data.reshape(count, -1))
        window = field[:, reservoir.margin : reservoir.margin + self._samples]
        return np.ascontiguousarray((window - predicted.reshape(window.shape)).T, np.float32)

    def stored_scatter(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """As `scatter`, but picked from a store. They come in opposite pairs, so that no trace inherits its bias."""
        picked = self._bank[..., generator.choice(_BANK, count // 2, replace=count > 2 * _BANK)]
        return np.concatenate([picked, -picked], axis=-1)

    def fields(
        self, data: np.ndarray, keys: np.ndarray, inside: np.ndarray, start: np.ndarray | None = None
    ) -> Iterator[FieldPosterior]:
        """Each trace's posterior, from `data` (traces, samples * stacks) less the response to the prior mean.

        A `start` (traces, sites) is for checking convergence: all of a trace's chains begin at that `v`.
        """
        operators, shape = self.operators, (self._samples, -1, 1)
        offsets, whitened = operators.field_from_data(data), operators.whitened_from_data(data)
        noises = operators.noise_from_data(data) if operators.noise_from_data else None

        def noise(trace: int, auxiliary: np.ndarray | None) -> np.ndarray | None:
            if noises is None or operators.noise_from_auxiliary is None:
                return None
            more = 0 if auxiliary is None else operators.noise_from_auxiliary(auxiliary.mean(axis=(0, 2))[None])[0]
            return (noises[trace] + more).reshape(self._samples, -1).T

        if self.sampler is None:
            for trace, (offset, residual) in enumerate(zip(offsets, whitened, strict=True)):
                yield FieldPosterior(
                    offset.reshape(shape).swapaxes(0, 1), _mean_square(residual), 0.0, noise(trace, None)
                )
            return
        pull, group = operators.pull(data), LANES // CHAINS
        for first in range(0, len(data), group):
            traces = slice(first, first + group)
            chain_keys = mix(keys[traces, None], np.arange(CHAINS)).ravel()
            begin = None if start is None else np.repeat(start[traces], CHAINS, axis=0)
            kept = self.sampler.sample(np.repeat(pull[traces], CHAINS, axis=0), chain_keys, begin)
            centres = operators.field_from_auxiliary.times(kept)
            explained = operators.whitened_from_auxiliary.times(kept[-1:])[0]
            shares = self._model.mode_shares(kept)
            for lane, trace in zip(range(0, LANES, CHAINS), range(len(data))[traces], strict=False):
                chains = slice(lane, lane + CHAINS)
                own = centres[..., chains].reshape(len(kept), self._samples, -1, CHAINS).transpose(2, 1, 0, 3)
                yield FieldPosterior(
                    own.reshape(*own.shape[:2], -1) + offsets[trace].reshape(shape).swapaxes(0, 1),
                    _mean_square(explained[:, chains] + whitened[trace, :, None]),
                    disagreement(shares[..., chains], inside[trace]),
                    noise(trace, kept[..., chains]),
                )


def _mean_square(residual: np.ndarray) -> float:
    return float(np.mean(np.square(residual, dtype=np.float64)))
