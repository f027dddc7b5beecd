"""LAS files. lasio parses the header's lines; the data are parsed here, since lasio shifts curves in damaged ones."""

import math
import re
from collections.abc import Iterator

import numpy as np

from volinv.errors import InputError
from volinv.formats.wells.sheet import Sheet, make_column, parse_rows, to_number
from volinv.formats.wells.vocabulary import key_of

Lines = list[tuple[int, str]]

_MAX_HEADER_LINES = 50_000
_SECTION = re.compile(r"(?im)^[ \t]*~(?:[vwca]|log_)")
_LAS_3_SECTIONS = {"log_definition": "c", "log_data": "a", "log_parameter": "p"}
_CELL = {" ": r"""'[^']*'|"[^"]*"|\S+""", ",": r'(?:^|,)\s*("[^"]*"|[^,]*)', "\t": r'(?:^|\t) *("[^"]*"|[^\t]*)'}


def is_las(lines: list[str]) -> bool:
    return bool(_SECTION.search("\n".join(lines[:1000])))


def read_las(url: str, lines: list[str]) -> Sheet:
    sections = _sections(url, lines)
    if not any(re.search("[.:]", line) for _, line in sections.get("c", ())):
        raise InputError(f"{url}: no ~Curve section names its curves. Export it again as LAS 2.0.")
    if "a" not in sections:
        raise InputError(f"{url}: it has no ~A section of data, and may be cut short. Export or copy it again.")
    if sum(len(sections.get(letter, ())) for letter in "vwcp") > _MAX_HEADER_LINES:
        raise InputError(f"{url}: headers over {_MAX_HEADER_LINES:,} lines are not read. Export fewer curves.")
    header = _header(sections)
    curves = [_item(line, "Curves") for _, line in sections["c"] if re.search("[.:]", line)]
    data = sections["a"]
    delimiter = {"comma": ",", "tab": "\t"}.get(header.get("dlm", ("",))[0].lower(), " ")
    if data and delimiter not in data[0][1].strip():
        delimiter = " "
    # Some wrapped files do not say so, but their first line is a lone depth.
    wrapped = header.get("wrap", ("",))[0].lower().startswith("y") or bool(
        data and len(_cells(data[0][1], delimiter)) == 1 < len(curves)
    )
    rows = (_wrapped_rows if wrapped else _rows)(url, data, delimiter, len(curves))
    grid, text, numbers = parse_rows(url, rows, len(curves))
    _blank_nulls(grid, header_number(header, "null"))
    columns = [
        make_column(curve["name"] or "UNKNOWN", curve["unit"].strip("[]()"), values, cells, curve["descr"])
        for curve, values, cells in zip(curves, grid, text, strict=True)
    ]
    sheet = Sheet(url, columns, numbers, header)
    steps = np.diff(grid[0])
    if wrapped and (steps > 0).any() and (steps < 0).any():
        row = int(max(np.argmax(steps > 0), np.argmax(steps < 0))) + 1
        raise sheet.error("the wrapped depths turn back, so a value is missing or extra. Export it unwrapped.", row)
    stop = header_number(header, "stop")
    if steps.size and abs(stop - grid[0, -1]) > max(1.5 * abs(steps[-1]), 1) and (stop - grid[0, -1]) * steps[-1] > 0:
        ending = f"the data end at {grid[0, -1]:g} but STOP is {stop:g}"
        if data[-1][0] == len(lines) and len(data[-1][1].split()[-1]) < len(data[-2][1].split()[-1]):
            raise sheet.error(f"{ending}, and the last value is cut short. Copy the file again.", -1)
        sheet.notes.append(f"{ending}: the file may be cut short")
    return sheet


def header_number(header: dict[str, tuple[str, str]], key: str) -> float:
    """NaN if the item is absent or no number."""
    value = to_number(header.get(key, ("",))[0])
    return value if value is not None and math.isfinite(value) else math.nan


def _sections(url: str, lines: list[str]) -> dict[str, Lines]:
    """The numbered lines of each section, by its letter, without comments."""
    sections: dict[str, Lines] = {}
    current: Lines = []
    for number, line in enumerate(lines, 1):
        start = line.lstrip()
        if start.startswith("~"):
            title = re.split(r"[^a-z_]", start[1:].lower())[0]
            other = re.search(r"_(definition|data|parameter)", title) and not title.startswith(("ascii", "curve"))
            letter = _LAS_3_SECTIONS.get(title, "" if other else title[:1])
            if letter == "c" and not re.match(r"c$|cur|log", title):
                letter = ""  # ~Comments, ~Core
            if letter in ("a", "c") and letter in sections:
                raise InputError(f"{url}, line {number}: a second set of logs begins. Export each to its own file.")
            current = sections.setdefault(letter, [])
        elif start and not start.startswith("#"):
            current.append((number, line))
    return sections


