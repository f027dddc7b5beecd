"""A curve in the project's unit, checked against what rocks can be."""

import unicodedata
from collections.abc import Mapping

import numpy as np

from volinv.formats.text import counted
from volinv.formats.wells.sheet import Column, Sheet
from volinv.formats.wells.vocabulary import LOGS, PERCENT, Log, Unit, key_of

_SPIKE_SHARE = 0.2
_FEW = 10  # the median of fewer samples says little
_POSITIVE_NULLS = (999.25, 9999, 9999.25, 99999)


def convert_log(
    sheet: Sheet, name: str, column: Column, override: str | None, vp: np.ndarray | None
) -> tuple[np.ndarray, Unit]:
    """The values (rows,), NaN where missing or impossible, and the unit that they had. `vp` helps to judge `vs`."""
    log = LOGS[name]
    skip = f"leave the curve out with `curves: {{{name}: null}}`"
    if column.is_text:
        row, text = next(iter(column.text.items()))
        raise sheet.error(f"{column.name} holds text such as {text[:40]!r}. Correct it, or {skip}.", row)
    nulls = np.isin(column.values, _POSITIVE_NULLS) | ((column.values == 0) & (log.possible[0] > 0))
    raw = np.where(nulls, np.nan, column.values)
    vp = vp if name == "vs" else None
    units = list(dict.fromkeys(log.units.values()))
    fitting = [unit for unit in units if _is_possible(log, unit, raw) and _is_usual(log, unit, raw, vp)]
    if override or column.unit:
        unit = stated_unit(sheet, name, column, override, log.units)
        possible, usual = _is_possible(log, unit, raw), unit in fitting
        ratio = _is_usual_ratio(_apply(unit, raw), vp)
        if not possible or not (usual or override or (ratio and np.isfinite(raw).sum() < _FEW)):
            stated = f"{override or column.label or unit.name}{', given vp' if possible and not ratio else ''}"
            likely = [other for other in fitting if other.slowness or column.key not in log.slownesses]
            raise sheet.error(
                f"the values of {column.name} ({_spread(raw)}) contradict the unit {stated}. "
                f"{_advice(name, likely, units)}, or {skip}."
            )
        if not usual:
            sheet.notes.append(f"{column.name} ({_spread(raw)}) is unusual for {unit.name}: check its unit")
    else:
        if column.key in log.mnemonics + log.slownesses:
            alike = [unit for unit in fitting if unit.slowness == (column.key in log.slownesses)]
        else:
            alike = fitting
        if len(alike) > 1 and vp is not None:
            alike = [unit for unit in alike if _median(vp / _apply(unit, raw)) < 4] or alike
        if len(alike) != 1 and np.isfinite(raw).any():
            raise sheet.error(
                f"{column.name} has no unit, and its values ({_spread(raw)}) do not settle it. "
                f"{_advice(name, alike or fitting, units)}, or {skip}."
            )
        unit = alike[0]
        sheet.notes.append(f"{column.name} has no unit: its values show {unit.name}")
    values = _apply(unit, raw)
    spikes = _impossible(log, values)
    if count := int((spikes | nulls).sum()):
        line = sheet.lines[np.argmax(spikes | nulls)]
        sheet.notes.append(
            f"{column.name}: {counted(count, 'impossible value')} taken as missing, the first on line {line}"
        )
    return np.where(spikes, np.nan, values), unit


def stated_unit(sheet: Sheet, name: str, column: Column, override: str | None, units: Mapping[str, Unit]) -> Unit:
    """The unit that the user gives, or else the file."""
    if unit := units.get(key_of(override) if override else column.unit):
        return unit
    choices = ", ".join(dict.fromkeys(unit.name for unit in units.values()))
    raise sheet.error(
        f"{override or column.label or column.unit!r} is not a known unit of {name} ({column.name}). "
        f"Give one of {choices} with `units: {{{name}: ...}}`."
    )


def class_codes(sheet: Sheet, column: Column) -> tuple[np.ndarray, list[str]]:
    """Codes (rows,), NaN where missing; and, if the classes have names, these in the order of their codes from 0."""
    if column.is_text:
        strings = [unicodedata.normalize("NFC", text) for text in column.strings()]
        spellings = {text.casefold(): text for text in strings[::-1] if text}
        codes = {key: code for code, key in enumerate(sorted(spellings))}
        return np.array([codes.get(text.casefold(), np.nan) for text in strings], float), [spellings[k] for k in codes]
    if (broken := column.values % 1 > 0).any():
        raise sheet.error(
            f"{column.values[broken][0]:g} in {column.name} is not a class code. Export the curve without "
            "interpolation, or leave it out with `curves: {facies: null}`.",
            int(broken.argmax()),
        )
    return column.values, []


def _apply(unit: Unit, raw: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return unit.factor / raw if unit.slowness else unit.factor * raw


def _impossible(log: Log, values: np.ndarray) -> np.ndarray:
    return (values < log.possible[0]) | (values > log.possible[1])


def _is_possible(log: Log, unit: Unit, raw: np.ndarray) -> bool:
    """Whether no more than spikes are out of range."""
    count, spikes = np.isfinite(raw).sum(), _impossible(log, _apply(unit, raw)).sum()
    return bool(spikes <= max(_SPIKE_SHARE * count, count > 2))


def _is_usual(log: Log, unit: Unit, raw: np.ndarray, vp: np.ndarray | None) -> bool:
    values = _apply(unit, raw)
    kept = values[np.isfinite(values) & ~_impossible(log, values)]
    if not kept.size:
        return True
    if unit is PERCENT and np.mean(kept > 0.0105) <= _SPIKE_SHARE * np.mean(kept != 0):  # these are fractions
        return False
    return bool(log.usual[0] <= np.median(kept) <= log.usual[1]) and _is_usual_ratio(values, vp)


def _is_usual_ratio(vs: np.ndarray, vp: np.ndarray | None) -> bool:
    """No solid has vp / vs below 2 / sqrt(3), and only soft sediments have it above 4."""
    if vp is None:
        return True
    with np.errstate(all="ignore"):
        ratio = _median(vp / vs)
    return not (ratio < 1.15 or (ratio > 4 and _median(np.where(np.isfinite(vs), vp, np.nan)) > 2500))


def _median(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _spread(raw: np.ndarray) -> str:
    low, high = np.nanpercentile(raw, [10, 90])
    return f"mostly {low:.5g}" + f" to {high:.5g}" * bool(high > low)


def _advice(name: str, fitting: list[Unit], units: list[Unit]) -> str:
    if not fitting:
        return (
            f"If they are in one of {', '.join(unit.name for unit in units)}, say which with `units: {{{name}: ...}}`"
        )
    names = [unit.name for unit in fitting]
    example = '"%"' if names[0] == "%" else names[0]
    return f"They would fit {' or '.join(names)}: say so with `units: {{{name}: {example}}}`"
