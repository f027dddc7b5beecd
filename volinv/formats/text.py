"""The one place where text files are read and decoded."""

import codecs
import os

from volinv.errors import InputError
from volinv.formats.files import Location, read_ranges, size_of

MAX_BYTES = 2**31
_HEAD_BYTES = 4096

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(url: Location) -> str:
    """A file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a mark."""
    url = os.fspath(url)
    binary = InputError(f"{url}: this is not a text file, or it is damaged. Save it as plain text.")
    size = size_of(url)
    head = read_ranges(url, [0], [min(size, _HEAD_BYTES)])[0] if size else b""
    encoding = _wide_encoding(head)
    if _is_binary(head):  # before reading what may be a whole survey
        raise binary
    if size > MAX_BYTES:
        raise InputError(f"{url}: text files over {MAX_BYTES // 2**30} GiB are not read. Export a smaller area.")
    content = head if size <= _HEAD_BYTES else read_ranges(url, [0], [size])[0]
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise binary from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise binary
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_text(url: Location) -> bool:
    """Whether a file begins as text does."""
    url = os.fspath(url)
    return not _is_binary(read_ranges(url, [0], [size])[0] if (size := min(size_of(url), _HEAD_BYTES)) else b"")


def _is_binary(head: bytes) -> bool:
    # The zeros in an SU header, or in a SEG-Y file's empty text header, come in runs that UTF-16 never has.
    return b"\0" in (head := head.rstrip(b"\0")) and (_wide_encoding(head) is None or b"\0" * 8 in head)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of plain characters.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def counted(count: float, noun: str) -> str:
    """As "1 row" or "1,200 rows", for a message."""
    return f"{count:,.10g} {noun}{'s' * int(count != 1)}"
