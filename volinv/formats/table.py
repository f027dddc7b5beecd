"""Tables of numbers in text files, with any usual separator, decimal mark, title and header."""

import math
import os
import re
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.cells import SEPARATORS, blank_nulls, is_comment, split_cells
from volinv.formats.files import Location
from volinv.formats.text import read_text

_BLANKS = {"", "-", "na", "n/a", "null", "none", "undef"}
_MAX_PREAMBLE = 1000
_MAX_LABELS = 20
_BLOCK = 2000  # lines parsed at once
_THOUSANDS = re.compile(r"-?[1-9],\d{3}")
_GROUPED = re.compile(r"-?\d{1,3}((,\d{3})+\.\d+|([. ]\d{3})+,\d+|([\xa0\u202f']\d{3})+([.,]\d+)?)")
_NUMBERED_NAME = re.compile(r"(?:\d+:|Field: \d+) (.+)")  # "# 1: Inline", a line for each column
_SECONDS = re.compile(r"\b(s|secs?|seconds?)$")


@dataclass(frozen=True)
class Table:
    """values: (rows, columns), NaN where a cell is blank, a null value or text.

    lines: (rows,) each row's line in the file, from 1.
    headers: the lines above the numbers that have a word or phrase for each column, the nearest first, in lower case.
    text: for each column that holds any text, its first line and that text.
    labels: for the same columns, the first few texts that differ.
    """

    url: str
    values: np.ndarray
    lines: np.ndarray
    headers: tuple[tuple[str, ...], ...]
    text: Mapping[int, tuple[int, str]]
    labels: Mapping[int, list[str]]

    def find(self, pattern: str) -> int | None:
        """The first column whose name begins with the words that the regular expression `pattern` matches."""
        named = (column for row in self.headers for column, name in enumerate(row) if re.match(rf"({pattern})\b", name))
        return next(named, None)

    def select(self, patterns: Mapping[str, str]) -> list[int]:
        """A column for each name in `patterns`: by the header or, if none is then left over, in order."""
        found = [self.find(pattern) for pattern in patterns.values()]
        spare = [column for column in range(self.values.shape[1]) if column not in found]
        if None in found and len(spare) != found.count(None):
            raise InputError(
                f"{self.url}: cannot tell which of its {self.values.shape[1]} columns are {', '.join(patterns)}. "
                "Name the columns so in a line above the numbers."
            )
        return [spare.pop(0) if column is None else column for column in found]

    def column(self, column: int) -> np.ndarray:
        """(rows,) numbers, NaN where blank or null; text is refused."""
        if column in self.text:
            line, text = self.text[column]
            raise InputError(f"{self.url}, line {line}: {text[:40]!r} is not a number. Correct or remove it.")
        return self.values[:, column]

    def times(self, column: int) -> np.ndarray:
        """A column in ms, converted if its header says seconds."""
        seconds = any(_SECONDS.search(row[column]) for row in self.headers)
        return np.round(self.column(column) * 1000, 9) if seconds else self.column(column)


def read_table(url: Location) -> Table:
    """Read two or more columns. Comments, and lines without any number, are passed over."""
    return parse_table(os.fspath(url), read_text(url))


def parse_table(url: str, content: str) -> Table:
    """As `read_table`, from the text of the file at `url`."""
    lines = content.replace("\u2212", "-").split("\n")
    first, separator = _find_start(url, lines)
    width = _width(lines, first, separator)
    values, numbers = array("d"), array("q")
    text: dict[int, tuple[int, str]] = {}
    labels: dict[int, list[str]] = {}
    commas: dict[bool, tuple[int, str]] = {}  # the first number with a comma that may, or may not, part thousands
    for number, line in _awkward_lines(lines, first, separator, width, values, numbers):
        cells = split_cells(line, separator)
        try:
            row = list(map(float, cells))
        except ValueError:
            parsed = [_number(cell) for cell in cells]
            if is_comment(line) or all(value is None or math.isnan(value) for value in parsed):
                continue
            for column, value in enumerate(parsed):
                if value is None:
                    text.setdefault(column, (number, cells[column]))
                    seen = labels.setdefault(column, [])
                    if len(seen) < _MAX_LABELS and (label := " ".join(cells[column].split())) not in seen:
                        seen.append(label)
                elif "," in (cell := cells[column].split("#")[0].strip()):
                    commas.setdefault(bool(_THOUSANDS.fullmatch(cell)), (number, cell))
            row = [math.nan if value is None else value for value in parsed]
        if not row:
            continue
        if len(row) != width and (len(row) < width or any(cell.strip() for cell in cells[width:])):
            raise InputError(
                f"{url}, line {number}: {len(row)} values where others have {width}. Correct or remove it."
            )
        values.extend(row[:width])
        numbers.append(number)
    if list(commas) == [True]:
        number, cell = commas[True]
        raise InputError(
            f"{url}, line {number}: the comma in {cell} may mark thousands or decimals. Use a point or none."
        )
    grid = blank_nulls(np.frombuffer(values).reshape(-1, width))
    return Table(url, grid, np.array(numbers), _headers(lines[:first], separator, width), text, labels)


