"""Irap classic ASCII and ZMAP grids."""

import re

import numpy as np

from volinv.errors import InputError
from volinv.formats.cells import blank_nulls
from volinv.formats.horizon.picks import Horizon

IRAP = re.compile(r"\A(?:[ \t]*(?:[#!a-zA-Z].*)?\n)*[ \t]*-996[ \t]+\d+[ \t]+\S+[ \t]+\S+[ \t]*$", re.MULTILINE)
ZMAP = re.compile(r"(?im)^[ \t]*@.{0,200},[ \t]*GRID[ \t]*,.*")
IRAP_NULL = 9_999_900

_MAX_NODES = 100_000_000
_IRAP_HEADER = 19  # numbers
_BATCH = 2**22  # characters split into words at once
_COMMENT = re.compile(r"(?m)^[ \t]*[!+#](?![\d.]).*")


def read_irap(url: str, text: str) -> Horizon:
    """The header is `-996 ny dx dy`, `xmin xmax ymin ymax`, `nx angle x0 y0` and seven zeros; then x runs fastest.

    The grid is turned anticlockwise by `angle` degrees about (x0, y0).
    """
    start = next(IRAP.finditer(text)).end()
    numbers = _numbers(url, text[text.rfind("\n", 0, start) + 1 :].replace(",", "."))
    header, values = numbers[:_IRAP_HEADER], numbers[_IRAP_HEADER:]
    if len(header) < _IRAP_HEADER or not (np.abs(header) < 1e12).all() or not header[2:4].all():
        raise InputError(f"{url}: its Irap header is truncated or damaged. Export the grid again.")
    _, ny, dx, dy, xmin, _, ymin, _, nx, angle, x0, y0 = header[:12]
    nx, ny = _check_size(url, nx, ny, len(values))
    nodes = (xmin - x0 + dx * np.arange(nx)) + 1j * (ymin - y0 + dy * np.arange(ny))[:, None]
    nodes = nodes.ravel() * np.exp(1j * np.radians(angle))
    values[(values >= IRAP_NULL) & (values < 1e7)] = np.nan
    return Horizon(url, blank_nulls(values), x=x0 + nodes.real, y=y0 + nodes.imag)


def read_zmap(url: str, text: str) -> Horizon:
    """The header is `width, null, null as text, decimals, first column` and `rows, columns, xmin, xmax, ymin, ymax`.

    Columns follow from west to east, each from north to south.
    """
    header, closed, body = _COMMENT.sub("", text[next(ZMAP.finditer(text)).end() :]).partition("@")
    fields = [field.strip() for line in header.split("\n") if line.strip() for field in line.rstrip(" \t,").split(",")]
    damaged = InputError(f"{url}: its ZMAP header is truncated or damaged. Export the grid again.")
    try:
        width, null, decimals = int(fields[0]), float(fields[1] or fields[2] or "nan"), int(fields[3] or 0)
        indent = int(fields[4]) - 1
        rows, columns, xmin, xmax, ymin, ymax = map(float, fields[5:11])
    except (ValueError, IndexError):
        raise damaged from None
    if not (closed and width > 0 and -1e12 < xmin < xmax < 1e12 and -1e12 < ymin < ymax < 1e12):
        raise damaged
    body = body.partition("\n")[2]
    if re.search(rf"\S{{{min(width, 99) + 1}}}", body) and re.search(r"\.\d*[-.]", body):  # full fields touch
        lines = (line[max(indent, 0) :] for line in body.split("\n"))
        body = " ".join(line[i : i + width] for line in lines for i in range(0, len(line), width))
    values = _numbers(url, body)
    columns, rows = _check_size(url, columns, rows, len(values))
    if decimals and "." not in body:
        raise InputError(
            f"{url}: its values have no decimal point, though its header gives them {decimals} decimals. "
            "Export the grid with decimal points, or set the header's decimals to 0 if they are whole numbers."
        )
    if np.isfinite(null):
        values[np.isclose(values, null, rtol=1e-7, atol=0)] = np.nan
    x, y = np.meshgrid(np.linspace(xmin, xmax, columns), np.linspace(ymax, ymin, rows), indexing="ij")
    return Horizon(url, blank_nulls(values), x=x.ravel(), y=y.ravel())


def _numbers(url: str, text: str) -> np.ndarray:
    text = text.replace("\u2212", "-")
    parts, start = [np.empty(0)], 0
    while start < len(text):
        gap = re.compile(r"\s|\Z").search(text, start + _BATCH)
        stop = gap.end() if gap else len(text)
        try:
            parts.append(np.array(text[start:stop].split(), float))
        except ValueError as error:
            word = str(error).partition(": ")[2][:40]
            raise InputError(f"{url}: {word} in its grid is not a number. Correct it, or export again.") from None
        start = stop
    return np.concatenate(parts)


def _check_size(url: str, nx: float, ny: float, found: int) -> tuple[int, int]:
    claim = f"its header gives {nx:.12g} by {ny:.12g} nodes"
    if not (nx >= 1 and ny >= 1 and nx * ny <= _MAX_NODES) or nx % 1 or ny % 1:
        raise InputError(f"{url}: {claim}, and a grid may have 1 to {_MAX_NODES:,}. Export a smaller or coarser one.")
    if found != nx * ny:
        fault = "truncated" if found < nx * ny else "damaged"
        raise InputError(f"{url}: {claim} but it holds {found:,} values, so it is {fault}. Export it again.")
    return int(nx), int(ny)
