"""A well file of either format, as a sheet."""

import os

from volinv.errors import InputError
from volinv.formats.files import Location, size_of
from volinv.formats.text import read_text
from volinv.formats.wells.delimited import read_delimited
from volinv.formats.wells.las import is_las, read_las
from volinv.formats.wells.sheet import Sheet

MAX_BYTES = 2**28
_LOOKALIKES = {0x2212: "-", 0x3000: " "} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width


def read_sheet(path: Location) -> Sheet:
    url = os.fspath(path)
    if size_of(url) > MAX_BYTES:
        raise InputError(f"{url}: well files over {MAX_BYTES // 2**20} MiB are not read. Export fewer curves.")
    lines = plain(read_text(url)).split("\n")
    sheet = (read_las if is_las(lines) else read_delimited)(url, lines)
    if len(wells := sheet.well_names()) > 1:
        raise sheet.error(f"it holds several wells ({wells[0][:40]}, {wells[1][:40]}). Export each to its own file.")
    return sheet


def plain(text: str) -> str:
    """ASCII for its lookalikes; and mu mended, where one stray byte made UTF-8 pass for a code page."""
    return text if text.isascii() else text.translate(_LOOKALIKES).replace("\u00c2\u00b5", "\u00b5")
