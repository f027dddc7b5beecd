"""Checkshots: a table of depth and seismic time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from volinv.formats.files import Location
from volinv.formats.text import counted
from volinv.formats.wells.reading import read_sheet
from volinv.formats.wells.sheet import Column, Sheet
from volinv.formats.wells.vocabulary import (
    DEPTH,
    FEET,
    LENGTHS,
    MEASURED,
    METRE,
    MILLISECOND,
    ONE_WAY,
    SECOND,
    SUBSEA,
    TIME,
    TIMES,
    TWO_WAY,
    VERTICAL,
    Unit,
)

Kind = Literal["md", "tvd", "tvdss"]

# The depth that needs least else to be matched with the logs comes first. A bare "depth" says least.
_KINDS: tuple[tuple[Kind, tuple[str, ...]], ...] = (
    ("md", MEASURED),
    ("tvd", VERTICAL),
    ("tvdss", SUBSEA),
    ("md", DEPTH),
)
_INTERVAL = (250, 10_000)  # m/s between neighbouring shots
_OVERALL = (1400, 6500)  # m/s from the first shot to the last
_SLANT = 4  # how much longer than its height a stretch of deviated hole may be


@dataclass(frozen=True, eq=False)
class Checkshots:
    """depth: (shots,) in m, positive down and rising.

    kind: measured depth, vertical depth below the well's datum, or vertical depth below sea level.
    time: (shots,) two-way time in ms, rising.
    notes: what was assumed.
    """

    url: str
    depth: np.ndarray
    kind: Kind
    time: np.ndarray
    notes: tuple[str, ...] = ()

    def describe(self) -> list[tuple[str, str]]:
        velocity = 2000 * np.diff(self.depth) / np.diff(self.time)
        return [
            ("checkshots", str(self.depth.size)),
            ("depth", f"{self.depth[0]:g} to {self.depth[-1]:g} m {self.kind.upper()}"),
            ("two-way time", f"{self.time[0]:g} to {self.time[-1]:g} ms"),
            ("interval velocity", f"{velocity.min():.0f} to {velocity.max():.0f} m/s"),
            *(("note", note) for note in self.notes),
        ]


def read_checkshots(path: Location) -> Checkshots:
    """Read a table whose header names a depth and a time. What it leaves unsaid must follow from the velocities."""
    sheet = read_sheet(path)
    depths = [(kind, column) for kind, keys in _KINDS for column in sheet.find(keys)]
    times = sheet.find(TWO_WAY + ONE_WAY + TIME)
    if not depths or not times:
        raise sheet.error(
            f"cannot tell which of its columns ({sheet.names()}) are the depth and the time. In a line above the "
            "numbers, name them MD, TVD or TVDSS, and TWT or OWT, as in: MD (m), TWT (ms)."
        )
    kind, column = depths[0]
    if column.key in DEPTH:
        sheet.notes.append(f"{column.name} is taken as measured depth")
    rows, depth, time = _shots(sheet, column, times[0])
    slant = _SLANT if kind == "md" else 1
    length, to_two_way = _scales(sheet, column, times[0], np.ptp(depth), np.ptp(time), slant)
    depth, time = depth * length.factor, time * to_two_way
    with np.errstate(divide="ignore", over="ignore"):
        velocity = 2000 * np.diff(depth) / np.diff(time)
    if (wrong := (velocity < _INTERVAL[0]) | (velocity > _INTERVAL[1] * slant)).any():
        at = int(wrong.argmax())
        cause = "the time does not rise" if time[at + 1] <= time[at] else f"the velocity is {velocity[at]:.0f} m/s"
        raise sheet.error(
            f"{cause} between {depth[at]:g} and {depth[at + 1]:g} m, which is not plausible. "
            "Correct or remove the wrong shot.",
            rows[at + 1],
        )
    return Checkshots(sheet.url, depth, kind, time, tuple(sheet.notes))


def _shots(sheet: Sheet, depths: Column, times: Column) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, depth and time of each level, in the file's units, positive down and in order of depth."""
    depth, time = sheet.numbers(depths), sheet.numbers(times)
    rows = np.flatnonzero(np.isfinite(depth + time))
    if rows.size < depth.size:
        sheet.notes.append(f"left out {counted(depth.size - rows.size, 'row')} without a depth or a time")
    depth, time = depth[rows], time[rows]
    if np.unique(depth).size < 2 or np.unique(time).size < 2:
        raise sheet.error("checkshots need at least two rows that differ in depth and time. Export them again.")
    if np.median(time) < 0:
        time = -time + 0.0
    if depth[time.argmax()] < min(depth[time.argmin()], 0):  # elevations, which may begin above sea level
        depth = -depth + 0.0
    levels, first, level = np.unique(depth, return_index=True, return_inverse=True)
    mean = np.bincount(level, time) / np.bincount(level)
    if (apart := np.abs(time - mean[level]) > 0.005 * np.abs(time).max()).any():
        raise sheet.error("this depth has several times that disagree. Keep one well's shots.", rows[apart.argmax()])
    if levels.size < depth.size:
        sheet.notes.append(f"a depth is repeated in {counted(depth.size - levels.size, 'row')}: its times are averaged")
    return rows[first], levels, mean


def _scales(
    sheet: Sheet, depths: Column, times: Column, height: float, span: float, slant: float
) -> tuple[Unit, float]:
    """The depths' unit, and the factor from the times to two-way ms."""
    for column, units in ((depths, LENGTHS), (times, TIMES)):
        if column.unit and column.unit not in units:
            raise sheet.error(f"the unit of {column.source} is not known. Use m or ft, and ms or s.")
    readings = [
        (length, clock, legs)
        for length in ([LENGTHS[depths.unit]] if depths.unit else [METRE, FEET])
        for clock in ([TIMES[times.unit]] if times.unit else [MILLISECOND, SECOND])
        for legs in ([2] if times.key in TWO_WAY else [1] if times.key in ONE_WAY else [2, 1])
    ]
    speeds = [1000 * legs * height * length.factor / (span * clock.factor) for length, clock, legs in readings]
    top = _OVERALL[1] * (min(slant, 1.5) if len(readings) == 1 else 1)
    fitting = [reading for reading, speed in zip(readings, speeds, strict=True) if _OVERALL[0] <= speed <= top]
    words = [f"{length.name} and {('one', 'two')[legs - 1]}-way {clock.name}" for length, clock, legs in fitting]
    remedy = "State the true units and kind of time in the header, as in: MD (ft), OWT (s)."
    if not fitting:
        raise sheet.error(
            f"{depths.source} and {times.source} give a velocity of {speeds[0]:.4g} m/s, which is not plausible: "
            f"a unit is wrong, or one-way and two-way time are confused. {remedy}"
        )
    if len(fitting) > 1:
        raise sheet.error(f"{depths.name} and {times.name} could be in {', or '.join(words)}. {remedy}")
    if len(readings) > 1:
        sheet.notes.append(f"the velocities show that {depths.name} and {times.name} are in {words[0]}")
    length, clock, legs = fitting[0]
    return length, clock.factor * 2 / legs