def _awkward_lines(
    lines: list[str], first: int, separator: str, width: int, values: array, numbers: array
) -> Iterator[tuple[int, str]]:
    """Add each block of plain rows to `values` and `numbers`, which is quick; yield the lines of others, numbered."""
    for start in range(first, len(lines), _BLOCK):
        block = lines[start : start + _BLOCK]
        try:
            plain = np.loadtxt(block, delimiter=separator.strip(" ") or None, comments=None) if block[0].strip() else ()
        except ValueError:
            plain = ()
        if np.shape(plain) == (len(block), width):
            values.frombytes(np.asarray(plain).tobytes())
            numbers.extend(range(start + 1, start + 1 + len(block)))
        else:
            yield from enumerate(block, start + 1)


def _number(cell: str) -> float | None:
    """NaN for a blank and None for text."""
    cell = cell.split("#")[0].strip().lower()  # a comment may end the line; a spreadsheet's #N/A is a blank
    try:
        return math.nan if cell in _BLANKS else float(re.sub(r",(?=\d)", ".", cell))
    except ValueError:
        return None


def _is_row(line: str, separator: str) -> bool:
    """Whether a line is mostly numbers."""
    cells = [_number(cell) for cell in split_cells(line, separator)]
    numbers = [cell for cell in cells if cell is not None and not math.isnan(cell)]
    return not is_comment(line) and len(cells) > 1 and len(numbers) > cells.count(None)


def _find_start(url: str, lines: list[str]) -> tuple[int, str]:
    """The index of the first row, and the separator."""
    for first, line in enumerate(lines[:_MAX_PREAMBLE]):
        for separator in SEPARATORS:
            _refuse_thousands(url, first + 1, line, separator)
            # Tabs that only align the columns come in any number, and so do not mark blank cells.
            if _is_row(line, separator) and not (separator == "\t" and re.search(r"^\t|\t\t[^\t]", line)):
                above = split_cells(lines[first - 1], separator) if first else []
                damaged = len(above) == len(split_cells(line, separator)) and math.isfinite(_or_nan(_number(above[0])))
                return first - damaged, separator  # a damaged first row must not pass for a title
    raise InputError(f"{url}: found no rows of two or more numbers. Save it as a plain table, one column to a value.")


def _refuse_thousands(url: str, number: int, line: str, separator: str) -> None:
    cells = [cell.strip() for cell in split_cells(line, separator)]
    grouped = [cell for cell in cells if _GROUPED.fullmatch(cell)]
    numbers = len(grouped) + sum(_number(cell) is not None for cell in cells)
    if grouped and numbers > max(1, len(cells) / 2) and not is_comment(line):
        raise InputError(f"{url}, line {number}: {grouped[0]} has thousands separators. Save the numbers without them.")


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def _width(lines: list[str], first: int, separator: str) -> int:
    """The number of columns, less any empty and unnamed ones that a spreadsheet left at the end."""
    rows = [split_cells(line, separator) for line in lines[first : first + _MAX_PREAMBLE] if _is_row(line, separator)]
    names = [split_cells(line, separator) for line in lines[:first]]
    return max(len(_trim(row)) for row in rows + [row for row in names if len(row) == len(rows[0])])


def _trim(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells = cells[:-1]
    return cells


def _headers(preamble: list[str], separator: str, width: int) -> tuple[tuple[str, ...], ...]:
    lines = [line.strip(" ").lstrip("#@!%/ ") for line in preamble]
    rows = [[match[1] for line in lines if (match := _NUMBERED_NAME.match(line))]]
    for line in reversed(lines):
        cells = split_cells(line, separator)
        if len(_trim(cells)) > width or len(cells) < width:  # names parted otherwise than the numbers, or with units
            cells = re.findall(r"(?i)(?:two.way )?[^\s,;|]+(?:\s*[(\[][^)\]]*[)\]])?", line)
        rows.append(cells if any(cell.strip() for cell in cells[width:]) else cells[:width])
    return tuple(
        tuple(re.sub(r"[\W_]+", " ", cell).strip().lower() for cell in row) for row in rows if len(row) == width
    )
