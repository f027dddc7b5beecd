"""SEG-Y's blocks of text, which are EBCDIC or ASCII."""

import re

import numpy as np

from volinv.formats.files import read_ranges
from volinv.formats.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES

MAX_BLOCKS = 1000  # searched where the header does not say how many there are

_ENCODINGS = ("latin-1", "cp037")
_END = re.compile(r"\(\(\s*SEG\s*:\s*EndText\s*\)\)", re.IGNORECASE)
_STANZA = re.compile(r"\(\(\s*[A-Za-z][ -~]{5}")
_DEPTH = re.compile(
    r"\b(domain|vertical axis|z[ -]axis)\s*[:=]\s*depth\b|\bdepth[ -]domain\b"
    r"|\bsampl\w+ (interval|rate)\s*[:=]?\s*[\d.]+\s*(m|ft|feet|met(er|re)s)\b(?!\s*sec)",
    re.IGNORECASE,
)
_ZEROS_ARE_DATA = "Dead traces have code 2 at byte 29. With code 1, a trace of zeros is data"


def read_text(url: str) -> str:
    """The text header as lines, without control characters or trailing blanks."""
    (content,) = read_ranges(url, [0], [TEXT_BYTES])
    text = max((content.decode(code) for code in _ENCODINGS), key=lambda text: len(re.findall("[A-Za-z0-9 ]", text)))
    cards = text.count("\n") < 2 or not text[79::80].strip("\n\0 ")  # else its writer ended lines as in a text file
    lines = [text[start : start + 80] for start in range(0, len(text), 80)] if cards else text.split("\n")
    return "\n".join("".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines).rstrip()


def depth_hint(text: str) -> str | None:
    """The words of a text header that suggest a vertical axis in depth, if any do."""
    return found[0] if (found := _DEPTH.search(text)) else None


def count_extended_texts(url: str, size: int) -> int | None:
    """How many extended text headers there are up to the one that says it is the last, if one does."""
    for number, block in enumerate(_blocks(url, FILE_HEADER_BYTES, min(size, MAX_BLOCKS * TEXT_BYTES)), 1):
        if any(_END.search(block.decode(code)) for code in _ENCODINGS):
            return number
    return None


def count_trailers(url: str, start: int, size: int) -> int:
    """How many trailer records follow the traces, which begin at `start`: all from the first that opens a stanza."""
    most = min(MAX_BLOCKS, (size - start) // TEXT_BYTES)
    for number, block in enumerate(_blocks(url, size - most * TEXT_BYTES, size)):
        if any(_STANZA.match(block.decode(code)) for code in _ENCODINGS):
            return most - number
    return 0


def _blocks(url: str, start: int, stop: int) -> list[bytes]:
    content = read_ranges(url, [start], [stop])[0] if stop > start else b""
    return [content[first : first + TEXT_BYTES] for first in range(0, len(content), TEXT_BYTES)]


def null_notes(null: np.float32) -> list[str]:
    """The lines by which an export tells people, and `stated_null`, what stands for no value."""
    return [f"No value: {null!s}", _ZEROS_ARE_DATA]


def stated_null(text: str) -> float | None:
    """The value that `null_notes` gave, if this header has them."""
    found = re.search(rf"No value: (nan|-?\d+(\.\d+)?(e[-+]\d+)?) *\n.*{_ZEROS_ARE_DATA}", text)
    return float(found[1]) if found else None
