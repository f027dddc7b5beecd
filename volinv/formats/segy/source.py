"""A scanned SEG-Y or SU file as a seismic source."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from volinv.formats.geometry import Geometry, Region, describe_axis, describe_grid
from volinv.formats.segy.coordinates import Coordinates
from volinv.formats.segy.headers import DEAD
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.numbering import Numbering
from volinv.formats.segy.samples import FORMATS
from volinv.formats.segy.scan import Survey

_TAPS = 8  # on each side, for a trace whose samples fall between those of the time axis


@dataclass(frozen=True, eq=False)
class SegyFile:
    """See `volinv.formats.seismic.Seismic`. `layers` are the positions in `survey.index.angles` that are stacked.

    null: in one of volinv's exports, the sample that stands for no value. There a trace of zeros is data.
    """

    layout: Layout
    numbering: Numbering
    survey: Survey
    xy: Coordinates
    layers: range
    null: float | None = None

    @property
    def url(self) -> str:
        return self.layout.url

    @property
    def geometry(self) -> Geometry:
        return self.survey.geometry

    @property
    def gathers(self) -> bool:
        """Whether the file holds gathers, and not a stack."""
        return len(self.survey.index.angles) > 1

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        return self._read(region, samples, located=False)[0]

    def read_located(self, region: Region, samples: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """`read`, and from the same pass the map coordinates: (2, *region shape), or (0, ...) if there are none."""
        return self._read(region, samples, located=self.xy.bytes is not None)

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        if self.xy.bytes is None:
            return None
        numbers = self._numbers(region).max(axis=0)  # any trace of a gather will do
        xy = np.full((2, numbers.size), np.nan)
        for cells, traces in self._records(numbers):
            xy[:, cells] = self.xy.read(self.layout, traces)
        return xy[0].reshape(numbers.shape), xy[1].reshape(numbers.shape)

    def describe(self) -> list[tuple[str, str]]:
        geometry, index, delays = self.geometry, self.survey.index, self.survey.delays
        *lines, (time, span), sampling = describe_grid(geometry)
        facts = [
            ("Format", describe_format(self.layout)),
            *lines,
            ("Numbering", self.numbering.describe()),
            ("Coverage", f"{index.count.sum():,} traces at {np.prod(geometry.shape):,} positions"),
        ]
        if self.gathers:
            angles = index.angles[self.layers]
            facts.append(("Angles", f"{describe_axis(angles)} ({len(angles):,}), at byte {self.numbering.angle}"))
        starts = f"; traces start at {delays[0]:g} to {delays[-1]:g} ms" if len(delays) > 1 else ""
        return [*facts, (time, span + starts), sampling, ("Coordinates", self.xy.describe())]

    def _read(self, region: Region, samples: slice, located: bool) -> tuple[np.ndarray, np.ndarray]:
        numbers = self._numbers(region)
        shape, size = numbers.shape[1:], numbers[0].size
        wanted = np.arange(len(self.geometry.time))[samples]
        xy = np.full((2 * located, size), np.nan)
        amplitudes = np.empty((size, len(wanted)), np.float32)
        amplitudes[numbers[0].ravel() < 0] = np.nan
        stack = _Stack(amplitudes.shape) if self.gathers else None
        for positions, traces in self._records(numbers):
            cells = positions % size
            if stack:
                values = self._values(traces)
                live = _unmuted(values)
                stack.add(cells, self._placed(traces, values, wanted), self._placed(traces, live, wanted) > 0.5)
            elif len(self.survey.delays) > 1:
                amplitudes[cells] = self._placed(traces, self._values(traces), wanted)
            elif (np.diff(cells) == 1).all():  # the usual order, which needs no copy
                self._values(traces, samples, amplitudes[cells[0] : cells[-1] + 1])
            else:
                amplitudes[cells] = self._values(traces, samples)
            if located:
                xy[:, cells] = self.xy.read(self.layout, traces)
        amplitudes = stack.mean() if stack else amplitudes
        return amplitudes.reshape(*shape, len(wanted)), xy.reshape(len(xy), *shape)

    def _numbers(self, region: Region) -> np.ndarray:
        """Trace numbers, (layers, *region shape)."""
        return np.stack([self.survey.index.lookup(region, layer) for layer in self.layers])

    def _records(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of flat positions in `numbers` and the records there, in file order."""
        numbers = numbers.ravel()
        cells = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
        for first in range(0, len(cells), self.layout.batch):
            batch = cells[first : first + self.layout.batch]
            yield batch, self.layout.fetch(numbers[batch])

    def _values(self, traces: np.ndarray, samples: slice = slice(None), out: np.ndarray | None = None) -> np.ndarray:
        """These samples of the records, and NaN for those that are dead."""
        values = self.layout.decode(traces["data"][:, samples], out)
        if self.null is None:
            # A trace that is silent only in these samples is muted there, not dead. One sample clears most.
            quiet = np.flatnonzero(_silent(values[:, values.shape[1] // 2 :][:, :1]))
            quiet = quiet[_silent(values[quiet])]
            values[quiet[_silent(self.layout.decode(traces["data"][quiet]))]] = np.nan
        elif self.null != 0:
            values[values == np.float32(self.null)] = np.nan
        values[traces["identification"] == DEAD] = np.nan
        return values

    def _placed(self, traces: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Whole traces' `values` at the `wanted` samples of the survey's time axis; NaN beyond each trace's ends."""
        if len(self.survey.delays) == 1:
            return values[:, wanted]
        shifts = np.round((self.layout.delays(traces) - self.survey.delays[0]) / self.layout.dt, 6)
        placed = np.full((len(values), len(wanted)), np.nan, np.float32)
        for shift in np.unique(shifts):
            rows, at = np.flatnonzero(shifts == shift), wanted - shift
            inside = (at >= 0) & (at <= values.shape[1] - 1)
            placed[np.ix_(rows, inside)] = _interpolated(values[rows], np.floor(at[inside]).astype(int), -shift % 1)
        return placed


def describe_format(layout: Layout) -> str:
    """The kind of file, its sample format and its byte order."""
    kind = "SU" if layout.revision is None else f"SEG-Y revision {layout.revision}"
    return f"{kind}, {FORMATS[layout.format][1]}, {'big' if layout.order == '>' else 'little'}-endian"


class _Stack:
    """At each cell and sample, the mean of the live values: 0 if all are muted, and NaN if none was recorded."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._sum, self._fold, self._recorded = np.zeros(shape), np.zeros(shape, np.int16), np.zeros(shape, bool)

    def add(self, cells: np.ndarray, values: np.ndarray, live: np.ndarray) -> None:
        """Take in `values` and which of them are `live`, both (traces, samples), at `cells`, which may repeat."""
        recorded = np.isfinite(values)
        live = live & recorded
        values = np.where(live, values, 0)
        left = np.arange(len(cells))
        while len(left):  # a round for each trace of a gather, which is quicker than `np.add.at`
            targets, firsts = np.unique(cells[left], return_index=True)
            rows, left = left[firsts], np.delete(left, firsts)
            self._sum[targets] += values[rows]
            self._fold[targets] += live[rows]
            self._recorded[targets] |= recorded[rows]

    def mean(self) -> np.ndarray:
        return np.where(self._recorded, self._sum / np.maximum(self._fold, 1), np.nan).astype(np.float32)


def _silent(values: np.ndarray) -> np.ndarray:
    return (values == 0).all(axis=1)  # `any` would warn of a signalling NaN


def _unmuted(values: np.ndarray) -> np.ndarray:
    """Which samples lie between a trace's first and last that are not zero."""
    loud = values != 0
    samples = np.arange(values.shape[1])
    return (samples >= loud.argmax(axis=1)[:, None]) & (samples[::-1] >= loud[:, ::-1].argmax(axis=1)[:, None])


def _interpolated(values: np.ndarray, whole: np.ndarray, fraction: float) -> np.ndarray:
    """Traces at the positions `whole + fraction`, by a Lanczos window on the sinc."""
    if fraction == 0:
        return values[:, whole]
    taps = np.arange(1 - _TAPS, _TAPS + 1)
    weights = np.sinc(taps - fraction) * np.sinc((taps - fraction) / _TAPS)
    total = np.zeros((len(values), len(whole)))
    with np.errstate(invalid="ignore"):
        for tap, weight in zip(taps, weights / weights.sum(), strict=True):
            total += weight * values[:, np.clip(whole + tap, 0, values.shape[1] - 1)]
    return total
