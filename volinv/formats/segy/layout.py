"""Where a SEG-Y file keeps its traces and how they are sampled, from its first headers and its size."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import read_ranges, size_of
from volinv.formats.segy.headers import (
    FILE_FIELDS,
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_FIELDS,
    TRACE_HEADER_BYTES,
    record,
    trace_record,
)
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.samples import FORMATS, UNSUPPORTED

BATCH_BYTES = 2**22
MAX_SAMPLES = 1_000_000
_BRIDGED_BYTES = 2**18  # object storage sends about this much in the time that one more request takes


@dataclass(frozen=True)
class Layout:
    """A file of `traces` records of dtype `trace` from byte `start` on; `dt` is in ms."""

    url: str
    order: str
    format: int
    start: int
    traces: int
    trace: np.dtype
    dt: float
    feet: bool

    @property
    def samples(self) -> int:
        return self.trace["data"].shape[0]

    @property
    def batch(self) -> int:
        """How many traces to hold at a time."""
        return max(1, BATCH_BYTES // self.trace.itemsize)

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


def read_layout(url: str, options: SegyOptions) -> Layout:
    """Read the file's header and first trace header, and check them against its size."""
    size = size_of(url)
    if size < FILE_HEADER_BYTES + TRACE_HEADER_BYTES:
        raise InputError(f"{url}: {size} bytes are too few for SEG-Y with a trace. It is truncated, or not SEG-Y.")
    order, header = _file_header(url, read_ranges(url, [0], [FILE_HEADER_BYTES])[0])
    start = _first_trace(url, header, size)
    first = _trace_header(url, start, order)
    sample = FORMATS[header["format"]][0]
    fields = {
        **TRACE_FIELDS,
        "inline": (options.inline_byte or TRACE_FIELDS["inline"][0], "i4"),
        "crossline": (options.crossline_byte or TRACE_FIELDS["crossline"][0], "i4"),
    }
    trace = trace_record(sample, _sample_count(url, header, first, order, range(start, size)), order, fields)
    traces = (size - start) // trace.itemsize
    if header["traces"] > traces:
        raise InputError(f"{url}: truncated: it holds {traces} of its {header['traces']} traces. Copy it again.")
    dt = options.dt or _interval(url, header, first)
    return Layout(url, order, header["format"], start, traces, trace, dt, feet=header["length_unit"] == 2)


def _parse(content: bytes, dtype: np.dtype) -> dict[str, int]:
    return dict(zip(dtype.names or (), np.frombuffer(content, dtype)[0].item(), strict=True))


def _trace_header(url: str, start: int, order: str) -> dict[str, int]:
    (content,) = read_ranges(url, [start], [start + TRACE_HEADER_BYTES])
    return _parse(content, record(TRACE_FIELDS, TRACE_HEADER_BYTES, order))


def _file_header(url: str, head: bytes) -> tuple[str, dict[str, int]]:
    """The byte order, which only one valid format code fits, and the binary header."""
    for order in "><":
        header = _parse(head, record(FILE_FIELDS, FILE_HEADER_BYTES, order))
        if header["format"] in UNSUPPORTED:
            raise InputError(
                f"{url}: sample format {header['format']} ({UNSUPPORTED[header['format']]}) is not supported. "
                "Export the data as IEEE floats."
            )
        if header["format"] in FORMATS:
            break
    else:
        raise InputError(
            f"{url}: bytes 3225-3226 hold no sample format code, so this is not SEG-Y or its header is incomplete. "
            "Export the data as SEG-Y (SU files are not supported)."
        )
    # Earlier revisions may keep anything in these bytes. Some writers swap the revision's two bytes.
    if (header["major_revision"] or header["minor_revision"]) != 2:
        later = ("extended_samples", "extended_interval", "extra_trace_headers", "traces", "first_trace", "trailers")
        header |= dict.fromkeys(later, 0)
    for field, name in ("extra_trace_headers", "extra trace headers"), ("trailers", "trailer records"):
        if header[field]:
            raise InputError(f"{url}: revision 2's {name} are not supported. Export the data as SEG-Y revision 1.")
    return order, header


def _first_trace(url: str, header: dict[str, int], size: int) -> int:
    texts = header["extended_texts"]
    start = header["first_trace"] or FILE_HEADER_BYTES + texts * TEXT_BYTES
    if not FILE_HEADER_BYTES <= start <= size - TRACE_HEADER_BYTES:
        claim = f"traces from byte {start}" if header["first_trace"] else f"{texts} extended text headers"
        raise InputError(
            f"{url}: its header announces {claim}, which cannot be read from a file of {size} bytes. "
            "Export the data again without extended text headers."
        )
    return start


def _sample_count(url: str, header: dict[str, int], first: dict[str, int], order: str, body: range) -> int:
    """Whichever header's count fits `body`, the bytes that hold traces."""
    stated = header["extended_samples"] or header["samples"]
    counts = [count for count in dict.fromkeys([stated, first["samples"]]) if 0 < count <= MAX_SAMPLES]
    if not counts:
        raise InputError(f"{url}: neither header gives a sample count from 1 to {MAX_SAMPLES:,}. Export it again.")
    width = np.dtype(FORMATS[header["format"]][0]).itemsize
    sizes = {count: TRACE_HEADER_BYTES + count * width for count in counts}
    for count, size in sorted(sizes.items()):  # the shorter first, since two short traces can pass for one long one
        if len(body) % size:
            continue
        # Where the headers disagree a wrong count may fit by chance, but then the second header is not where it says.
        second = first if len(body) == size else _trace_header(url, body.start + size, order)
        if len(counts) > 1 and second["samples"] != first["samples"]:
            continue
        if count == 1:
            raise InputError(f"{url}: its traces have only one sample. Export a range of times.")
        return count
    raise InputError(
        f"{url}: truncated, or its traces vary in length: it holds {len(body) / sizes[counts[0]]:.3f} traces of "
        f"{counts[0]} samples. Copy it again, or export it with traces of one length."
    )


def _interval(url: str, header: dict[str, int], first: dict[str, int]) -> float:
    """The sample interval in ms; the headers give microseconds."""
    if 1e-3 < header["extended_interval"] < 1e6:
        return header["extended_interval"] / 1000
    valid = {interval for interval in (header["interval"], first["interval"]) if interval > 0}
    if len(valid) != 1:
        raise InputError(
            f"{url}: the sample interval is {header['interval'] / 1000:g} ms in the file's header and "
            f"{first['interval'] / 1000:g} ms in the first trace's. Give the true one as `segy: {{dt: MS}}`."
        )
    return valid.pop() / 1000
