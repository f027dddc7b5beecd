"""The figures of `calibration.json` as tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from volinv.methods.protocol import Table

_TITLES = {
    "ties": "Ties",
    "wavelets": "Wavelets",
    "time_lapse": "Time-lapse",
    "blind_wells": "Blind wells",
    "own_well": "At the well, which is not blind",
}
_UNITS = {"shift": " (ms)", "delay": " (ms)", "phase": " (deg)", "peak_frequency": " (Hz)"}


def calibration_tables(record: Mapping[str, Any]) -> list[Table]:
    """A table for each list of figures that the record has."""
    lists = [(title, rows) for key, title in _TITLES.items() if isinstance(rows := record.get(key), list)]
    # A blind well's classes have other figures than its properties, and so a table of their own.
    parts = [
        (title, [row for row in rows if ("brier" in row) == own]) for title, rows in lists for own in (False, True)
    ]
    return [figures_table(title, rows) for title, rows in parts if rows]


def figures_table(title: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    """A column for each key of the `rows` that holds a figure or a name."""
    keys = list(dict.fromkeys(key for row in rows for key, value in row.items() if not isinstance(value, list | dict)))
    cells = tuple(tuple(_cell(row.get(key)) for key in keys) for row in rows)
    return Table(title, tuple(key.replace("_", " ") + _UNITS.get(key, "") for key in keys), cells)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else str(value)
