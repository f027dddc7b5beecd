"""Horizons as tables of inline, crossline and time, or of trace and time for a 2D line; and maps in that form."""

from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, writing
from volinv.formats.geometry import Geometry, describe_axis
from volinv.formats.table import Table, read_table

_NAMES = {
    "inline": r"in ?lines?|i ?line|inl|il",
    "crossline": r"cross ?lines?|x ?lines?|crl|xl",
    "trace": r"traces?|cdp(?! [xy])|cmp(?! [xy])",
    "time": r"times?|twt|two way|t|z",
}
_MAP_X = r"x(?! line)|cdp x|utm ?x|easting"
_DEPTH = r"depth|tvd|tvdss|z (m|ft)"
_OTHER_FORMATS = {
    "IESX": r"PROFILE .* TYPE ",
    "ZMAP": r"(?i)@.*,\s*GRID\s*,",
    "Irap": r"\s*-996\s",
    "Charisma": r"\s*INLINE\s*:\s*\d+\s+XLINE",
}
_SECONDS_BELOW = 10  # no horizon lies wholly within 10 ms of the datum


@dataclass(frozen=True, eq=False)
class Horizon:
    """Picks, at most one at a place.

    positions: (picks,) integers for each lateral dimension, `inline` and `crossline` or else `trace`.
    time: (picks,) two-way time in ms, or a map's values; all finite.
    """

    url: str
    positions: dict[str, np.ndarray]
    time: np.ndarray

    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for a person to read."""
        return [
            ("Picks", f"{len(self.time):,}"),
            *((f"{dim.title()}s", describe_axis(np.unique(labels))) for dim, labels in self.positions.items()),
            ("Time", f"{self.time.min():g} to {self.time.max():g} ms"),
        ]


def read_horizon(path: Location) -> Horizon:
    """Read a table of inline, crossline and time (ms), or of trace and time. Null values are left out as holes."""
    table = read_table(path, _OTHER_FORMATS)
    depth = table.find(_DEPTH)
    if depth is not None and table.find(_NAMES["time"]) in (None, depth):
        raise InputError(f"{table.url}: its header says that it is in depth. Export the horizon in two-way time.")
    dims = _dims(table)
    *columns, last = table.select({name: _NAMES[name] for name in (*dims, "time")})
    return _picks(table, dims, columns, table.times(last), "time")


def read_map(path: Location) -> Horizon:
    """Read any quantity in a horizon's form. Values stay as they are, unless the header names a time in seconds."""
    table = read_table(path, _OTHER_FORMATS)
    dims = _dims(table)
    *columns, last = table.select({name: _NAMES[name] for name in dims} | {"value": f"values?|{_NAMES['time']}"})
    timed = table.find(_NAMES["time"]) == last  # a velocity's units end in seconds too
    return _picks(table, dims, columns, table.times(last) if timed else table.column(last), "value")


def _picks(table: Table, dims: tuple[str, ...], columns: list[int], time: np.ndarray, what: str) -> Horizon:
    picked = np.isfinite(time)
    if not picked.any():
        raise InputError(f"{table.url}: every {what} is blank or a null value. Export a horizon that has picks.")
    labels = np.stack([_line_numbers(table, column, picked) for column in columns])
    time, lines = time[picked], table.lines[picked]

    order = np.lexsort(labels[::-1])
    labels, time, lines = labels[:, order], time[order], lines[order]
    repeated = np.r_[False, (np.diff(labels) == 0).all(axis=0)]
    if len(clashes := np.flatnonzero(repeated & (time != np.roll(time, 1)))):
        at = clashes[0]
        place = ", ".join(f"{dim} {label}" for dim, label in zip(dims, labels[:, at], strict=True))
        raise InputError(
            f"{table.url}, lines {lines[at - 1]} and {lines[at]}: two {what}s at {place}. Keep one horizon in a file."
        )
    return Horizon(table.url, dict(zip(dims, labels[:, ~repeated], strict=True)), time[~repeated])


