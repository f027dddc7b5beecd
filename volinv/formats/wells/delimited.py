"""Delimited well tables. Unlike `formats.table`, this keeps text cells, units and the spelling of names."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.cells import SEPARATORS, is_comment, split_cells
from volinv.formats.wells.sheet import Column, Sheet, make_column, parse_rows, to_number
from volinv.formats.wells.vocabulary import ALL_NAMES, ALL_UNITS, AXIS_NAMES, LENGTHS, TIMES, key_of

HEAD_LINES = 1000
_BRACKETS = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_PHRASE = re.compile(
    r"(?i)(?:(?:one|two).way (?:travel )?(?=time)|(?:measured|(?:true )?vertical) (?=depth)|(?:curve|well) (?=name))?"
    r"(?:[(\[][^)\]]*[)\]]|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?)"
)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \u00a0\u202f'\u2019]\d{3})+([.,]\d+)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}


@dataclass(frozen=True)
class Layout:
    """first: the index of the first line of data. names, labels: one for each column; empty if the file has none."""

    separator: str
    first: int
    names: list[str]
    labels: list[str]

    def headings(self) -> list[Column]:
        return [make_column(name, label, np.empty(0), {}) for name, label in zip(self.names, self.labels, strict=True)]


def read_delimited(url: str, lines: list[str]) -> Sheet:
    layout = find_layout(url, lines[: 2 * HEAD_LINES])
    number = _number_reader(url, _rows(url, lines, layout))
    grid, text, numbers = parse_rows(url, _rows(url, lines, layout), len(layout.names), number)
    columns = [
        make_column(name or f"column_{index}", label, values, cells)
        for index, (name, label, values, cells) in enumerate(
            zip(layout.names, layout.labels, grid, text, strict=True), 1
        )
    ]
    columns = [column for column, name in zip(columns, layout.names, strict=True) if name or not column.is_empty]
    return Sheet(url, columns, numbers, title="\n".join(lines[: layout.first]))


def find_layout(url: str, lines: list[str]) -> Layout:
    marks = [line.strip().upper() for line in lines]
    if "BEGIN HEADER" in marks and "END HEADER" in marks[(begin := marks.index("BEGIN HEADER")) :]:  # Petrel's exports
        end = marks.index("END HEADER", begin)
        if parted := [_part_unit(line.strip()) for line in lines[begin + 1 : end] if line.strip()]:
            return Layout(" ", end + 1, [name for name, _ in parted], [label for _, label in parted])
    separator = max(SEPARATORS, key=lambda separator: _score(lines, separator))
    rows = {index: split_cells(line, separator) for index, line in enumerate(lines) if not is_comment(line)}
    rows = {index: cells for index, cells in rows.items() if len(cells) > 1 and _count(cells)}
    if not rows:
        raise InputError(f"{url}: this is neither a LAS file nor a table with rows of numbers. Export it as either.")
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    heading = _find_heading(lines, rows, separator, width)
    if heading is None:
        first = next(index for index, cells in rows.items() if len(cells) == width or _count(cells) == len(cells))
        return Layout(separator, first, [""] * width, [""] * width)
    cells = _names(lines[heading], separator, width)
    cells += [""] * (width - len(cells)) if separator != " " else []
    names, labels = map(list, zip(*map(_part_unit, cells), strict=True))
    layout = Layout(separator, heading + 1, names, labels)
    for index in range(heading + 1, len(lines)):
        units = _names(lines[index], separator, width, brackets=False)
        if _is_units(units):
            if separator == " " and len(units) != len(names):
                raise InputError(
                    f"{url}, line {index + 1}: {len(units)} units for {len(names)} columns. Write - for no unit."
                )
            units += [""] * len(names)
            labels = [unit.strip("()[]{} ") or label for unit, label in zip(units, labels, strict=False)]
            return Layout(separator, index + 1, names, labels)
        if index in rows:
            break
    return layout


def _find_heading(lines: list[str], rows: dict[int, list[str]], separator: str, width: int) -> int | None:
    """The line above the numbers with the most known names, or else the nearest with a name for each column."""
    most = max(map(_count, rows.values()))
    end = next(index for index, cells in rows.items() if 2 * _count(cells) > most)
    if most <= 2:  # a title such as "Datum, 25" has as many numbers as a row
        end = next((index for index, cells in rows.items() if _count(cells[:1]) and _count(cells) == most), end)
    scores = {}
    for index, line in enumerate(lines[:end]):
        cells = _names(line, separator, width)
        if len(cells) < 2 or _is_units(cells):
            continue
        known = sum(make_column(*_part_unit(cell), np.empty(0), {}).key in ALL_NAMES for cell in cells)
        named = sum(map(bool, cells)) == width and not _count(cells) and not is_comment(line)
        if known > 1 or named or (known and len(cells) == width and not _count(cells)):
            scores[index] = (known, index)
    return max(scores, key=lambda index: scores[index], default=None)


def _is_units(cells: list[str]) -> bool:
    keys = [key for cell in cells if (key := key_of(cell))]
    units = [key for key in keys if key in ALL_UNITS and key != "1" and not key.isdigit()]
    if _count([cell for cell in cells if cell != "1"]) or not units or (keys[0] in AXIS_NAMES):
        return False
    names = sum(key in ALL_NAMES for key in keys)
    return names < len(units) and (2 * len(units) >= len(keys) or keys[0] in LENGTHS or keys[0] in TIMES or not names)


def _part_unit(cell: str) -> tuple[str, str]:
    match = _BRACKETS.fullmatch(cell[:200])
    return (match[1], match[2].strip()) if match and match[1] and not match[2].isdigit() else (cell, "")


def _names(line: str, separator: str, width: int, brackets: bool = True) -> list[str]:
    """A header's cells. Between spaces, names may have spaces themselves."""
    line = line.strip(" ").lstrip("#!@/ ").removeprefix("% ")
    if separator != " " and separator in line:
        return [cell.strip() for cell in split_cells(line, separator)]
    ways = [split_cells(line, " "), re.split(r"\s{2,}|\t", line.strip()), re.split(r"[,;]", line)]
    if brackets and len(line) < 10_000 and '"' not in line:
        ways.insert(0, _PHRASE.findall(line))
    return [cell.strip() for cell in next((cells for cells in ways if len(cells) == width), ways[0])]


