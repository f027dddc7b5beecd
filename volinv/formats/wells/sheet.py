"""Named columns with their unit labels: what a LAS file and a delimited table have in common."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import PurePosixPath

import numpy as np

from volinv.errors import InputError
from volinv.formats.cells import blank_nulls
from volinv.formats.wells.vocabulary import ALL_NAMES, ALL_UNITS, DEPTH, NO_UNIT, TIME, WELL_NAME, key_of

MAX_COLUMNS = 10_000
MAX_VALUES = 50_000_000

_BLANK = re.compile(r"(?i)|-+|\*+|#.*|n/?a|\(?null\)?|none|undef(ined)?|-?1\.#\w+")
_QUALIFIER = re.compile(r"(?i)tvdss|tvd|md|twt|owt|(one|two).way")  # as in "Depth (m TVD)"
_REFERENCE = re.compile(r"(?i)\s*(r?kb|b?rt)$")


@dataclass(frozen=True, eq=False)
class Column:
    """name, label: the mnemonic and the unit as the file has them.

    key, unit: the same as the vocabulary spells them; `unit` is empty if there is none.
    values: (rows,) NaN where a cell is blank, null or text.
    text: the cells that hold text, by row.
    """

    name: str
    label: str
    key: str
    unit: str
    values: np.ndarray
    text: dict[int, str]
    description: str = ""

    @property
    def source(self) -> str:
        return f"{self.name} [{self.label}]" if self.label else self.name

    @property
    def is_text(self) -> bool:
        return len(self.text) > np.isfinite(self.values).sum()

    @property
    def is_empty(self) -> bool:
        return not self.text and not np.isfinite(self.values).any()

    def strings(self) -> np.ndarray:
        """(rows,) every cell as text, empty where blank."""
        numbers = ("" if math.isnan(value) else f"{value:.15g}" for value in self.values)
        return np.array([self.text.get(row, number) for row, number in enumerate(numbers)], object)


@dataclass(eq=False)
class Sheet:
    """lines: (rows,) each row's line in the file, from 1.

    header: a LAS file's items, as the value and unit of each key; None for a table.
    title: what a table says above its numbers.
    notes: what has been assumed so far.
    """

    url: str
    columns: list[Column]
    lines: np.ndarray
    header: dict[str, tuple[str, str]] | None = None
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def find(self, keys: Sequence[str]) -> list[Column]:
        """The columns that have one of these keys and are not empty, in the order of the keys."""
        return [column for key in keys for column in self.columns if column.key == key and not column.is_empty]

    def numbers(self, column: Column) -> np.ndarray:
        """A column's values; text is refused."""
        for row, text in column.text.items():
            raise self.error(f"{text[:40]!r} in {column.name} is not a number. Correct or remove it.", row)
        return column.values

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self.url}{'' if row is None else f', line {self.lines[row]}'}: {message}")

    def names(self) -> str:
        return ", ".join(column.name[:40] for column in self.columns[:40]) + ", ..." * (len(self.columns) > 40)

    def well_names(self) -> list[str]:
        """The wells that a column names, or else the header, or else the file's name."""
        for column in self.find(WELL_NAME):
            return [name for name in dict.fromkeys(column.strings()) if name]
        header = self.header or {}
        return [next((header[key][0] for key in WELL_NAME if key in header), PurePosixPath(self.url).stem)]

    def mentions_feet(self) -> bool:
        return bool(re.search(r"(?i)(?<!/)\b(ft|feet|foot)\b", self.title))


def make_column(name: str, label: str, values: np.ndarray, text: dict[int, str], description: str = "") -> Column:
    """Work out the key and the unit, which may also end the name, as in DEPTH_FT."""
    key, unit = key_of(name), label
    if key not in ALL_NAMES:
        for gap in re.finditer(r"[\s_,./]+", name[:60]):
            stem, ending = key_of(name[: gap.start()]), key_of(name[gap.end() :])
            if stem in ALL_NAMES and ending in ALL_UNITS - {"1"} and key_of(label) in ("", ending):
                key, unit = stem, ending
                break
    if qualifier := _QUALIFIER.search(unit):
        if key in DEPTH + TIME:
            key = key_of(qualifier[0])
        unit = unit.replace(qualifier[0], "")
    unit = key_of(_REFERENCE.sub("", unit[:60]))
    return Column(name, label, key, "" if unit in NO_UNIT else unit, values, text, description)


@lru_cache(4096)
def to_number(cell: str) -> float | None:
    """NaN for a blank and None for text. A comma is a decimal mark."""
    cell = cell.strip()
    try:
        return None if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        if re.fullmatch(r"[-+]?\d*\.\d+[dD][-+]\d+", cell):  # Fortran's exponent
            return float(cell.lower().replace("d", "e"))
        return math.nan if _BLANK.fullmatch(cell) else None


def parse_rows(
    url: str, rows: Iterable[tuple[int, list[str]]], width: int, number: Callable[[str], float | None] = to_number
) -> tuple[np.ndarray, list[dict[int, str]], np.ndarray]:
    """From each row's line and `width` cells: the values (width, rows), each column's text, and the lines (rows,)."""
    if width > MAX_COLUMNS:
        raise InputError(f"{url}: more than {MAX_COLUMNS:,} curves are not read. Export fewer.")
    values, lines = array("d"), array("q")
    text: list[dict[int, str]] = [{} for _ in range(width)]
    for row, (line, cells) in enumerate(rows):
        if len(values) > MAX_VALUES:
            raise InputError(f"{url}: more than {MAX_VALUES:,} values are not read. Export fewer curves.")
        for column, cell in enumerate(cells):
            if (value := number(cell)) is None:
                text[column][row], value = cell.strip(), math.nan
            values.append(value)
        lines.append(line)
    if not lines:
        raise InputError(f"{url}: it has a header but no data. Export it again with its values.")
    grid = np.frombuffer(values).reshape(-1, width).T.copy()
    return blank_nulls(grid), text, np.array(lines)