def _item(line: str, section: str) -> dict[str, str]:
    from lasio.reader import read_header_line

    line = re.sub(r"\s+", " ", line).strip()[:300]  # lasio's patterns are slow on long lines
    try:
        return read_header_line(line, section_name=section)
    except AttributeError:  # how lasio meets a line that has neither point nor colon
        return {"name": line, "unit": "", "value": "", "descr": ""}


def _header(sections: dict[str, Lines]) -> dict[str, tuple[str, str]]:
    header: dict[str, tuple[str, str]] = {}
    for letter, section in (("v", "Version"), ("w", "Well"), ("p", "Parameter")):
        for _, line in sections.get(letter, ()):
            item = _item(line, section)
            key, value = key_of(item["name"]), item["value"]
            # LAS 1.2 has most of the well section's values after the colon.
            old = header_number(header, "vers") < 2 or ("vers" not in header and key_of(value) == key)
            swapped = old and letter == "w" and key not in ("strt", "stop", "step", "null")
            if swapped and item["descr"] and (not value or to_number(value) is None):
                value = item["descr"]
            if value or key == "strt":
                header.setdefault(key, (value, item["unit"]))
    return header


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.partition(" #")[0] if " # " in line else line
    if '"' in line or " '" in line:
        return [cell.strip("\"'") for cell in re.findall(_CELL[delimiter], line)]
    if delimiter != " ":
        return line.split(delimiter)
    return [part for cell in line.split() for part in ((cell,) if to_number(cell) is not None else _run_on(cell))]


def _run_on(cell: str) -> list[str]:
    """Part the numbers that overflowed their fixed widths and so touch."""
    if len(cell) > 200:
        return [cell]
    if re.fullmatch(r"-?\d*\.\d+\.\d+", cell) and len(cell) > 12:  # longer than a date; where they part is unknown
        return ["", ""]
    parts = re.findall(r"-?\d*\.\d+(?:[eE][-+]?\d+)?|\*+", cell)
    return parts if "".join(parts) == cell and not re.search(r"\.\d+\.", cell) else [cell]


def _rows(url: str, data: Lines, delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    full_length = next((len(line.rstrip()) for _, line in data if "*" not in line), 0)
    for number, line in data:
        cells = _cells(line, delimiter)
        if len(cells) < width and len(line.rstrip()) == full_length:
            stars = [index for index, cell in enumerate(cells) if cell.startswith("**")]
            if len(stars) == 1:  # in fixed widths, the stars of neighbouring curves run together
                cells[stars[0] : stars[0]] = [""] * (width - len(cells))
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            cut = len(cells) < width and number == data[-1][0] != data[0][0]
            raise InputError(
                f"{url}, line {number}: {len(cells)} values for the {width} curves of the ~Curve section, so "
                + ("the file is cut short. Copy it again." if cut else "they cannot be matched. Export it again.")
            )
        yield number, cells[:width]


def _wrapped_rows(url: str, data: Lines, delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    row: list[str] = []
    first, lone_depth = data[0][0] if data else 0, None
    for number, line in data:
        cells = _cells(line.rstrip(delimiter), delimiter)
        lone_depth = len(cells) == 1 if lone_depth is None else lone_depth
        if not row and lone_depth and len(cells) > 1:
            row = cells  # the step before took this one's depth
            break
        first = first if row else number
        row += cells
        if len(row) == width:
            yield first, row
            row = []
        elif len(row) > width:
            break
    if row:
        raise InputError(
            f"{url}, line {first}: this wrapped depth step does not have a value for each of the {width} curves. "
            "The file is damaged or cut short: export or copy it again."
        )


def _blank_nulls(grid: np.ndarray, null: float) -> None:
    blank = grid == null
    depth = grid[0]
    if depth.size > 2:  # a depth may pass through the null value
        steps = np.diff(depth)
        steady = np.isclose(steps[:-1], steps[1:], rtol=0.05) & (steps[1:] != 0)
        blank[0] &= ~np.pad(steady, 1, "edge")
    grid[blank] = np.nan
