"""A well's logs between two surfaces, with the seismic that they make whole and cut into layers."""

from collections.abc import Sequence

import numpy as np

from volinv.calibrate.priors.shared.reflections import reflection_weights
from volinv.calibrate.priors.shared.surfaces import Surface
from volinv.calibrate.rocks.elastic import ln_elastic
from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.wells import PlacedWell
from volinv.wells.pairs import GARDNER


class Column:
    """A well's logs from `top` to `base` ms, and as far around as the wavelets reach, at half the seismic's interval.

    time: (samples,). values: (samples, 3) the `ln_elastic` logs with their gaps bridged. logged: where vp is.
    sums: (stacks, samples + 1) running sums of the values, as each stack weights them.
    synthetic: (stacks, data) what the logs make at the seismic's interval, as far as they cover the window.
    """

    def __init__(self, well: PlacedWell, top: float, base: float, acquisition: Acquisition, usual: np.ndarray) -> None:
        """`usual` (3,) are the `ln_elastic` values of any rock: a log that the well lacks keeps that ratio to vp."""
        self.well, self.top, self.base, self.step = well, top, base, acquisition.dt / 2
        self._stacks = acquisition.stacks
        margin = np.ceil(max(stack.wavelet.reach for stack in self._stacks) / self.step)
        self.time = top + self.step * (np.arange(-margin, np.ceil((base - top) / self.step) + margin) + 0.5)
        self.logs = well.sampled(self.time)
        self.values = ln_elastic(self.logs)
        self.logged = np.isfinite(self.values[:, 0])
        self.inside = (self.time > top) & (self.time < base)
        for i, log in enumerate(self.values.T):
            if (known := np.isfinite(log)).any():
                log[:] = np.interp(self.time, self.time[known], log[known])
            else:
                log[:] = usual[i] + np.nan_to_num(self.values[:, 0] - usual[0]) * (1, 1, GARDNER)[i]
        self._weighted = reflection_weights(acquisition, self.values) @ self.values.T
        self.sums = np.pad(np.cumsum(self._weighted, axis=1), ((0, 0), (1, 0)))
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
        return self._reflect(edges[1:-1], np.diff(np.diff(self.sums[:, edges]) / np.diff(edges)))

    def error(self, tops: Sequence[float]) -> float:
        """The mean square of what the layers miss, over that of the synthetic."""
        missed = np.sum((self.synthetic - self.blocked(tops)) ** 2, axis=1)
        return float(np.mean(missed / (np.sum(self.synthetic**2, axis=1) + 1e-300)))

    def noise(self) -> float:
        """The noise's variance on the scale of `error`."""
        variances = np.array([stack.white**2 + stack.coloured**2 for stack in self._stacks])
        return float(np.mean(variances / (np.mean(self.synthetic**2, axis=1) + 1e-300)))


def make_columns(wells: Sequence[PlacedWell], top: Surface, base: Surface, acquisition: Acquisition) -> list[Column]:
    """Of the wells that log some of this window, those with the most of vp, vs and density first."""
    usual = np.nanmean(np.concatenate([ln_elastic(well.logs) for well in wells]), axis=0)
    columns = [Column(w, top.at(w), base.at(w), acquisition, usual) for w in wells if top.at(w) < base.at(w)]
    if not (columns := [column for column in columns if len(column.data_time) >= 4]):
        raise InputError("wells: no sonic log covers the layers' times: move the `window` or the layers' tops")
    return sorted(columns, key=lambda column: -np.isfinite(ln_elastic(column.logs)[column.inside]).sum())
