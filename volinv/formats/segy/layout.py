"""Where a file keeps its traces, and how to fetch them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import read_ranges
from volinv.formats.segy.headers import delays, record
from volinv.formats.segy.samples import decode

BATCH_BYTES = 2**22
MAX_SAMPLES = 1_000_000
_BRIDGED_BYTES = 2**18  # object storage sends about this much in the time that one more request takes
_STRETCHES, _STRETCH_BYTES = 12, 2**18  # of a sample


@dataclass(frozen=True)
class Layout:
    """A file of `traces` records of dtype `trace` from byte `start` on.

    dt: the sample interval in ms. delay: the first sample's time in ms, if the user gave one.
    revision: SEG-Y's, or None for SU.
    """

    url: str
    order: str
    format: int
    start: int
    traces: int
    trace: np.dtype
    dt: float
    delay: float | None
    revision: int | None
    feet: bool = False

    @property
    def samples(self) -> int:
        return self.trace["data"].shape[0]

    @property
    def batch(self) -> int:
        """How many traces to hold at a time."""
        return max(1, BATCH_BYTES // self.trace.itemsize)

    def word(self, traces: np.ndarray, byte: int) -> np.ndarray:
        """The 4-byte integer at `byte` of each record's header."""
        return traces.view(record({"word": (byte, "i4")}, self.trace.itemsize, self.order))["word"].astype(np.int64)

    def delays(self, traces: np.ndarray) -> np.ndarray:
        """The time of each record's first sample, in ms."""
        return delays(traces) if self.delay is None else np.full(len(traces), self.delay)

    def decode(self, stored: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """Float32 amplitudes from a part of the records' `data`."""
        return decode(stored, self.format, self.order, out)

    def sample(self) -> np.ndarray:
        """Records from stretches all over the file, in its order: all of them if it is small."""
        length = max(2, _STRETCH_BYTES // self.trace.itemsize)
        if self.traces <= _STRETCHES * length:
            return self.fetch(np.arange(self.traces))
        # Golden steps do not fall in with the length of a line.
        shares = np.r_[np.arange(_STRETCHES - 1) * 0.6180339887 % 1, 1]
        return self.fetch(np.unique((shares * (self.traces - length)).astype(int)[:, None] + np.arange(length)))

    def fetch(self, numbers: np.ndarray) -> np.ndarray:
        """The records with these rising `numbers` (from 0), in one request for each stretch."""
        size = self.trace.itemsize
        gaps = (np.diff(numbers) - 1) * size
        breaks = np.flatnonzero(gaps > (_widest_bridge(gaps) if "://" in self.url else 0))
        first, stop = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]] + 1
        pieces = read_ranges(self.url, (self.start + first * size).tolist(), (self.start + stop * size).tolist())
        content = b"".join(pieces)
        if len(content) != (stop - first).sum() * size:
            raise InputError(f"{self.url}: the file has shrunk since it was opened. Restore it and run again.")
        if len(content) == len(numbers) * size:
            return np.frombuffer(content, self.trace)
        wanted = np.isin(np.concatenate(list(map(np.arange, first, stop))), numbers)
        # Picked as bytes, since NumPy does not copy the gaps between fields.
        return np.frombuffer(content, f"V{size}")[wanted].view(self.trace)

    def batches(self, part: range) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The numbers and records of a stretch of traces, in bounded memory."""
        for first in part[:: self.batch]:
            numbers = np.arange(first, min(first + self.batch, part.stop))
            yield numbers, self.fetch(numbers)


def _widest_bridge(gaps: np.ndarray) -> int:
    """The widest gap to read across, such that all of those together stay within a few batches."""
    widths, counts = np.unique(gaps[gaps <= _BRIDGED_BYTES], return_counts=True)
    return int(widths[np.cumsum(widths * counts) <= 2 * BATCH_BYTES].max(initial=0))
