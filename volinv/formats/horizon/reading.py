"""From a file in any of the known formats to picks."""

import logging
import os
import re
from dataclasses import replace

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, writing
from volinv.formats.geometry import Geometry
from volinv.formats.horizon.columns import table_picks
from volinv.formats.horizon.exports import CHARISMA, IESX, charisma_table, iesx_table
from volinv.formats.horizon.grids import IRAP, ZMAP, read_irap, read_zmap
from volinv.formats.horizon.picks import Horizon
from volinv.formats.table import parse_table
from volinv.formats.text import read_text

SECONDS_BELOW = 10  # no horizon lies wholly within 10 ms of the datum
_LATEST = 60_000  # ms
_HEAD = 2**16  # characters in which a format shows itself
_OTHER_FORMATS = {"CPS-3": "FSASCI", "Esri ASCII": r"ncols\s+\d", "Surfer": r"DSAA\s", "GOCAD": r"GOCAD \w+ \d"}
_STATED_UNIT = re.compile(
    r"(?i)(?<![a-z])(?:domain|(?:z|vertical|time)[ _]?units?|units? of z)[_\W]+"
    r"(depth|m|met(?:er|re)s?|ft|feet|ms|milliseconds?|s|seconds?)(?![\w/])"
)

_log = logging.getLogger("volinv")


def read_horizon(path: Location) -> Horizon:
    """Read a horizon in two-way time: a table, an OpendTect, Charisma or IESX export, or an Irap or ZMAP grid.

    Returns a record of arrays with an entry for each pick: `time` (ms, NaN where the file has a null), and `inline`,
    `crossline`, `trace`, `x` and `y`, each None unless the file has it. Times in seconds, or negative downward, are
    converted.
    """
    horizon, unit = _read(path, "time")
    url, time = horizon.url, horizon.time
    if unit == "depth":
        raise InputError(f"{url}: its header says that it is in depth. Export the horizon in two-way time.")
    if np.nanmax(time) <= 0 and np.nanmin(time) < 0:
        _log.warning(f"{url}: its times are negative, and were taken as two-way times with the sign reversed")
        time = np.abs(time)
    if unit is None and 0 < np.nanmax(np.abs(time)) < SECONDS_BELOW:
        _log.warning(f"{url}: its times are all below {SECONDS_BELOW}, and were taken as seconds")
        unit = "s"
    time = _milliseconds(time) if unit == "s" else time
    if abs(extreme := time[np.nanargmax(np.abs(time))]) > _LATEST:
        raise InputError(
            f"{url}: {extreme:.10g} is no two-way time in ms. If it marks a missing pick, write -999.25 in its place; "
            "otherwise name the columns and their units in a line above the numbers."
        )
    return replace(horizon, time=time)


def read_map(path: Location) -> Horizon:
    """Read any quantity in a horizon's form. Values stay as they are, unless the header names a time in seconds."""
    horizon, unit = _read(path, "value")
    return replace(horizon, time=_milliseconds(horizon.time)) if unit == "s" else horizon


def write_horizon(url: Location, geometry: Geometry, time: np.ndarray) -> None:
    """Write `time` (*geometry.shape), in ms, as a table that `read_horizon` reads. NaN stays, to mark the holes."""
    labels = [grid.ravel() for grid in np.meshgrid(*geometry.axes.values(), indexing="ij")]
    with writing(absolute(url)) as file:
        header = " ".join([*geometry.dims, "time_ms"])
        np.savetxt(file, np.column_stack([*labels, time.ravel()]), ["%d"] * len(labels) + ["%.4f"], header=header)


def _read(path: Location, what: str) -> tuple[Horizon, str | None]:
    """The picks as written, and their unit if the file states it: "ms", "s" or "depth"."""
    url = os.fspath(path)
    text = read_text(url)
    head = text[:_HEAD]
    for name, pattern in _OTHER_FORMATS.items():
        if re.search(rf"(?im)^[ \t]*{pattern}", head):
            raise InputError(f"{url}: the {name} format is not read. Export Irap classic ASCII, ZMAP or a table.")
    unit = None
    if IRAP.search(head):
        horizon = read_irap(url, text)
    elif ZMAP.search(head):
        horizon = read_zmap(url, text)
    elif IESX.search(head):
        horizon, unit = table_picks(iesx_table(url, text), what)
    else:
        horizon, unit = table_picks((charisma_table if CHARISMA.search(head) else parse_table)(url, text), what)
    if np.isnan(horizon.time).all():
        raise InputError(f"{url}: every {what} is blank or a null value. Export a horizon that has picks.")
    if unit is None and (stated := _STATED_UNIT.search(head)):
        unit = stated[1].lower()
    return horizon, _kind(unit)


def _kind(unit: str | None) -> str | None:
    if unit is None:
        return None
    return "ms" if unit.startswith(("ms", "milli")) else "s" if unit.startswith("s") else "depth"


def _milliseconds(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds * 1000, 9)
