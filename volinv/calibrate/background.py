"""A log's low frequencies, carried along the horizons and weighted between the wells.

Between two horizons beds are proportional, and beyond the outermost they are parallel to it. A well's weight is the
inverse square of its distance, and fades past the ends of its log.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from volinv.calibrate.study import Study
from volinv.engine.folder import safe_name
from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region, describe_grid
from volinv.formats.horizon import Coordinates
from volinv.formats.horizon.placing import survey_lattice
from volinv.wells import PlacedWell

_BEYOND = 400.0  # ms that a cube extends past the longest frame, for the wavelets
_FAINT = 1e-6  # the weight of a well where it has no log


@dataclass(frozen=True, eq=False)
class Profile:
    """One well's low-passed log. values, weight: at the seismic's times. markers: (horizons,) ms. cell: its trace."""

    well: str
    values: np.ndarray
    weight: np.ndarray
    markers: np.ndarray
    cell: np.ndarray


@dataclass(frozen=True, eq=False)
class Background:
    """A `volinv.formats.seismic.Seismic` that is computed as it is read.

    url: the name of its file.
    time: the seismic's, of which `geometry` has the part around the window.
    horizons: (horizons, *lateral) ms, rising and without holes.
    steps: (lateral dimensions, any) how far one step along each moves a trace.
    """

    url: str
    geometry: Geometry
    coordinates: Coordinates
    time: np.ndarray
    profiles: tuple[Profile, ...]
    horizons: np.ndarray
    steps: np.ndarray
    logarithmic: bool

    @property
    def level(self) -> bool:
        """Whether it is the same at every trace."""
        return len(self.profiles) == 1 and not len(self.horizons)

    @property
    def trend(self) -> dict[str, Any]:
        """The wells' mean at each time, as a job's trend."""
        weights = [profile.weight for profile in self.profiles]
        values = np.average([profile.values for profile in self.profiles], axis=0, weights=weights)
        kept = _corners(self.time, values, 0.01 * np.ptp(values))
        values = np.exp(values) if self.logarithmic else values
        return {"trend": np.column_stack([self.time, values])[kept].tolist()}

    @property
    def setting(self) -> dict[str, Any]:
        """What a job says for it."""
        return self.trend if self.level else {"path": self.url}

    @property
    def cubes(self) -> dict[str, Any]:
        """The file that `setting` names, if any."""
        return {} if self.level else {self.url: self}

    def at(self, well: PlacedWell, time: np.ndarray) -> np.ndarray:
        """Values along a well, at any `time` (samples,)."""
        return self._values(np.maximum(well.cells_at(time), 0), time[:, None])[:, 0]

    def without(self, well: PlacedWell) -> "Background":
        """As the other wells have it, if there are any."""
        return replace(self, profiles=tuple(one for one in self.profiles if one.well != well.name) or self.profiles)

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        axes = (np.arange(length)[part] for length, part in zip(self.geometry.shape, region, strict=True))
        cells = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        values = self._values(cells.reshape(-1, len(region)), self.geometry.time[None, samples])
        return values.reshape(*cells.shape[:-1], -1).astype(np.float32)

    def describe(self) -> list[tuple[str, str]]:
        return describe_grid(self.geometry)

    def _values(self, cells: np.ndarray, time: np.ndarray) -> np.ndarray:
        """(traces, samples) for `cells` (traces, lateral dimensions) and `time` (traces or 1, samples)."""
        markers = self.horizons[(slice(None), *cells.T)][..., None]
        total = weights = np.zeros((len(cells), time.shape[1]))
        for profile in self.profiles:
            there = _same_bed(time, markers, profile.markers)
            distance = np.square((cells - profile.cell) @ self.steps).sum(axis=1) / np.square(self.steps).sum()
            weight = np.interp(there, self.time, profile.weight) / (distance[:, None] + 0.01)
            total, weights = total + weight * np.interp(there, self.time, profile.values), weights + weight
        return np.exp(total / weights) if self.logarithmic else total / weights


def background(study: Study, name: str, logarithmic: bool = False) -> Background:
    """The background of the log `name`. If `logarithmic`, it is that of the logarithm, turned back: a median."""
    geometry, time = study.geometry, study.geometry.time
    horizons = np.maximum.accumulate(np.reshape(list(map(_filled, study.horizons.values())), (-1, *geometry.shape)))
    profiles = []
    for well in study.wells:
        if name in well.logs and np.isfinite(log := well.sampled(time)[name]).any():
            values, weight = low_pass(np.log(log) if logarithmic else log, study)
            cell = well.cells_at(np.array([np.mean(study.window_at(well))]))[0]
            cell = cell if cell[0] >= 0 else well.cells[well.cells[:, 0] >= 0][-1]
            markers = np.maximum.accumulate(np.array([well.crossing(horizon) for horizon in horizons], float))
            profiles.append(Profile(well.name, values, weight, markers, cell))
    if not profiles:
        raise InputError(f"wells: none has a `{name}` log within the seismic's times: name one under `curves`")
    beyond = np.nanmax(study.base - study.top) / 2 + _BEYOND
    around = time[(time >= np.nanmin(study.top) - beyond) & (time <= np.nanmax(study.base) + beyond)]
    lattice = survey_lattice(geometry, study.coordinates) if len(profiles) > 1 else None
    lines = np.array([np.diff(axis).mean() if len(axis) > 1 else 1 for axis in geometry.axes.values()])
    steps = lines[:, None] * lattice.steps if lattice else np.eye(len(lines))
    return Background(
        f"background_{safe_name(name)}.sgy",
        Geometry(geometry.axes, around),
        study.coordinates,
        time,
        tuple(profiles),
        horizons,
        steps,
        logarithmic,
    )


def low_pass(log: np.ndarray, study: Study) -> tuple[np.ndarray, np.ndarray]:
    """A Gaussian filter that halves `background_frequency`, over the samples present; and their weight in it."""
    width = 1000 * np.sqrt(2 * np.log(2)) / (2 * np.pi * study.draft.calibration.background_frequency)
    known, samples = np.isfinite(log), np.arange(len(log))
    sigma = min(width / study.geometry.dt, len(log))
    total, weight = (ndimage.gaussian_filter1d(v, sigma, mode="constant") for v in (np.nan_to_num(log), 1.0 * known))
    return np.interp(samples, samples[known], total[known] / weight[known]), weight + _FAINT


def _same_bed(time: np.ndarray, here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The time, where the horizons are at `there`, of the bed at `time` where they are at `here`."""
    if not len(there):
        return time
    moved = there[0] + np.minimum(time - here[0], 0) + np.maximum(time - here[-1], 0)
    for top, base, thickness in zip(here[:-1], here[1:], np.diff(there), strict=True):
        moved = moved + thickness * np.clip((time - top) / np.maximum(base - top, 1e-6), 0, 1)
    return moved


def _filled(horizon: np.ndarray) -> np.ndarray:
    """Each hole takes the nearest pick."""
    nearest = ndimage.distance_transform_edt(np.isnan(horizon), return_distances=False, return_indices=True)
    return horizon[tuple(nearest)]


def _corners(time: np.ndarray, values: np.ndarray, tolerance: float) -> list[int]:
    """A few samples through which straight lines stay within `tolerance` of all, level beyond the outermost."""
    changing = np.flatnonzero(np.abs(np.diff(values)) > 1e-9)
    kept = [int(changing[0]), int(changing[-1]) + 1] if len(changing) else [0, len(time) - 1]
    while (errors := np.abs(np.interp(time, time[kept], values[kept]) - values)).max() > tolerance + 1e-5:
        kept = sorted([*kept, int(errors.argmax())])
    return kept
