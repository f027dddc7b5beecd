"""A SEG-Y or SU file's layout, from its first headers and its size."""

import warnings
from dataclasses import replace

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
from volinv.formats.segy.layout import MAX_SAMPLES, Layout
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.samples import FIXED_POINT, FORMATS, IBM, IEEE, likely_float
from volinv.formats.segy.text import count_extended_texts, count_trailers

MAX_EXTRA_HEADERS = 1000

Header = dict[str, int]

_ORDERS = {None: "><", "big": ">", "little": "<"}
_REVISION_2 = ("extended_samples", "extended_interval", "extra_trace_headers", "traces", "first_trace", "trailers")


def read_layout(url: str, options: SegyOptions) -> Layout:
    """Read the file's header and first trace header, and check them against its size."""
    size = size_of(url)
    if orders := su_orders(url, size, options):
        return _su_layout(url, size, orders, options)
    if size < FILE_HEADER_BYTES + TRACE_HEADER_BYTES:
        raise InputError(f"{url}: {size} bytes are too few for a trace. It is truncated, or neither SEG-Y nor SU.")
    headers = _file_headers(url, options)
    for order, header in headers.items():
        if header["format"] in FORMATS:  # which it can be in only one byte order
            return _segy_layout(url, size, order, header, options)
    for order, header in headers.items():
        if options.format or header["format"] == 0:
            try:
                return _segy_layout(url, size, order, header, options)
            except _MisfitError:
                continue
    if options.format:
        raise InputError(
            f"{url}: its size fits no traces of sample format {options.format}. It is truncated or not SEG-Y, or "
            "`segy: {format: N}` is wrong."
        )
    raise InputError(
        f"{url}: bytes 3225-3226 hold no sample format code, so it is neither SEG-Y nor SU, or its header is "
        "incomplete. If it is SEG-Y, give the code as `segy: {format: N}`: 1 for IBM floats, 5 for IEEE."
    )


def su_orders(url: str, size: int, options: SegyOptions) -> str:
    """The byte orders in which the file may be SU, which has no file header to say so; none if it is not SU."""
    if size <= TRACE_HEADER_BYTES:
        return ""
    whole, repeated = "", ""
    for order in _ORDERS[options.byte_order]:
        if samples := _trace_header(url, 0, order)["samples"]:
            length = TRACE_HEADER_BYTES + 4 * samples
            second = size >= length + TRACE_HEADER_BYTES and _trace_header(url, length, order)["samples"] == samples
            repeated += order * second
            whole += order * (size == length or (second and size % length == 0))
    coded = size >= FILE_HEADER_BYTES and any(h["format"] in FORMATS for h in _file_headers(url, options).values())
    if url.lower().endswith(".su"):
        return whole or repeated or ("" if coded else _ORDERS[options.byte_order])
    return "" if coded else whole or repeated


def check_format(layout: Layout, sample: np.ndarray, options: SegyOptions) -> None:
    """Hold the format code against the bits of a `sample` of records."""
    if layout.format == FIXED_POINT:
        if (sample["data"] >> 24).any():
            raise InputError(
                f"{layout.url}: its samples are labelled as fixed point with gain (format 4), but their first byte is "
                "not zero, so they are not. Give the true code as `segy: {format: N}`: 1 for IBM floats, 5 for IEEE."
            )
        _warn(layout, "sample format 4 is obsolete. It is read as a 2-byte integer over 2^gain: check the amplitudes.")
    elif layout.format in (IBM, IEEE) and not options.format:
        likely = likely_float(_words(layout, sample))
        if likely and likely != layout.format:
            _warn(
                layout,
                f"its samples are labelled as {FORMATS[layout.format][1]}s but look like {FORMATS[likely][1]}s, so "
                f"amplitudes may be wrong. Say which they are with `segy: {{format: {likely}}}` or "
                f"`segy: {{format: {layout.format}}}`.",
            )


class _MisfitError(InputError):
    """The headers, read in this way, do not fit the size of the file."""


def _warn(layout: Layout, message: str) -> None:
    warnings.warn(f"{layout.url}: {message}", stacklevel=2)