def place_horizon(horizon: Horizon, geometry: Geometry) -> np.ndarray:
    """Times in ms, float64 (*geometry.shape), NaN at traces without a pick. Nothing is interpolated."""
    placed = place_map(horizon, geometry)
    _check_times(horizon.url, placed[np.isfinite(placed)], geometry.time)
    return placed


def place_map(horizon: Horizon, geometry: Geometry) -> np.ndarray:
    """As `place_horizon`, but the values need not look like times."""
    if tuple(horizon.positions) != geometry.dims:
        raise InputError(
            f"{horizon.url}: its picks are by {' and '.join(horizon.positions)} but the seismic is by "
            f"{' and '.join(geometry.dims)}. Give the columns {', '.join(geometry.dims)}, time."
        )
    inside = np.all([np.isin(horizon.positions[dim], axis) for dim, axis in geometry.axes.items()], axis=0)
    if not inside.any():
        raise InputError(
            f"{horizon.url}: no pick lies on the seismic. The horizon has {_extent(horizon.positions)}; the seismic "
            f"has {_extent(geometry.axes)}. Check the order of the columns, and that both are of one survey."
        )
    placed = np.full(geometry.shape, np.nan)
    cells = tuple(np.searchsorted(axis, horizon.positions[dim][inside]) for dim, axis in geometry.axes.items())
    placed[cells] = horizon.time[inside]
    return placed


def write_horizon(url: Location, geometry: Geometry, time: np.ndarray) -> None:
    """Write `time` (*geometry.shape), in ms, as a table that `read_horizon` reads. NaN is left out."""
    cells = np.nonzero(np.isfinite(time))
    labels = [axis[cell] for axis, cell in zip(geometry.axes.values(), cells, strict=True)]
    with writing(absolute(url)) as file:
        header = " ".join([*geometry.dims, "time_ms"])
        np.savetxt(file, np.column_stack([*labels, time[cells]]), ["%d"] * len(labels) + ["%.4f"], header=header)


def _dims(table: Table) -> tuple[str, ...]:
    named = {name for name, pattern in _NAMES.items() if table.find(pattern) is not None}
    if named & {"inline", "crossline"}:
        return "inline", "crossline"
    if "trace" not in named and table.find(_MAP_X) is not None:
        raise InputError(f"{table.url}: horizons by map x and y are not supported. Export inline, crossline and time.")
    return ("trace",) if "trace" in named or table.values.shape[1] == 2 else ("inline", "crossline")


def _line_numbers(table: Table, column: int, picked: np.ndarray) -> np.ndarray:
    values = table.column(column)[picked]
    whole = (np.abs(values - np.rint(values)) < 1e-4) & (np.abs(values) < 2**31)
    if not whole.all():
        at = np.argmin(whole)
        raise InputError(
            f"{table.url}, line {table.lines[picked][at]}: {values[at]:.10g} in column {column + 1} is not a line "
            "number. Export inline, crossline and time; horizons by map x and y are not supported."
        )
    return np.rint(values).astype(np.int64)


def _check_times(url: str, picks: np.ndarray, time: np.ndarray) -> None:
    if np.abs(picks).max() < _SECONDS_BELOW and time[-1] > 10 * _SECONDS_BELOW:
        advice = "They seem to be in seconds: give them in ms, or name the column `time_s`."
    elif picks.max() < min(time[0], 0):
        advice = "Give times that are positive downward."
    elif picks.min() > 2 * time[-1] - time[0]:  # a shift in the job may bring a nearer one back
        advice = "Give two-way times in ms."
    else:
        return
    raise InputError(
        f"{url}: its times run from {picks.min():g} to {picks.max():g}, and the seismic from {time[0]:g} to "
        f"{time[-1]:g} ms. {advice}"
    )


def _extent(positions: dict[str, np.ndarray]) -> str:
    return " and ".join(f"{dim}s {describe_axis(np.unique(labels))}" for dim, labels in positions.items())
