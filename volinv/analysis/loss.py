"""The file that gives the cost of mistaking each class for each other."""

import math
import re
from collections.abc import Sequence

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.text import read_text

_SEPARATORS = (r"[;|]", r"\s", ",")  # the comma comes last because it may be the decimal mark


def read_loss(url: Location, names: Sequence[str], need_names: bool = False) -> np.ndarray:
    """(true class, estimated class) in the order of `names`, which is also that of a table without names."""
    size = len(names)
    above, rows = _find_rows(url, read_text(url).replace("\u2212", "-").split("\n"), names)
    labels = [row[0] for row in rows if len(row) > size]
    # A line as wide as the table is its header, so that a misspelt one cannot pass for a title.
    headers = [cells[-size:] for cells in above if len(cells) in (size, size + 1)]
    header = next((cells for cells in headers if _are(cells, names)), headers[-1] if headers else [])
    if need_names and not (labels or header):
        raise InputError(f"{url}: the two results order their classes differently: name the rows and columns")
    down, across = (_order(url, found or list(names), names) for found in (labels or header, header or labels))
    loss = np.array([[_number(cell) for cell in row[-size:]] for row in rows])
    if not (np.isfinite(loss) & (loss >= 0)).all():
        raise InputError(f"{url}: every cost must be a finite number, 0 or more")
    return loss[np.ix_(down, across)]


def _find_rows(url: Location, lines: list[str], names: Sequence[str]) -> tuple[list[list[str]], list[list[str]]]:
    """The cells of the lines above the numbers, and of the rows of numbers."""
    size = len(names)
    for separator in _SEPARATORS:
        table = [_cells(line, separator, names) for line in lines]
        found = [
            i
            for i, cells in enumerate(table)
            if len(cells) in (size, size + 1) and not any(math.isnan(_number(cell)) for cell in cells[-size:])
        ]
        if len(found) == size + 1 and _are(table[found[0]][-size:], names):  # classes named by numbers
            del found[0]
        if len(found) == size:
            return table[: found[0]], [table[i] for i in found]
    raise InputError(
        f"{url}: a loss table needs {size} rows of {size} plain numbers, for {', '.join(names)}; "
        "the rows and columns may be named"
    )


def _cells(line: str, separator: str, names: Sequence[str]) -> list[str]:
    """A line's cells, less its comment, unless it is only a comment that names the classes."""
    content, comment = (
        [cell for part in re.split(separator, text) if (cell := part.strip().strip("\"'").strip())]
        for text in line.partition("#")[::2]
    )
    return content or (comment if _are(comment[-len(names) :], names) else [])


def _number(cell: str) -> float:
    """NaN for text, and for a comma that may part either thousands or decimals."""
    try:
        return math.nan if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) else float(re.sub(r",(?=\d)", ".", cell))
    except ValueError:
        return math.nan


def _are(found: Sequence[str], names: Sequence[str]) -> bool:
    return sorted(map(str.casefold, found)) == sorted(map(str.casefold, names))


def _order(url: Location, found: list[str], names: Sequence[str]) -> list[int]:
    """Where each of `names` is in `found`, in any case unless that is what tells them apart."""
    if sorted(found) == sorted(names):
        return [found.index(name) for name in names]
    folded = [name.casefold() for name in found]
    if not _are(found, names) or len(set(folded)) < len(names):
        raise InputError(
            f"{url}: it names {', '.join(found)}, but the classes are {', '.join(names)}: "
            "name them alike, and start any title with #"
        )
    return [folded.index(name.casefold()) for name in names]
