"""A log's measured depth: which curve it is, its unit, and the order of its rows."""

import re

import numpy as np

from volinv.formats.text import counted
from volinv.formats.wells.conversion import stated_unit
from volinv.formats.wells.sheet import Column, Sheet
from volinv.formats.wells.vocabulary import (
    DEPTH,
    FOOT,
    LENGTHS,
    MEASURED,
    METRE,
    ONE_WAY,
    SUBSEA,
    TIME,
    TIMES,
    TWO_WAY,
    VERTICAL,
    Unit,
    key_of,
)

MAX_DEPTH = 16_000  # m; no well is longer
_METRIC_STEPS = (FOOT / 4, FOOT / 2, FOOT, 0.125, 0.15, 0.2)  # nobody samples feet so
_VERTICAL = re.compile(r"(?i)tvd|vertical|sub.?sea")


def find_depth(sheet: Sheet) -> Column:
    """The curve of measured depth. Times and vertical depths never pass for it."""
    first = sheet.columns[0]
    if sheet.header is not None and first.key in MEASURED + DEPTH and not _other_axis(first):
        return first
    named = sheet.find(MEASURED + DEPTH)
    if measured := [column for column in named if not _other_axis(column)]:
        return measured[0]
    for column in [*named, first, *sheet.find(VERTICAL + SUBSEA + TWO_WAY + ONE_WAY + TIME)]:
        if axis := _other_axis(column):
            vertical = f", or, if the well is vertical, say `curves: {{depth: {column.name}}}`"
            raise sheet.error(
                f"the logs are indexed by {axis} ({column.source}), not by measured depth. "
                f"Export them against measured depth{vertical * (axis != 'time')}."
            )
    if sheet.header is not None and first.unit in LENGTHS:
        sheet.notes.append(f"the first curve, {first.name}, is taken as measured depth")
        return first
    raise sheet.error(
        f"none of its curves ({sheet.names()}) is named as a depth. "
        "Name the columns in a line above the numbers, or pick one with `curves: {depth: NAME}`."
    )


def depth_unit(sheet: Sheet, column: Column, override: str | None, metric_sonic: bool) -> Unit:
    start = LENGTHS.get(key_of(sheet.header.get("strt", ("", ""))[1])) if sheet.header else None
    start = start if column is sheet.columns[0] else None
    remedy = "Say which with `units: {depth: m}` or `units: {depth: ft}`."
    if override or column.unit:
        unit = stated_unit(sheet, "depth", column, override, LENGTHS)
        if start and not override and not np.isclose(start.factor, unit.factor, rtol=1e-4):
            raise sheet.error(f"{column.name} is in {unit.name} but STRT is in {start.name}. {remedy}")
        return unit
    if start:
        return start
    steps = np.diff(np.unique(column.values[np.isfinite(column.values)]))
    step = float(np.median(steps)) if steps.size else 0.0
    if np.isclose(step, _METRIC_STEPS, rtol=0.02).any():
        reason = f"its step of {step:.4g} shows"
    elif metric_sonic and not sheet.mentions_feet():
        reason = "the metric velocities imply"
    else:
        raise sheet.error(f"{column.name} has no unit, and could be in metres or feet. {remedy}")
    sheet.notes.append(f"{column.name} has no unit: {reason} m")
    return METRE


def order_rows(sheet: Sheet, column: Column, unit: Unit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising depths in m (depths,); the rows that have one, in that order; and where in these each depth starts."""
    depth = sheet.numbers(column) * unit.factor
    rows = np.flatnonzero(np.isfinite(depth))
    if not rows.size:
        raise sheet.error(f"{column.name} holds no depths. Pick another curve with `curves: {{depth: NAME}}`.")
    if np.median(depth[rows]) < 0:
        raise sheet.error(f"{column.name} is negative, like an elevation. Export the logs against measured depth.")
    if (wild := (depth > MAX_DEPTH) | (depth < -200)).any():
        raise sheet.error(
            f"a depth of {column.values[wild][0]:g} contradicts the unit {unit.name}. "
            "Correct it, or give the unit with `units: {depth: ...}`.",
            int(wild.argmax()),
        )
    if rows.size < depth.size:
        sheet.notes.append(f"left out {counted(depth.size - rows.size, 'row')} without a depth")
    steps = np.diff(depth[rows])
    if (steps > 0).any() and (steps < 0).any():
        sheet.notes.append("the depths go back and forth, and are sorted")
    rows = rows[np.argsort(depth[rows], kind="stable")]
    depths, starts = np.unique(depth[rows], return_index=True)
    if depths.size == 1 < rows.size:
        raise sheet.error(f"every row has the same {column.name}. Pick another curve with `curves: {{depth: NAME}}`.")
    if depths.size < rows.size:
        sheet.notes.append(
            f"a depth is repeated in {counted(rows.size - depths.size, 'row')}: each curve keeps its first value there"
        )
    return depths, rows, starts


def first_values(values: np.ndarray, rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(depths,) the first value at each depth that is not missing."""
    values = values[rows]
    present = values != "" if values.dtype == object else np.isfinite(values)
    first = np.minimum.reduceat(np.where(present, np.arange(rows.size), rows.size), starts)
    return values[np.where(first < rows.size, first, starts)]


def _other_axis(column: Column) -> str:
    if column.unit in TIMES or column.key in TWO_WAY + ONE_WAY + TIME or re.search("tim|date", column.key):
        return "time"
    described = _VERTICAL.search(column.description) and not re.search(r"(?i)measured|\bmd\b", column.description)
    return "vertical depth" if column.key in VERTICAL + SUBSEA or _VERTICAL.search(column.key) or described else ""
