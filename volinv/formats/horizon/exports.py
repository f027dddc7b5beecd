"""Charisma and IESX exports, as tables with named columns."""

import re
from array import array
from dataclasses import replace

import numpy as np

from volinv.errors import InputError
from volinv.formats.cells import blank_nulls
from volinv.formats.horizon.columns import refuse_several
from volinv.formats.table import Table, parse_table

CHARISMA = re.compile(r"(?im)^[ \t\"]*INLINE[ \t]*[:-]?[ \t]*\d[\d.]*[ \t]*XLINE")
IESX = re.compile(r"(?im)^[ \t]*PROFILE\s(.{1,80}?)TYPE\s+\d(.*)")

_CHARISMA_WORDS = re.compile(r"(?i)(?:IN|X)LINE[ \t]*(?::|-)?(?=[ \t]*-?\d)")
_NUMBER = r"[-+]?\d+\.\d*(?:E[-+]\d\d)?"
# x, y, segment, symbol, time; then, in 3D, the crossline thrice, an amplitude and the inline. Wide fields touch.
_IESX_PICK = re.compile(
    rf"(?i)\s*(?:EOD)?\s*({_NUMBER})\s*({_NUMBER})\s+\d+\s+\d+\s*(-?\d+\.\d+E[-+]\d\d|-?\d+\.\d+)"
    r"\s+(-?\d+\.\d\d)(?:.{1,60}?\sI\s*(-?\d+)(?!\S))?"
)


def charisma_table(url: str, text: str) -> Table:
    """Rows of `INLINE : 10 XLINE : 20 x y z`."""
    table = parse_table(url, _CHARISMA_WORDS.sub(" ", text))
    if (width := table.values.shape[1]) < 5:
        raise InputError(f"{url}, line {table.lines[0]}: a Charisma row needs x, y and a time. Export it again.")
    return replace(table, headers=(("inline", "crossline", "x", "y", "z", *[""] * (width - 5)),))


def iesx_table(url: str, text: str) -> Table:
    """The picks between `PROFILE` and `EOD`. Those of 2D lines keep only x and y, as a file holds many lines."""
    profiles = IESX.findall(text)
    refuse_several(url, list(dict.fromkeys(name.strip() for name, _ in profiles)))
    rest = profiles[0][1].lower()
    cube = "2d_" not in rest
    values, numbers = array("d"), array("q")
    started = ended = False
    for number, line in enumerate(text.replace(",", ".").split("\n"), 1):
        if pick := _IESX_PICK.match(line):
            if cube and pick[5] is None and "3d_" in rest:
                raise InputError(f"{url}, line {number}: this IESX pick has no inline number. Export the file again.")
            values.extend(map(float, pick.groups("nan")))
            numbers.append(number)
            started, ended = True, False
        elif IESX.match(line):
            started = True
        elif (word := line.strip().upper()) == "EOD":
            ended = True
        elif started and word and not word.startswith(("SNAPPING", "#")) and not _is_attributes(line):
            raise InputError(f"{url}, line {number}: {line.strip()[:40]!r} is not an IESX pick. Correct or remove it.")
    if not ended or not numbers:
        raise InputError(f"{url}: this IESX file is truncated: it needs picks and then `EOD`. Export it again.")
    grid = blank_nulls(np.frombuffer(values).reshape(-1, 5))
    unit = re.search(r"\b(?:m|ft)\s+(ms|s|m|ft)\s*$", rest)
    names = ("x", "y", f"z {unit[1]}" if unit else "z", "crossline", "inline")
    width = 5 if cube and np.isfinite(grid[:, 4]).all() else 3
    return Table(url, grid[:, :width], np.array(numbers), (names[:width],), {}, {})


def _is_attributes(line: str) -> bool:
    """OpendTect follows each pick with a line of its attributes."""
    return bool(re.fullmatch(r"\s[-+.\deE\s]+", line))
