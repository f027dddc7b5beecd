"""Which header fields say where a trace lies: inline and crossline, the CDP number, or none."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from volinv.errors import InputError
from volinv.formats.segy.headers import record
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.options import SegyOptions

#: Where line numbers are found in practice.
_USUAL_BYTES = (1, 5, 9, 13, 17, 21, 25, 181, 185, 189, 193, 197, 221, 225)


@dataclass(frozen=True)
class Numbering:
    """The field that holds still along a stretch of the file, and the one that steps.

    A 2D line has no `line`; without CDP numbers it has no `station` either, and its traces count from 1.
    """

    line: str | None
    station: str | None

    def places(self, numbers: np.ndarray, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each trace's line and station, given its number in the file (from 0) and its record."""
        return (
            traces[self.line] if self.line else np.zeros_like(numbers),
            traces[self.station] if self.station else numbers + 1,
        )


def choose_numbering(layout: Layout, sample: np.ndarray, options: SegyOptions) -> Numbering:
    """Decide from a `sample` of trace records, in file order."""
    inline, crossline = _changes(sample["inline"]), _changes(sample["crossline"])
    numbered = inline or crossline or (sample["inline"][0] and sample["crossline"][0])
    if numbered or options.inline_byte or options.crossline_byte:
        return Numbering("crossline", "inline") if inline > crossline else Numbering("inline", "crossline")
    if _changes(sample["cdp"]) or (len(sample) == 1 and sample["cdp"][0]):
        return Numbering(None, "cdp")
    if _changes(sample["offset"]) or _candidates(layout, sample):
        raise crowded(layout, sample, "its traces have no inline, crossline or CDP numbers in the standard's bytes")
    return Numbering(None, None)


def crowded(layout: Layout, sample: np.ndarray, symptom: str) -> InputError:
    """The error for traces that have no place of their own, with the likeliest cause."""
    if _changes(sample["offset"]):
        advice = "Their offsets differ (byte 37), so these are gathers, which are not supported. Stack them first."
    elif candidates := _candidates(layout, sample):
        advice = (
            f"Line numbers seem to be at bytes {', or '.join(f'{slow} and {fast}' for slow, fast in candidates[:6])}. "
            "Say which with `segy: {inline_byte: N, crossline_byte: N}`."
        )
    else:
        advice = (
            "Remove the duplicates or, if the line numbers are at other bytes, "
            "set `segy: {inline_byte: N, crossline_byte: N}`."
        )
    return InputError(f"{layout.url}: {symptom}. {advice}")


def _changes(values: np.ndarray) -> int:
    return int(np.count_nonzero(values[1:] != values[:-1]))


def _candidates(layout: Layout, sample: np.ndarray) -> list[tuple[int, ...]]:
    """Pairs of bytes, the slower first, whose values each repeat but together tell all traces apart."""
    words = sample.view(record({str(byte): (byte, "i4") for byte in _USUAL_BYTES}, sample.itemsize, layout.order))
    values = {byte: words[str(byte)].astype(np.int64) for byte in _USUAL_BYTES}
    repeating = [byte for byte in _USUAL_BYTES if 1 < len(np.unique(values[byte])) <= len(sample) / 2]
    return [
        (slow, fast)
        for slow, fast in combinations(sorted(repeating, key=lambda byte: _changes(values[byte])), 2)
        if len(np.unique((values[slow] << 32) + values[fast])) == len(sample)
    ]
