"""Deviation surveys: a table of measured depth, inclination and azimuth."""

from dataclasses import dataclass

import numpy as np

from volinv.formats.files import Location
from volinv.formats.text import counted
from volinv.formats.wells.depth import MAX_DEPTH
from volinv.formats.wells.reading import read_sheet
from volinv.formats.wells.sheet import Column, Sheet
from volinv.formats.wells.vocabulary import ANGLES, AZIMUTH, DEPTH, INCLINATION, LENGTHS, MEASURED

_EXAMPLE = "as in: MD (m), Inclination (deg), Azimuth (deg)"
_MAX_INCLINATION = 135  # degrees; toe-up wells stay below it, and most azimuths in the wrong column do not


@dataclass(frozen=True, eq=False)
class Deviation:
    """depth: (stations,) measured depth in m, rising.

    inclination: (stations,) degrees from straight down.
    azimuth: (stations,) degrees clockwise from north, from 0 to below 360.
    notes: what was assumed.
    """

    url: str
    depth: np.ndarray
    inclination: np.ndarray
    azimuth: np.ndarray
    notes: tuple[str, ...] = ()

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("stations", str(self.depth.size)),
            ("depth", f"{self.depth[0]:g} to {self.depth[-1]:g} m MD"),
            ("inclination", f"{self.inclination.min():g} to {self.inclination.max():g} degrees"),
            *(("note", note) for note in self.notes),
        ]


def read_deviation(path: Location) -> Deviation:
    """Read the three columns by their names or, if there are just three and no header, in that order."""
    sheet = read_sheet(path)
    columns = _columns(sheet)
    depth, inclination, azimuth = _values(sheet, columns)
    azimuth = np.where(np.isnan(azimuth) & (inclination == 0), 0, azimuth)  # a vertical hole has none
    rows = np.flatnonzero(np.isfinite(depth + inclination + azimuth))
    if rows.size < depth.size:
        sheet.notes.append(f"left out {counted(depth.size - rows.size, 'incomplete row')}")
    limits = ((0, MAX_DEPTH, "m"), (0, _MAX_INCLINATION, "degrees"), (-180, 360, "degrees"))
    for what, values, (low, high, unit) in zip(
        ("measured depth", "inclination", "azimuth"), (depth, inclination, azimuth), limits, strict=True
    ):
        if (wrong := (values < low) | (values > high)).any():
            raise sheet.error(
                f"{values[wrong][0]:g} {unit} is no plausible {what}. Correct it, or name the columns and their units, "
                f"{_EXAMPLE}.",
                int(wrong.argmax()),
            )
    steps = np.diff(depth[rows])
    if (steps > 0).any() and (steps < 0).any():
        turn = max(np.argmax(steps > 0), np.argmax(steps < 0)) + 1
        raise sheet.error("the depths turn back. Correct the line, or keep one survey in the file.", rows[turn])
    stations, first = np.unique(np.column_stack([depth, inclination, azimuth % 360])[rows], axis=0, return_index=True)
    if len(stations) < 2:
        raise sheet.error("a deviation survey needs at least two stations. Export it again.")
    if (twice := np.diff(stations[:, 0]) == 0).any():
        raise sheet.error("this depth has two different stations. Keep one.", rows[first[twice.argmax() + 1]])
    depth, inclination, azimuth = stations.T.copy()
    return Deviation(sheet.url, depth, inclination, azimuth, tuple(sheet.notes))


def _columns(sheet: Sheet) -> list[Column]:
    found = [sheet.find(keys) for keys in (MEASURED + DEPTH, INCLINATION, AZIMUTH)]
    if all(found):
        if len(found[2]) > 1:
            sheet.notes.append(f"the azimuth is {found[2][0].name}, not {found[2][1].name}")
        return [columns[0] for columns in found]
    unnamed = all(column.key.startswith("column") for column in sheet.columns)
    if unnamed and len(sheet.columns) == 3:
        sheet.notes.append("the columns have no names: they are taken as measured depth, inclination and azimuth")
        return sheet.columns
    raise sheet.error(
        f"cannot tell which of its columns ({sheet.names()}) are the measured depth, inclination and azimuth. "
        f"Name them in a line above the numbers, {_EXAMPLE}."
    )


def _values(sheet: Sheet, columns: list[Column]) -> list[np.ndarray]:
    """The three columns in m and degrees."""
    values = []
    for column, units in zip(columns, (LENGTHS, ANGLES, ANGLES), strict=True):
        if column.unit and column.unit not in units:
            raise sheet.error(f"the unit of {column.source} is not known. Use m or ft, and deg or rad.")
        values.append(sheet.numbers(column) * (units[column.unit].factor if column.unit else 1))
    if not columns[0].unit:
        if sheet.mentions_feet():
            raise sheet.error(f"its depths have no unit, but its header mentions feet. State the unit, {_EXAMPLE}.")
        sheet.notes.append("the depths have no unit: they are taken to be in m")
    small = not (values[1] > np.pi / 1.5).any() and not (np.abs(values[2]) > 2 * np.pi).any()
    if small and not columns[1].unit and (values[1] > 0).any() and (values[2] % 1 > 0).any():
        raise sheet.error(f"its angles are all so small that they may be radians. State their unit, {_EXAMPLE}.")
    return values
