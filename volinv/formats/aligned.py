"""Seismic seen on another grid of the same survey. Traces and samples are picked, never interpolated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region, difference

if TYPE_CHECKING:
    from volinv.formats.seismic import Seismic

_SLACK = 1e-3  # of a sample


@dataclass(frozen=True, eq=False)
class Aligned:
    """See `volinv.formats.seismic.Seismic`. `positions` place each label and time in the source; -1 is absent."""

    source: "Seismic"
    geometry: Geometry
    positions: tuple[np.ndarray, ...]

    @property
    def url(self) -> str:
        return self.source.url

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        wanted = [positions[part] for positions, part in zip(self.positions, (*region, samples), strict=True)]
        box = _box(wanted)
        return _pick(self.source.read(box[:-1], box[-1]), wanted, box)

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        wanted = [positions[part] for positions, part in zip(self.positions, region, strict=False)]
        xy = self.source.coordinates(box := _box(wanted))
        return xy and (_pick(xy[0], wanted, box), _pick(xy[1], wanted, box))

    def describe(self) -> list[tuple[str, str]]:
        return self.source.describe()


def shared_geometry(sources: Sequence["Seismic"]) -> Geometry:
    """The lines and times that all of them have."""
    shared = sources[0].geometry
    for i, source in enumerate(sources[1:], 1):
        others = " and ".join(dict.fromkeys(other.url for other in sources[:i]))
        *lateral, samples = _positions(source, shared, others)
        axes = {dim: labels[found >= 0] for (dim, labels), found in zip(shared.axes.items(), lateral, strict=True)}
        shared = Geometry(axes, shared.time[samples >= 0])
    return shared


def align(source: "Seismic", geometry: Geometry) -> "Seismic":
    """`source` on the stacks' `geometry`, NaN where it has nothing."""
    if source.geometry == geometry:
        return source
    return Aligned(source, geometry, _positions(source, geometry, "the stacks"))


def _positions(source: "Seismic", geometry: Geometry, others: str) -> tuple[np.ndarray, ...]:
    own = source.geometry

    def refusal(remedy: str) -> InputError:
        return InputError(f"{source.url} differs from {others}, with {difference(own, geometry)}: {remedy}")

    if own.dims != geometry.dims:
        raise refusal("give only cubes, or only lines")
    offset = (geometry.time[0] - own.time[0]) / own.dt
    if abs(own.dt - geometry.dt) > 1e-6 or abs(offset - round(offset)) > _SLACK:
        raise refusal("their samples do not fall at the same times, so resample one of them")
    samples = round(offset) + np.arange(len(geometry.time))
    samples[(samples < 0) | (samples >= len(own.time))] = -1
    lateral = [
        np.where(np.isin(labels, own.axes[dim]), np.searchsorted(own.axes[dim], labels), -1)
        for dim, labels in geometry.axes.items()
    ]
    if np.count_nonzero(samples >= 0) < 2 or any(found.max() < 0 for found in lateral):
        raise refusal("they do not overlap, so check that they are of one survey, and their `segy:` overrides")
    return (*lateral, samples)


def _box(wanted: Sequence[np.ndarray]) -> Region:
    """The least part of the source that holds all that is `wanted`; one cell where nothing is."""
    present = [positions[positions >= 0] for positions in wanted]
    return tuple(slice(int(found[0]), int(found[-1]) + 1) if len(found) else slice(0, 1) for found in present)


def _pick(values: np.ndarray, wanted: Sequence[np.ndarray], box: Region) -> np.ndarray:
    for axis, (positions, part) in enumerate(zip(wanted, box, strict=True)):
        if not np.array_equal(positions, np.arange(part.start, part.stop)):
            values = values.take(np.maximum(positions - part.start, 0), axis)
            np.moveaxis(values, axis, 0)[positions < 0] = np.nan
    return values
