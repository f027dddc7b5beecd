"""Well logs as a dataset on measured depth."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, is_folder, read_ranges, size_of
from volinv.formats.text import counted
from volinv.formats.wells.conversion import class_codes, convert_log, stated_unit
from volinv.formats.wells.delimited import HEAD_LINES, find_layout
from volinv.formats.wells.depth import depth_unit, find_depth, first_values, order_rows
from volinv.formats.wells.las import header_number, is_las
from volinv.formats.wells.reading import plain, read_sheet
from volinv.formats.wells.sheet import Column, Sheet
from volinv.formats.wells.vocabulary import (
    DEPTH,
    FACIES,
    LENGTHS,
    LOG_NAMES,
    LOGS,
    MEASURED,
    METRE,
    MILLISECOND,
    ONE_WAY,
    SUBSEA,
    TIME,
    TIMES,
    TWO_WAY,
    VERTICAL,
    Unit,
    key_of,
)

if TYPE_CHECKING:
    import xarray as xr

Curve = tuple[np.ndarray, dict[str, Any]]

_MNEMONICS = {name: log.mnemonics + log.slownesses for name, log in LOGS.items()} | {
    "facies": FACIES,
    "tvd": VERTICAL,
    "time": TWO_WAY + ONE_WAY,
}
_UNITS = {name: log.units for name, log in LOGS.items()} | {"depth": LENGTHS, "tvd": LENGTHS, "time": TIMES}
_PLACE = {
    "datum": ("eref", "ekb", "kb", "kbelev", "elkb", "edf"),
    "x": ("x", "xcoord", "xwell", "xloc", "easting", "utmx", "utme"),
    "y": ("y", "ycoord", "ywell", "yloc", "northing", "utmy", "utmn"),
}
_HEAD_BYTES = 2**16


def read_well(
    path: Location, *, curves: Mapping[str, str | None] | None = None, units: Mapping[str, str] | None = None
) -> "xr.Dataset":
    """Read logs from a LAS file or a delimited table, on the rising dimension `depth` (measured depth in m).

    Recognised curves become `vp`, `vs` (m/s), `density` (g/cm3), `porosity`, `water_saturation`, `shale_volume`
    (fractions), `gamma_ray` (API), `facies` (codes), `tvd` (m) and `time` (two-way ms). Others keep their mnemonics
    and units. Missing values are NaN. `attrs["notes"]` lists all that was assumed.

    curves: the mnemonic to take for a name, such as {"porosity": "PHIE"}; None leaves the name out.
    units: the true unit of a recognised curve or of `depth`, such as {"vp": "us/ft"}.
    """
    import xarray as xr

    sheet = read_sheet(path)
    chosen = _choose(sheet, curves or {}, units or {})
    overrides = _overrides(sheet, chosen, units or {})
    index = chosen.pop("depth")
    found: dict[str, Curve] = {}
    metric_sonic = False
    for log in (log for log in LOGS if log in chosen):
        vp = found["vp"][0] if "vp" in found else None
        values, unit = convert_log(sheet, log, chosen[log], overrides.get(log), vp)
        found[log] = values, _attributes(chosen[log], LOGS[log].unit, LOGS[log].long_name)
        metric_sonic |= log == "vp" and "ft" not in unit.name
    length = depth_unit(sheet, index, overrides.get("depth"), metric_sonic)
    depth, rows, starts = order_rows(sheet, index, length)
    for other, column in chosen.items():
        if other not in found:
            found[other] = _other_curve(sheet, other, column, overrides.get(other), length)
    for column in sheet.columns:
        if column is not index and column not in chosen.values():
            found[_free_name(column.name, found)] = _as_it_is(column)
        if column.text and not column.is_text:
            row, text = next(iter(column.text.items()))
            sheet.notes.append(
                f"{column.name}: {counted(len(column.text), 'cell')} of text taken as missing, "
                f"the first {text[:40]!r} on line {sheet.lines[row]}"
            )
    place = _place(sheet, length)
    return xr.Dataset(
        {name: ("depth", first_values(values, rows, starts), attrs) for name, (values, attrs) in found.items()},
        {"depth": ("depth", depth, _attributes(index, "m", "Measured depth"))},
        {"name": sheet.well_names()[0], **place, "notes": sheet.notes},
    )


def describe_well(dataset: "xr.Dataset") -> list[tuple[str, str]]:
    """Labelled lines for `volinv info`."""
    depth, attrs = dataset["depth"].values, dataset.attrs
    step = f", about every {np.median(np.diff(depth)):.4g} m" if depth.size > 1 else ""
    lines = [("well", attrs["name"]), ("depth", f"{depth[0]:g} to {depth[-1]:g} m, {depth.size} samples{step}")]
    if "datum" in attrs:
        lines.append(("datum", f"{attrs['datum']:g} m above sea level"))
    if "x" in attrs:
        lines.append(("location", f"x {attrs['x']:.1f} m, y {attrs['y']:.1f} m"))
    for name in (name for name in _MNEMONICS if name in dataset):
        curve = dataset[name]
        values = curve.values[np.isfinite(curve.values)]
        if name == "facies":
            classes = [f"{code} {text}" for code, text in enumerate(curve.attrs.get("classes", ()))]
            span = "classes " + ", ".join((classes or [f"{code:g}" for code in np.unique(values)])[:30])
        else:
            unit = f" {curve.attrs['units']}".removesuffix(" 1")
            span = f"{values.min():.5g} to {values.max():.5g}{unit}" if values.size else "no values"
        lines.append((name, f"{span}, from {curve.attrs['source']}, {depth.size - values.size} missing"))
    if others := [str(name) for name in dataset.data_vars if name not in _MNEMONICS]:
        lines.append(("other curves", ", ".join(others)))
    return lines + [("note", note) for note in attrs["notes"]]


def is_well(url: str) -> bool:
    """Whether a file begins as LAS does, or as a table with a depth and a recognised log."""
    if is_folder(url) or not (size := size_of(url)):
        return False
    # Only plain characters matter here, and without their zeros those are the same in every encoding.
    head = read_ranges(url, [0], [min(size, _HEAD_BYTES)])[0].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    lines = [plain(line.decode(errors="replace")) for line in head.splitlines()[:HEAD_LINES]]
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    if is_las(lines) and (first.startswith("~") or b"~C" in head.upper()) and max(map(len, lines[:20])) < 2000:
        return True
    try:
        keys = {column.key for column in find_layout(url, lines).headings()}
    except InputError:
        return False
    # Checkshots often list a velocity, and a map's Z is no well's depth.
    logs = LOG_NAMES - {"velocity", "vel"} if keys & {*TWO_WAY, *ONE_WAY, *TIME} else LOG_NAMES
    return bool(keys & ({*MEASURED, *DEPTH, *VERTICAL, *SUBSEA} - {"z"}) and keys & logs)


def _choose(sheet: Sheet, curves: Mapping[str, str | None], units: Mapping[str, str]) -> dict[str, Column]:
    """The column for `depth`, for each recognised name that the file has, and for each name that the user gives."""
    curves = {_canonical(name): mnemonic for name, mnemonic in curves.items()}
    chosen = {name: _named(sheet, mnemonic) for name, mnemonic in curves.items() if mnemonic is not None}
    if "depth" not in chosen:
        chosen["depth"] = find_depth(sheet)
    overridden = {key_of(name) for name in units}
    for name, mnemonics in _MNEMONICS.items():
        if name in curves:
            continue
        found = [column for column in sheet.find(mnemonics) if column not in chosen.values()]
        usable = [
            column
            for column in found
            if name == "facies" or column.unit in ("", *_UNITS[name]) or {key_of(name), column.key} & overridden
        ]
        if usable:
            chosen[name] = usable[0]
        if len(usable) > 1:
            others = ", ".join(column.name for column in usable[1:])
            sheet.notes.append(f"{name} is {usable[0].name}, not {others}; `curves` can pick another")
        elif found and not usable:
            sheet.notes.append(f"{found[0].source} is not taken as {name}, because of its unit; `units` can correct it")
    return chosen


def _canonical(name: str) -> str:
    return name.lower() if name.lower() in ("depth", *_MNEMONICS) else name


def _named(sheet: Sheet, mnemonic: str) -> Column:
    """The column with this mnemonic. The second of several with one mnemonic is NAME_2."""
    columns: dict[str, Column] = {}
    for column in sheet.columns:
        columns[_free_name(column.name, columns, reserved=False)] = column
    wanted = str(mnemonic).strip()
    matches = [column for name, column in columns.items() if name == wanted]
    matches += [column for name, column in columns.items() if name.casefold() == wanted.casefold()]
    matches += [column for column in sheet.columns if key_of(wanted) in (column.key, key_of(column.source))]
    if not matches:
        raise sheet.error(f"it has no curve {wanted!r}. In `curves`, name one of {sheet.names()}.")
    return matches[0]


def _overrides(sheet: Sheet, chosen: dict[str, Column], units: Mapping[str, str]) -> dict[str, str]:
    """`units` by the project's names; the user may also give a curve's mnemonic."""
    converted = [name for name in chosen if name in _UNITS]
    names = {key_of(chosen[name].name): name for name in converted} | {key_of(name): name for name in converted}
    for name in units:
        if key_of(name) not in names:
            raise sheet.error(
                f"`units` names {name!r}, but the curves to convert are {', '.join(converted)}. "
                "Remove it, or pick its curve with `curves`."
            )
    return {names[key_of(name)]: str(unit) for name, unit in units.items()}


def _other_curve(sheet: Sheet, name: str, column: Column, override: str | None, length: Unit) -> Curve:
    if name == "facies":
        codes, classes = class_codes(sheet, column)
        return codes, _attributes(column, "1", "Class code") | ({"classes": classes} if classes else {})
    if name not in ("tvd", "time"):
        return _as_it_is(column)
    values = sheet.numbers(column) if column.is_text else column.values
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if override or column.unit:
        unit = stated_unit(sheet, name, column, override, _UNITS[name])
    else:
        unit = length if name == "tvd" else MILLISECOND if largest > 20 else TIMES["s"]
        sheet.notes.append(f"{column.name} has no unit: it is taken to be in {unit.name}")
    values = values * unit.factor * (2 if column.key in ONE_WAY else 1)
    if largest * unit.factor > 20_000:
        raise sheet.error(
            f"the values of {column.name} (up to {largest:g}) contradict the unit {unit.name}. Give the true one with "
            f"`units: {{{name}: ...}}`, or leave the curve out with `curves: {{{name}: null}}`."
        )
    if (values < 0).sum() > (values > 0).sum():
        values = -values
        sheet.notes.append(f"{column.name} is negative: its sign is reversed")
    return values, _attributes(column, *(("m", "True vertical depth") if name == "tvd" else ("ms", "Two-way time")))


def _as_it_is(column: Column) -> Curve:
    values = column.strings() if column.is_text else column.values
    return values, _attributes(column, column.label, column.description or column.name)


def _attributes(column: Column, unit: str, long_name: str) -> dict[str, Any]:
    return {"units": unit, "long_name": long_name, "source": column.source}


def _free_name(name: str, taken: Mapping[str, object], reserved: bool = True) -> str:
    """An unconverted curve must not take the name of a converted one."""
    free, count = name, 1
    if reserved and name in ("depth", *_MNEMONICS):
        free = name = f"{name}_raw"
    while free in taken:
        count += 1
        free = f"{name}_{count}"
    return free


def _place(sheet: Sheet, length: Unit) -> dict[str, float]:
    """The datum's elevation and the surface position, in m."""
    header, place = sheet.header or {}, {}
    for name, keys in _PLACE.items():
        for key in keys:
            value = header_number(header, key)
            if math.isnan(value) or value in (0, -999, -999.25, -9999, header_number(header, "null")):
                continue
            label = key_of(header[key][1])
            # A map's unit need not be that of the depths, and degrees are no position on one.
            unit = LENGTHS.get(label) if label else length if name == "datum" or length is METRE else None
            if unit is None or (name != "datum" and not label and abs(value) <= 360):
                sheet.notes.append(f"{key.upper()} is left out: its unit is not known to be a length")
                continue
            if not label:
                sheet.notes.append(f"{key.upper()} has no unit: it is taken to be in {unit.name}")
            place[name] = value * unit.factor
            break
    return place if "x" in place and "y" in place else {name: place[name] for name in place if name == "datum"}
