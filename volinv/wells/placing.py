"""From a job's `wells` to logs in time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry, describe_axis
from volinv.formats.horizon import Coordinates, place_horizon, read_horizon
from volinv.formats.wells import Deviation, read_checkshots, read_deviation, read_well
from volinv.job.wells import Marker, Well, Wellhead
from volinv.methods.settings import Map
from volinv.wells.conditioning import SHORT_GAP, condition, mark_skips
from volinv.wells.location import path_cells
from volinv.wells.path import descending, guesses, offsets
from volinv.wells.placed import PlacedWell
from volinv.wells.timing import shot_time, sonic_time

#: The logs whose mending is worth a note.
_USED = ("vp", "vs", "density", "porosity", "water_saturation", "shale_volume", "facies")


def place_wells(wells: Sequence[Well], geometry: Geometry, coordinates: Coordinates) -> tuple[PlacedWell, ...]:
    """Read each well's files, and set it in the seismic's time and on its grid."""
    placed = []
    for i, well in enumerate(wells):
        try:
            placed.append(_place(well, geometry, coordinates))
        except InputError as error:
            raise InputError(f"wells[{i}]{f' ({well.name})' if well.name else ''}: {error}") from None
    for name, count in Counter(well.name for well in placed).items():
        if count > 1:
            raise InputError(f"wells: {count} are named {name!r}: give each its own `name`")
    return tuple(placed)


def _place(well: Well, geometry: Geometry, coordinates: Coordinates) -> PlacedWell:
    file = read_well(well.logs, curves=well.curves, units=well.units)
    if file.sizes["depth"] < 2:
        raise InputError(f"{well.logs} has one sample: give the whole logs")
    notes, datum = list(file.attrs["notes"]), well.datum if well.datum is not None else file.attrs.get("datum")
    deviation = read_deviation(well.deviation) if well.deviation else None
    depth = mark_skips(file["depth"].values)
    path = offsets(deviation, depth)
    file = file.reindex(depth=depth)
    if deviation:
        notes += [*deviation.notes, *guesses(deviation, depth[-1])]
    elif "tvd" in file and (known := np.isfinite(file["tvd"].values)).sum() > 1:
        path[:, 2] = depth + np.interp(depth, depth[known], (file["tvd"].values - depth)[known])
        notes.append("vertical depths are the logs' own; with no `deviation`, the seismic is that at the wellhead")
    if (deeper := descending(path[:, 2])).sum() < 2:
        raise InputError("its logs never descend, so they span no time: check its `deviation` or its vertical depths")
    if not deeper.all():
        notes.append(f"{np.sum(~deeper):,} samples where the well runs level or climbs are left out")
        depth, path, file = depth[deeper], path[deeper], file.isel(depth=deeper)

    logs = {}
    for name, curve in file.items():
        if curve.dtype.kind in "fiu" and np.isfinite(curve.values).sum() > 1:
            logs[str(name)], said = condition(str(name), depth, curve.values)
            notes += said if name in _USED else []
    logs.pop("tvd", None)
    time, said = _time(well, depth, path[:, 2], logs, deviation, datum)
    cells, more = path_cells(_wellhead(well, file.attrs), path[:, :2], geometry, coordinates)
    if (off := cells[:, 0] < 0).all():
        lines = " and ".join(f"{dim}s {describe_axis(axis)}" for dim, axis in geometry.axes.items())
        raise InputError(f"its logs lie off the survey, which has {lines}: check its `location`")
    notes += [*said, *more, *[f"{off.mean():.0%} of its logs lie off the survey"] * bool(off.any())]

    if (timed := np.isfinite(time)).sum() < 2:
        raise InputError("its time log does not rise: give `checkshots`, or a `marker` with a `depth` and its `time`")
    placed = PlacedWell(
        name=well.name or str(file.attrs["name"]),
        depth=depth[timed],
        vertical=path[timed, 2] - (datum or 0),
        time=time[timed],
        cells=cells[timed],
        logs={name: log[timed] for name, log in logs.items() if name != "time" and np.isfinite(log[timed]).any()},
        shift=well.shift or 0.0,
        classes=tuple(file["facies"].attrs.get("classes", ())) if "facies" in logs else (),
        tops=well.tops,
        notes=tuple(notes),
    )
    if well.marker:
        placed = _hung(placed, well.marker, geometry, coordinates)
    if placed.time[-1] < geometry.time[0] or placed.time[0] > geometry.time[-1]:
        raise InputError(
            f"its logs run from {placed.time[0]:.0f} to {placed.time[-1]:.0f} ms, and the seismic from "
            f"{geometry.time[0]:g} to {geometry.time[-1]:g}: check its checkshots or marker"
        )
    return placed


def _wellhead(well: Well, header: dict) -> Wellhead:
    if well.location:
        return well.location
    if "x" not in header:
        raise InputError("its logs' header has no x and y: give its `location`")
    return Wellhead(x=header["x"], y=header["y"])


def _time(
    well: Well,
    depth: np.ndarray,
    vertical: np.ndarray,
    logs: dict[str, np.ndarray],
    deviation: Deviation | None,
    datum: float | None,
) -> tuple[np.ndarray, list[str]]:
    """Times at `vertical` depths below the datum. With a marker they start at 0, and are yet to be hung from it."""
    if well.checkshots:
        shots = read_checkshots(well.checkshots)
        if shots.kind == "tvdss" and datum is None:
            raise InputError("its checkshots count from sea level: give its `datum`, in m above that")
        below = shots.depth + ((datum or 0) if shots.kind == "tvdss" else 0)
        if shots.kind == "md":
            below = offsets(deviation, below)[:, 2] if deviation else below + np.interp(below, depth, vertical - depth)
        time, notes = shot_time(vertical, logs.get("vp"), below, shots.time)
        return time, [*shots.notes, *notes]
    if well.marker:
        if "vp" not in logs:
            raise InputError(
                "it has no sonic to hang from its `marker`: name that under `curves`, or give `checkshots`"
            )
        guessed = np.diff(vertical)[np.isnan(logs["vp"][1:])].sum()
        note = (
            f"times across {guessed:.0f} m without a sonic are guessed from its neighbours: checkshots would fix them"
        )
        return sonic_time(vertical, logs["vp"]), [note] * bool(guessed > SHORT_GAP)
    if "time" in logs and (known := np.isfinite(logs["time"])).any():
        times, first = np.unique(np.maximum.accumulate(logs["time"][known]), return_index=True)
        return np.interp(vertical, vertical[known][first], times, np.nan, np.nan), ["times are the logs' own"]
    raise InputError("nothing fixes its times: give `checkshots`, or a `marker` with a `depth` and its `time`")


def _hung(well: PlacedWell, marker: Marker, geometry: Geometry, coordinates: Coordinates) -> PlacedWell:
    if np.isnan(logged := well.time_at(marker.depth)):
        raise InputError(
            f"its `marker` at {marker.depth:g} m is outside its logs, which run from {well.depth[0]:g} to "
            f"{well.depth[-1]:g} m of measured depth"
        )
    time = marker.time
    if isinstance(time, Map):
        cell = well.cells[np.abs(well.depth - marker.depth).argmin()]
        pick = place_horizon(read_horizon(time.horizon), geometry, coordinates)[tuple(cell)]
        if cell[0] < 0 or np.isnan(pick):
            raise InputError(f"{time.horizon} has no pick where the well meets it: give the marker's `time` in ms")
        time = pick + time.shift
    return replace(well, time=well.time + time - logged)
