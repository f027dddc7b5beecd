"""What every step of a calibration is given, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from volinv.engine.stacks import open_stacks
from volinv.engine.windows import edge_times, place_windows
from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region
from volinv.formats.horizon import place_horizon, read_horizon
from volinv.formats.seismic import Seismic
from volinv.job import Window
from volinv.job.draft import Draft
from volinv.methods.settings import Map
from volinv.wells import PlacedWell, place_wells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COVERED = 0.75  # the share of the window that some well should log


@dataclass(frozen=True, eq=False)
class Study:
    """A draft with its files opened. Steps read it and write nothing, so they can be repeated without a well.

    stacks: in the draft's order, on one grid.
    top, base: the window's ends in ms, each a scalar or (*lateral) with NaN in holes.
    horizons: those that the background follows, by path and from the top down: (*lateral) ms, NaN in holes.
    """

    draft: Draft
    stacks: tuple[Seismic, ...]
    wells: tuple[PlacedWell, ...]
    top: np.ndarray
    base: np.ndarray
    horizons: Mapping[str, np.ndarray]

    @property
    def geometry(self) -> Geometry:
        return self.stacks[0].geometry

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        return self.stacks[0].coordinates(region)

    def window_at(self, well: PlacedWell) -> tuple[float, float]:
        """The window's ends where the well crosses them."""
        return well.nearest_crossing(self.top), well.nearest_crossing(self.base)

    def logs(self, well: PlacedWell, beyond: float = 0.0) -> dict[str, np.ndarray]:
        """The well's upscaled logs, and `time`, at the seismic's samples in the window and `beyond` ms around it."""
        top, base = self.window_at(well)
        time = self.geometry.time
        inside = (time >= top - beyond - 1e-6) & (time <= base + beyond + 1e-6)
        return {name: values[inside] for name, values in (well.sampled(time) | {"time": time}).items()}


def open_study(draft: Draft) -> Study:
    """Open the draft's files. Without a `window`, that of the logs is taken."""
    stacks = open_stacks(draft.seismic)
    geometry, coordinates = stacks[0].geometry, stacks[0].coordinates
    wells = place_wells(draft.wells, geometry, coordinates)
    window = draft.window or logged_window(wells, geometry)
    top, base = edge_times(window, geometry, coordinates)
    place_windows(top, base, geometry)  # for its refusal of a window outside the seismic
    maps = draft.calibration.horizons
    if maps is None:
        ends = (window.top, window.base, *(well.marker.time for well in draft.wells if well.marker))
        maps = tuple(Map(horizon=end.horizon) for end in ends if isinstance(end, Map))
    placed = {one.horizon: place_horizon(read_horizon(one.horizon), geometry, coordinates) + one.shift for one in maps}
    return Study(draft, stacks, wells, top, base, dict(sorted(placed.items(), key=lambda item: np.nanmedian(item[1]))))


def gaps(study: Study) -> Iterator[str]:
    """Warnings of where the wells tell less than they seem to."""
    for well in study.wells:
        if any(np.isnan(well.crossing(surface)) for surface in (study.top, study.base, *study.horizons.values())):
            yield (
                f"well {well.name} lies in a horizon's hole, so the nearest pick places the window and the beds in its "
                "logs: fill the hole if the horizon dips"
            )
    covered = [np.isfinite(logs["vp"]).mean() for logs in map(study.logs, study.wells) if len(logs.get("vp", ()))]
    if study.draft.window and covered and max(covered) < _COVERED:
        yield (
            f"no sonic log covers more than {max(covered):.0%} of the window, so the prior may lack the rocks of the "
            "rest: shorten the `window`, or add a well"
        )


def logged_window(wells: Sequence[PlacedWell], geometry: Geometry) -> Window:
    """The seismic's times that any well has logged."""
    if not wells:
        raise InputError("window: is missing, and there is no well to take it from: add `window: {top: MS, base: MS}`")
    time = geometry.time
    first, last = min(well.time[0] + well.shift for well in wells), max(well.time[-1] + well.shift for well in wells)
    if len(logged := time[(time >= first) & (time <= last)]) < 2:
        raise InputError(f"wells: the logs cover only {first:.0f} to {last:.0f} ms of the seismic: give longer ones")
    return Window(top=logged[0], base=logged[-1])


@dataclass
class Estimate:
    """What a step found.

    job: parts of a job as plain values, under their top-level keys. Whatever the draft states is laid over them.
        `stacks`, `properties` and `layers` are lists. A file in `texts` or `cubes` is named here by its key alone.
    record: figures for `calibration.json`, under top-level keys that no other step uses. NaN becomes null.
    warnings: what the user must know before trusting the job, each with its remedy.
    texts, cubes: files by name, such as `wavelet_near.txt` or `background_vp.sgy`. A cube is computed as it is read.
    pictures: by file name, how to draw each; a blind test draws none.
    """

    job: dict[str, Any] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    cubes: dict[str, Seismic] = field(default_factory=dict)
    pictures: dict[str, "Callable[[], Figure]"] = field(default_factory=dict)

    def include(self, other: "Estimate") -> None:
        """Take in all of another's but its `job`."""
        self.warnings += other.warnings
        for part in "record", "texts", "cubes", "pictures":
            getattr(self, part).update(getattr(other, part))
