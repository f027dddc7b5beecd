"""Which columns of a table hold the places and the values of picks."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from volinv.errors import InputError
from volinv.formats.horizon.grids import IRAP_NULL
from volinv.formats.horizon.picks import Horizon
from volinv.formats.table import Table

_PLACES = {
    "inline": r"(in ?lines?|i ?lines?|inl|il)(no|nr)?",
    "crossline": r"(cross ?lines?|x ?lines?|crl|xl)(no|nr)?",
    "trace": r"traces?(nr|no)?|(cdp|cmp)(?! [xy])",
    "x": r"x(?! line)|(cdp|cmp|utm|map|world) ?x|x(coord\w*|utm|pos)|east(ing)?|utm e",
    "y": r"y|(cdp|cmp|utm|map|world) ?y|y(coord\w*|utm|pos)|north(ing)?|utm n",
}
_LINE = r"lines?|survey"
_TIME = r"times?|twtt?|two way|t|z"
_DEPTH = r"depth|tvd|tvdss"
_UNIT = re.compile(r"(?<!\bm )(?<!\bkm )(?<!\bft )\b(ms|msecs?|milliseconds?|s|secs?|seconds?|m|met(er|re)s?|ft|feet)$")
_MAP_FROM = 100_000  # projected coordinates reach this, and line numbers do not
_FARTHEST = 2**31
_WHOLE = 0.01

_log = logging.getLogger("volinv")


def table_picks(table: Table, what: str) -> tuple[Horizon, str | None]:
    """The picks, whose values are a "time" or any "value", and the unit of time or length that their column states."""
    places = _named_places(table)
    value = table.find(_TIME if what == "time" else "values?")
    value = table.find(_TIME) if value is None else value
    value = table.find(_DEPTH) if value is None else value
    numeric = [column for column in range(table.values.shape[1]) if not _is_label(table, column)]
    line = table.find(_LINE)
    for column, labels in table.labels.items():
        if column == line and len(labels) > 1 and "x" in places:
            places.pop("trace", None)  # many 2D lines, which only the map tells apart
        elif column not in numeric and (column == 0 or column in (line, table.find("horizon|name|surface"))):
            refuse_several(table.url, labels)
    spare = [column for column in numeric if column not in (value, *places.values())]
    if not places:
        places = _guess_places(table, spare, valued=value is not None)
        spare = [column for column in spare if column not in places.values()]
    if value is None:
        value = _guess_value(table, spare, what)
    return _picks(table, places, value, what), _unit(table, value, what)


def refuse_several(url: str, names: Sequence[str]) -> None:
    """Refuse a file whose rows go by more than one name."""
    if len(names) > 1:
        listed = ", ".join(repr(name[:40]) for name in names[:10]) + (" and more" if len(names) > 10 else "")
        raise InputError(f"{url}: it holds several horizons or lines: {listed}. Export each to a file of its own.")


def _is_label(table: Table, column: int) -> bool:
    return column in table.text and bool(np.isnan(table.values[:, column]).all())


def _named_places(table: Table) -> dict[str, int]:
    places = {name: column for name, pattern in _PLACES.items() if (column := table.find(pattern)) is not None}
    line = table.find(_LINE)
    if line is not None and not _is_label(table, line):
        several = len(np.unique(table.values[:, line])) > 1
        if "crossline" in places or ("trace" in places and several):
            places.setdefault("inline", line)
    if "inline" in places and "trace" in places:
        places.setdefault("crossline", places.pop("trace"))
    for pair in ("inline", "crossline"), ("x", "y"):
        if (pair[0] in places) != (pair[1] in places):
            known, missing = pair if pair[0] in places else pair[::-1]
            beside = places[known] + (1 if known == pair[0] else -1)
            if len(places) > 1 or known in "xy":  # a word of a title, perhaps
                del places[known]
            elif table.values.shape[1] == 3 and beside in (0, 1) and table.find(_TIME) != beside:
                places[missing] = beside
            else:
                raise _unclear(table)
    return places


def _guess_places(table: Table, columns: list[int], valued: bool) -> dict[str, int]:
    """Without names: line numbers or x and y come first, and the other pair may follow."""
    columns = columns if valued else columns[:-1]
    if not columns:
        raise _unclear(table)
    values = [table.column(column) for column in columns[:4]]
    whole = [_is_whole(column) for column in values]
    large = [bool((np.abs(column) >= _MAP_FROM).any()) for column in values]
    names: tuple[str, ...]
    if len(values) == 1:
        names = ("trace",)
    elif len(values) > 2 and whole[0] and large[:3] == [False, True, True]:
        names = ("trace", "x", "y")
    elif any(large[:2]) or not any(whole[:2]):
        names = ("x", "y")
        if len(values) == 4 and all(whole[2:]) and _on_one_grid(values[2:], values[:2]):
            names += ("inline", "crossline")
    else:
        names = ("inline", "crossline")
        if len(values) == 4 and _on_one_grid(values[:2], values[2:]):
            if not any(large[2:]) and all(whole[2:]):
                raise _unclear(table)
            names += ("x", "y")
    return dict(zip(names, columns, strict=False))


def _guess_value(table: Table, spare: list[int], what: str) -> int:
    """The first column after the places, as attributes follow it; but one of whole numbers may be a counter."""
    if not spare:
        raise _unclear(table)
    if len(spare) > 1:
        first, *others = (table.values[:, column] for column in spare)
        rivals = any(not ((np.abs(other) < 10).any() and (np.abs(other) >= 10).any()) for other in others)
        named = any(row[spare[0]] for row in table.headers if table.find("|".join(_PLACES.values())) is not None)
        if named or (np.abs(first) >= _MAP_FROM).all() or (_is_whole(first) and rivals):
            raise _unclear(table, what)
        _log.warning(f"{table.url}: its columns have no names, and column {spare[0] + 1} was taken as the {what}")
    elif what == "time" and re.match(r"amp|vel|vp\b|thick|poro", "".join(row[spare[0]] for row in table.headers[:1])):
        raise InputError(f"{table.url}: its column {table.headers[0][spare[0]]!r} is no time. Export two-way times.")
    return spare[0]


def _unclear(table: Table, what: str = "time") -> InputError:
    return InputError(
        f"{table.url}: cannot tell which of its {table.values.shape[1]} columns are the position and the {what}. In a "
        f"line above the numbers, name them `inline` and `crossline`, `x` and `y` or `trace`, and `{what}`."
    )


def _is_whole(values: np.ndarray) -> bool:
    return not (np.abs(values - np.rint(values)) > _WHOLE).any()


def _on_one_grid(lines: list[np.ndarray], xy: list[np.ndarray]) -> bool:
    """Whether `xy` is an affine function of `lines`, to within the rounding of coordinates, that keeps them apart."""
    rows = np.column_stack([*lines, *xy])[:: max(1, len(xy[0]) // 1000)]
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return False
    rows = rows - rows.mean(axis=0)
    fitted = rows[:, :2] @ np.linalg.lstsq(rows[:, :2], rows[:, 2:])[0]
    misfit, spread = np.abs(fitted - rows[:, 2:]).max(axis=0), np.abs(rows[:, 2:]).max(axis=0)
    return bool((misfit <= np.minimum(2, 0.05 * spread) + 1e-6).all())


def _unit(table: Table, column: int, what: str) -> str | None:
    if table.find(_DEPTH) == column:
        return "depth"
    if what != "time" and table.find(_TIME) != column:  # a velocity's units end in seconds too
        return None
    return next((unit[1] for row in table.headers if (unit := _UNIT.search(row[column]))), None)


def _picks(table: Table, places: dict[str, int], value: int, what: str) -> Horizon:
    time = table.column(value)
    time = np.where(time == IRAP_NULL, np.nan, time)
    found = {name: table.column(column) for name, column in places.items()}
    numbers = [name for name in found if name not in "xy"]
    if "x" in found and not all(_is_whole(found[name]) and np.isfinite(found[name]).all() for name in numbers):
        found, numbers = {name: found[name] for name in "xy"}, []  # a surface's nodes, which lie between the lines
    keep = np.ones(len(time), bool)
    for name, values in found.items():
        valid = np.abs(values) < _FARTHEST
        if name in numbers:
            valid &= np.abs(values - np.rint(values)) <= _WHOLE
        if len(wrong := np.flatnonzero(~valid & np.isfinite(time))):
            cell = "a blank or null" if np.isnan(values[wrong[0]]) else f"{values[wrong[0]]:.10g}"
            raise InputError(
                f"{table.url}, line {table.lines[wrong[0]]}: {cell} in column {places[name] + 1} is not a "
                f"{'line number' if name in numbers else 'map coordinate'}. Correct it, or name the columns."
            )
        keep &= valid
    found = {name: np.rint(v[keep]).astype(np.int64) if name in numbers else v[keep] for name, v in found.items()}
    time, lines = time[keep], table.lines[keep]
    keep = _first_at_each_place(table.url, {name: found[name] for name in numbers or "xy"}, time, lines, what)
    return Horizon(table.url, time[keep], **{name: values[keep] for name, values in found.items()})


def _first_at_each_place(
    url: str, places: dict[str, np.ndarray], time: np.ndarray, lines: np.ndarray, what: str
) -> np.ndarray:
    """The rows to keep, in order. A null gives way to a pick, and two picks that differ are refused."""
    order = np.lexsort([np.isnan(time), *reversed(places.values())])
    repeated = np.zeros(len(time), bool)
    repeated[1:] = np.all([np.diff(values[order]) == 0 for values in places.values()], axis=0)
    if len(clashes := np.flatnonzero(repeated[1:] & (np.abs(np.diff(time[order])) > 0))):
        first, second = order[clashes[0] : clashes[0] + 2]
        place = ", ".join(f"{name} {values[first]:.10g}" for name, values in places.items())
        raise InputError(
            f"{url}, lines {lines[first]} and {lines[second]}: two {what}s at {place}. Keep one horizon in a file."
        )
    return np.sort(order[~repeated])