def _words(layout: Layout, sample: np.ndarray) -> np.ndarray:
    """The 4-byte samples of a few records from all over the `sample`, as bits."""
    return sample["data"][:: 1 + sample["data"].size // 20_000].view(f"{layout.order}u4")


def _parse(content: bytes, dtype: np.dtype) -> Header:
    return dict(zip(dtype.names or (), np.frombuffer(content, dtype)[0].item(), strict=True))


def _trace_header(url: str, start: int, order: str) -> Header:
    (content,) = read_ranges(url, [start], [start + TRACE_HEADER_BYTES])
    return _parse(content, record(TRACE_FIELDS, TRACE_HEADER_BYTES, order))


def _file_headers(url: str, options: SegyOptions) -> dict[str, Header]:
    """The binary header as it reads in each byte order."""
    (content,) = read_ranges(url, [0], [FILE_HEADER_BYTES])
    headers = {}
    for order in _ORDERS[options.byte_order]:
        header = _parse(content, record(FILE_FIELDS, FILE_HEADER_BYTES, order))
        header["revision"] = header["major_revision"] or header["minor_revision"]  # some writers swap the two
        # Revision 2.0 counts extra trace headers in four bytes, and 2.1 in the first two of them.
        short = _parse(content, record({"count": (3507, "u2")}, FILE_HEADER_BYTES, order))["count"]
        if short or (header["major_revision"] and header["minor_revision"]):
            header["extra_trace_headers"] = short
        if header["revision"] != 2:  # earlier revisions may keep anything in these bytes
            header |= dict.fromkeys(_REVISION_2, 0)
        headers[order] = header
    return headers


def _su_layout(url: str, size: int, orders: str, options: SegyOptions) -> Layout:
    layouts, code = [], options.format or IEEE
    for order in orders:
        first = _trace_header(url, 0, order)
        trace = trace_record(FORMATS[code][0], _sample_count(url, 0, first, order, range(size), code, 0), order)
        layouts.append(Layout(url, order, code, 0, size // trace.itemsize, trace, 0, options.delay, revision=None))
    if len(layouts) > 1:  # a count such as 257 reads the same both ways
        layouts = [layout for layout in layouts if _sensible(layout.decode(layout.sample()["data"]))]
    if len(layouts) != 1:
        raise InputError(f"{url}: its byte order cannot be told. Give `segy: {{byte_order: big}}` or `little`.")
    return replace(layouts[0], dt=options.dt or _interval(url, None, _trace_header(url, 0, layouts[0].order)))


def _sensible(values: np.ndarray) -> bool:
    """Whether these can be amplitudes: floats with their bytes reversed have any exponent, or none."""
    sizes = np.abs(values[values != 0])
    return len(sizes) > 0 and bool(np.mean((sizes > 1e-20) & (sizes < 1e20)) > 0.8)


def _segy_layout(url: str, size: int, order: str, header: Header, options: SegyOptions) -> Layout:
    code = options.format or header["format"] or IBM  # for code 0, until the samples show what they are
    extra = header["extra_trace_headers"]
    if not 0 <= extra <= MAX_EXTRA_HEADERS:
        raise _MisfitError(f"{url}: its header announces {extra:,} extra trace headers. Export it as revision 1.")
    try:
        body = _body(url, header, size)
        first = _trace_header(url, body.start, order)
        samples = _sample_count(url, header["extended_samples"] or header["samples"], first, order, body, code, extra)
    except _MisfitError as error:
        if header["revision"] in (1, 2) or not header["extended_texts"]:
            raise
        try:  # in revision 0 those bytes are free for any use
            return _segy_layout(url, size, order, header | {"extended_texts": 0}, options)
        except _MisfitError:
            raise error from None
    trace = trace_record(FORMATS[code][0], samples, order, extra=extra)
    traces = len(body) // trace.itemsize
    if header["traces"] > traces:
        raise InputError(f"{url}: truncated: it holds {traces} of its {header['traces']} traces. Copy it again.")
    dt = options.dt or _interval(url, header, first)
    revision = header["revision"] if header["revision"] <= 2 else 0
    layout = Layout(
        url, order, code, body.start, traces, trace, dt, options.delay, revision, header["length_unit"] == 2
    )
    return layout if options.format or header["format"] else _with_likely_format(layout)


def _with_likely_format(layout: Layout) -> Layout:
    code = likely_float(_words(layout, layout.sample()))
    if code is None:
        raise InputError(
            f"{layout.url}: bytes 3225-3226 hold no sample format code, and the samples do not show it. "
            "Give it as `segy: {format: N}`: 1 for IBM floats, 5 for IEEE."
        )
    _warn(
        layout,
        f"its sample format code is 0. The samples look like {FORMATS[code][1]}s and are read so: "
        f"confirm that with `segy: {{format: {code}}}`.",
    )
    extra = (layout.trace.itemsize - 4 * layout.samples) // TRACE_HEADER_BYTES - 1
    return replace(layout, format=code, trace=trace_record(FORMATS[code][0], layout.samples, layout.order, extra=extra))


def _body(url: str, header: Header, size: int) -> range:
    """The bytes that hold traces."""
    texts, trailers = header["extended_texts"], header["trailers"]
    if texts == -1 and not header["first_trace"]:
        texts = count_extended_texts(url, size) or 0
        if not texts:
            raise _MisfitError(
                f"{url}: its header announces an unstated number of extended text headers, but no "
                "`((SEG: EndText))` ends them. Export the data again without extended text headers."
            )
    start = header["first_trace"] or FILE_HEADER_BYTES + texts * TEXT_BYTES
    if not FILE_HEADER_BYTES <= start <= size - TRACE_HEADER_BYTES:
        claim = f"traces from byte {start}" if header["first_trace"] else f"{texts} extended text headers"
        raise _MisfitError(
            f"{url}: its header announces {claim}, which cannot be read from a file of {size} bytes. "
            "It is truncated, or its header is wrong: copy or export it again."
        )
    stop = size - TEXT_BYTES * (count_trailers(url, start, size) if trailers == -1 else trailers)
    if not start + TRACE_HEADER_BYTES <= stop <= size:
        raise _MisfitError(
            f"{url}: its header announces {trailers} trailer records, which leave no trace in a file of {size} bytes. "
            "It is truncated, or its header is wrong: copy or export it again."
        )
    return range(start, stop)


def _sample_count(url: str, stated: int, first: Header, order: str, body: range, code: int, extra: int) -> int:
    """Whichever fits `body`, the bytes that hold traces: the file header's `stated` count or the first trace's."""
    counts = [count for count in dict.fromkeys([stated, first["samples"]]) if 0 < count <= MAX_SAMPLES]
    if not counts:
        raise _MisfitError(f"{url}: no header gives a sample count from 1 to {MAX_SAMPLES:,}. Export it again.")
    width = np.dtype(FORMATS[code][0]).itemsize
    sizes = {count: TRACE_HEADER_BYTES * (1 + extra) + count * width for count in counts}
    for count, size in sorted(sizes.items()):  # the shorter first, since two short traces can pass for one long one
        if len(body) % size:
            continue
        # Where the headers disagree a wrong count may fit by chance, but then the second header is not where it says.
        second = first if len(body) == size else _trace_header(url, body.start + size, order)
        if len(counts) > 1 and second["samples"] != first["samples"]:
            continue
        if count == 1:
            raise InputError(f"{url}: its traces have only one sample, so no time axis. Export a range of times.")
        return count
    raise _MisfitError(
        f"{url}: truncated, or its traces vary in length: it holds {len(body) / sizes[counts[0]]:.3f} traces of "
        f"{counts[0]} samples. Copy it again, or export it with traces of one length."
    )


def _interval(url: str, header: Header | None, first: Header) -> float:
    """The sample interval in ms; the headers give microseconds. SU has no file `header`."""
    if header and 1e-3 < header["extended_interval"] < 1e6:
        return header["extended_interval"] / 1000
    valid = {source["interval"] for source in (header, first) if source and source["interval"] > 0}
    if len(valid) != 1:
        in_file = f"{header['interval'] / 1000:g} ms in the file's header and " if header else ""
        raise InputError(
            f"{url}: the sample interval is {in_file}{first['interval'] / 1000:g} ms in the first trace's header. "
            "Give the true one as `segy: {dt: MS}`."
        )
    return valid.pop() / 1000
