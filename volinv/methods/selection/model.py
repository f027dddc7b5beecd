"""The selection-Gaussian prior: the reservoir's standard field `z`, given that `v` lies in the selection sets."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from volinv.methods.lanes.band import Band
from volinv.methods.lanes.vector import LANES
from volinv.methods.reservoir import Reservoir
from volinv.methods.selection.operators import prior_operators
from volinv.methods.selection.sampler import AuxiliarySampler
from volinv.methods.selection.settings import SelectedProperty

_PRIOR_SWEEPS = 1000, 500  # cooling, then settling


class SelectionModel:
    """`v = coupling z + sqrt(1 - coupling^2) noise` for each selected property, at each sample."""

    def __init__(self, reservoir: Reservoir, properties: Sequence[SelectedProperty], seed: int) -> None:
        self.reservoir, self._seed = reservoir, seed
        self.selected = [index for index, entry in enumerate(properties) if entry.selection]
        self.sets = [entry.selection for entry in properties if entry.selection]
        self.coupling = np.eye(len(reservoir.properties))[self.selected]
        self.coupling[:, self.selected] *= np.array([properties[index].coupling for index in self.selected], float)
        self._prior = lru_cache(maxsize=2)(self._prepare_prior)

    def draw_unselected(
        self, generator: np.random.Generator, count: int, samples: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gaussian draws of `z` (count, samples + 2 margin, properties) and of their `v` (count, sites)."""
        field = self.reservoir.draw_field(generator, count, samples)
        coupled = field @ self.coupling.T
        auxiliary = coupled + np.sqrt(1 - np.sum(self.coupling**2, axis=1)) * generator.standard_normal(coupled.shape)
        return field, auxiliary.reshape(count, coupled[0].size)

    def draw(self, keys: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each key, `z` and `v` from the prior, shaped as above, and the error in its data (samples, stacks)."""
        draws = []
        for generator in map(np.random.default_rng, keys):
            error = self.reservoir.draw_error(generator, 1, samples)
            draws.append((*self.draw_unselected(generator, 1, samples), error))
        field, auxiliary, error = map(np.concatenate, zip(*draws, strict=True))
        if not self.sets:
            return field, auxiliary, error
        sampler, field_from_auxiliary = self._prior(samples)
        no_data = np.zeros((LANES, auxiliary.shape[1]))
        groups = [sampler.sample(no_data, keys[first : first + LANES])[0].T for first in range(0, len(keys), LANES)]
        selected = np.concatenate(groups)[: len(keys)]
        return field + field_from_auxiliary(selected - auxiliary).reshape(field.shape), selected, error

    def _prepare_prior(self, samples: int) -> tuple[AuxiliarySampler, Band]:
        precision, field_from_auxiliary = prior_operators(self.reservoir, self.coupling, samples)
        return AuxiliarySampler(precision, self.sets, *_PRIOR_SWEEPS, 1, self._seed), field_from_auxiliary

    def mode_shares(self, auxiliary: np.ndarray) -> np.ndarray:
        """The share of draws (draws, sites, chains) in each interval of each set: (intervals, samples, chains)."""
        margin = self.reservoir.margin
        by_sample = auxiliary.reshape(len(auxiliary), -1, len(self.sets), auxiliary.shape[-1])
        window = by_sample[:, margin : by_sample.shape[1] - margin]
        return np.array(
            [
                np.mean((window[:, :, kind] >= low) & (window[:, :, kind] <= high), axis=0, dtype=np.float32)
                for kind, intervals in enumerate(self.sets)
                for low, high in intervals
            ]
        )