def _is_number(cell: str) -> bool:
    if (value := to_number(cell)) is not None:
        return not math.isnan(value)
    return any(pattern.fullmatch(cell.strip()) for pattern in (_SPACED, *_GROUPED.values()))


def _count(cells: list[str]) -> int:
    return sum(map(_is_number, cells))


def _score(lines: list[str], separator: str) -> tuple[bool, int, int]:
    """Whether a separator that cannot be part of a number parts most rows; the numbers found; the rows of one width."""
    sample = [line for line in lines if re.search(r"\d", line) and not is_comment(line)][-50:]
    rows = [cells for line in sample if len(cells := split_cells(line, separator)) > 1]
    rows = [cells for cells in rows if _count(cells)]
    alike = max(Counter(map(len, rows)).values(), default=0)
    certain = separator in ";|\t" and alike > 0.8 * len(sample) and any(_count(cells) > 1 for cells in rows)
    return certain, sum(map(_count, rows)), alike


def _rows(url: str, lines: list[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row's line and cells. Comments and lines without a number are passed over."""
    width = len(layout.names)
    for number, line in enumerate(lines[layout.first :], layout.first + 1):
        cells = split_cells(line, layout.separator)
        if is_comment(line) or not any(map(_is_number, cells)):
            continue
        if not _is_number(cells[0]) and len(cells) != width and _count(cells) == 1 and not any(lines[number:]):
            continue  # a footer such as "Rows: 120"
        if any(layout.names[len(cells) :]) or len(cells) < width * (not any(layout.names)) or any(cells[width:]):
            raise InputError(
                f"{url}, line {number}: {len(cells)} values for {width} columns. "
                "Correct or remove the line; if it is the last, the file may be cut short."
            )
        yield number, cells[:width] + [""] * (width - len(cells))


def _number_reader(url: str, rows: Iterator[tuple[int, list[str]]]) -> Callable[[str], float | None]:
    """`to_number`, less the mark that this file puts between thousands."""
    thousands, decimals, doubtful = "", set(), None
    for line, cell in ((line, cell.strip()) for line, cells in rows for cell in cells if "," in cell or "." in cell):
        if "." in decimals and "," not in cell:
            continue
        grouped = next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)), "")
        if grouped and cell.count(".") + cell.count(",") > 1:
            thousands = grouped
            break
        if grouped == ",":
            doubtful = doubtful or (line, cell)
        elif not grouped and _is_number(cell):
            decimals.add("," if "," in cell else ".")
    if not thousands and decimals == {","}:
        thousands = "."
    elif not thousands and doubtful and "," not in decimals:
        raise InputError(
            f"{url}, line {doubtful[0]}: the comma in {doubtful[1]} may mark thousands or decimals. Use points."
        )

    def number(cell: str) -> float | None:
        if thousands and _GROUPED[thousands].fullmatch(cell.strip()):
            return to_number(cell.replace(thousands, ""))
        if (value := to_number(cell)) is None and _SPACED.fullmatch(cell.strip()):
            return to_number(re.sub(r"[^-\d.,]", "", cell))
        return value

    return number
