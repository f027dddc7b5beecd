"""A well file of either format, as a sheet."""

import os

from volinv.errors import InputError
from volinv.formats.files import Location, size_of
from volinv.formats.text import read_text
from volinv.formats.wells.delimited import read_delimited
from volinv.formats.wells.las import is_las, read_las
from volinv.formats.wells.sheet import Sheet

MAX_BYTES = 2**28


def read_sheet(path: Location) -> Sheet:
    url = os.fspath(path)
    if size_of(url) > MAX_BYTES:
        raise InputError(f"{url}: well files over {MAX_BYTES // 2**20} MiB are not read. Export fewer curves.")
    lines = read_text(url).replace("\u2212", "-").split("\n")
    return (read_las if is_las(lines) else read_delimited)(url, lines)
