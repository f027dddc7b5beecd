"""Wells through the demo's field, drilled before production and written as a logging company would."""

from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np

from volinv.demo.field import CORNER, DT, FINE, Field
from volinv.formats.wells import Deviation
from volinv.job.wells import Well
from volinv.wells.path import offsets

_DATUM = 25.0  # m above sea level
_OVERBURDEN = 2200.0  # m/s, from sea level to the top of the field
_LOG_STEP, _SHOT_STEP, _STATION_STEP = 0.1524, 50.0, 30.0  # m
_BUILD = (400.0, 1000.0)  # measured depths between which a well leaves the vertical
_MICROSECONDS_PER_FOOT = 304_800.0  # at 1 m/s


@dataclass(frozen=True)
class Plan:
    """A wellhead, in m from the survey's corner, and the well's final inclination and azimuth in degrees."""

    east: float
    north: float
    inclination: float = 0
    azimuth: float = 0


#: By the stem of the logs' file.
PLANS = {"crest": Plan(1350, 600), "flank": Plan(2000, 150, 25, 0), "dry": Plan(2750, 900)}


def write_well(field: Field, well: Well, folder: Path) -> None:
    """Write the files that `well` names: logs of the traces along its path, checkshots and any deviation survey."""
    name = Path(well.logs).stem
    plan, stations = PLANS[name], np.arange(0, 2400, _STATION_STEP)
    inclination = np.interp(stations, _BUILD, (0, plan.inclination))
    survey = Deviation(name, stations, inclination, np.full_like(stations, plan.azimuth))
    head = CORNER[0] + plan.east, CORNER[1] + plan.north
    depth = np.arange(0, stations[-1], _LOG_STEP)
    path = offsets(survey, depth) + np.array([*head, -_DATUM])

    edges, times, curves = _drill(field, path)
    logged = (path[:, 2] > edges[0]) & (path[:, 2] < edges[-1])
    cells = np.searchsorted(edges, path[logged, 2]) - 1
    las = lasio.LASFile()
    las.well["WELL"].value = name.capitalize()
    for mnemonic, value in ("XCOORD", head[0]), ("YCOORD", head[1]), ("EKB", _DATUM):
        las.well.append(lasio.HeaderItem(mnemonic, "m", value))
    las.append_curve("DEPT", depth[logged], "m")
    for (mnemonic, unit), values in curves.items():
        las.append_curve(mnemonic, values[cells], unit)
    las.write(str(folder / well.logs), version=2, fmt="%.4f")

    shots = np.arange(4 * _SHOT_STEP, edges[-1], _SHOT_STEP)
    one_way = np.interp(shots, [0, *edges], [0, *times]) / 2000
    np.savetxt(folder / str(well.checkshots), np.c_[shots, one_way], "%.0f %.4f", header="TVDSS(m) OWT(s)", comments="")
    if well.deviation:
        table = np.c_[survey.depth, survey.inclination, survey.azimuth]
        np.savetxt(folder / well.deviation, table, "%.2f", header="MD(m) INCL(deg) AZIM(deg)", comments="")


def _drill(field: Field, path: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[tuple[str, str], np.ndarray]]:
    """Down a `path` (points, 3) of x, y and depth below sea level, through one fine cell after another.

    Returns the depths and the times of the cells' edges, and their logs by mnemonic and unit.
    """
    count, step = field.porosity.shape[-1], DT / FINE
    times = field.geometry.time[0] - DT / 2 + step * np.arange(count + 1)
    (x, y), elastic = field.coordinates(), np.exp(field.log_elastic("base"))
    edges, cells = [_OVERBURDEN * times[0] / 2000], []
    for cell in range(count):
        east, north, _ = path[np.searchsorted(path[:, 2], edges[-1])]
        cells.append((np.abs(y[:, 0] - north).argmin(), np.abs(x[0] - east).argmin(), cell))
        ip, _, density = elastic[cells[-1]]
        edges.append(edges[-1] + ip / density * step / 2000)
    met = tuple(np.transpose(cells))
    (ip, is_, density), porosity = elastic[met].T, field.porosity[met]
    curves = {
        ("GR", "gAPI"): 140 - 400 * porosity,
        ("DT", "us/ft"): _MICROSECONDS_PER_FOOT * density / ip,
        ("DTS", "us/ft"): _MICROSECONDS_PER_FOOT * density / is_,
        ("RHOB", "g/cm3"): density,
        ("PHIE", "v/v"): porosity,
        ("SW", "v/v"): field.saturation["base"][met],
    }
    return np.array(edges), times, curves
