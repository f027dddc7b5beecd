"""Opening SEG-Y and SU files: as a seismic source, for a description, or for their one trace."""

import hashlib
import re
import warnings
from dataclasses import replace

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, reading, retrying, size_of
from volinv.formats.geometry import describe_axis
from volinv.formats.segy.coordinates import choose_coordinates
from volinv.formats.segy.detection import check_format, read_layout, su_orders
from volinv.formats.segy.headers import FILE_HEADER_BYTES
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.numbering import Numbering, angle_advice, choose_numbering
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.scan import Mapper, Survey, in_threads, scan
from volinv.formats.segy.source import SegyFile, describe_format
from volinv.formats.segy.text import depth_hint, read_text, stated_null

MAX_ANGLE = 90

_last_gathers: dict[tuple, Survey] = {}  # the stacks of a job often come from one file, which is then scanned once


def open_segy(
    url: Location, options: SegyOptions, mapper: Mapper = in_threads, *, angles: tuple[float, float] | None = None
) -> SegyFile:
    """Scan the file's headers, a part in each call that `mapper` makes.

    Gathers are read as the mean of their live traces at `angles`, in degrees and with both ends; a stack ignores it.
    """
    file = _open(read_layout(absolute(url), options), options, mapper)
    if not file.gathers:
        return file
    present = _angles(file, options)
    held = f"{describe_axis(present)} degrees" if len(present) > 12 else f"{', '.join(map(str, present))} degrees"
    if angles is None:
        raise InputError(f"{file.url}: it holds angle gathers ({held}). Give the `angle` range to stack.")
    inside = np.flatnonzero((present >= min(angles)) & (present <= max(angles)))
    if len(inside) == 0:
        raise InputError(
            f"{file.url}: no trace has an angle from {angles[0]:g} to {angles[1]:g} degrees. Give an `angle` range "
            f"that holds some of {', '.join(map(str, present))}."
        )
    return replace(file, layers=range(inside[0], inside[-1] + 1))


def describe_segy(url: Location, options: SegyOptions) -> list[tuple[str, str]]:
    """Labelled facts for a person to read, with what keeps the file from being read as "Problem".

    Only what is not recognised as SEG-Y or SU at all raises.
    """
    url = absolute(url)
    size = size_of(url)
    text = read_text(url) if size >= FILE_HEADER_BYTES and not su_orders(url, size, options) else ""
    facts: list[tuple[str, str]] = []
    try:
        layout = read_layout(url, options)
        facts = [
            ("Format", describe_format(layout)),
            ("Coverage", f"{layout.traces:,} traces"),
            ("Sampling", f"{layout.dt:g} ms, {layout.samples:,} samples"),
        ]
        file = _open(layout, options, in_threads)
        facts = file.describe()
        if file.gathers:
            if not options.angle_byte:
                facts = [("Offsets or angles" if label == "Angles" else label, fact) for label, fact in facts]
            _angles(file, options)
    except InputError as error:
        if not facts and not re.match(r"C ?0?1", text):  # as the standard has it begin
            raise
        facts.append(("Problem", str(error).removeprefix(f"{url}: ")))
    written = [line for line in text.split("\n") if not re.fullmatch(r"(C ?\d{0,2})?", line)]  # most cards are empty
    return [*facts, ("Text header", "\n".join(written) or "none")]


def read_single_trace(url: Location) -> tuple[np.ndarray, np.ndarray]:
    """The times in ms and the amplitudes, both float64 (samples,), of a file that holds one trace."""
    options = SegyOptions()
    layout = read_layout(absolute(url), options)
    if layout.traces != 1:
        raise InputError(f"{layout.url}: it holds {layout.traces:,} traces. Export the one that is wanted on its own.")
    trace = layout.sample()
    check_format(layout, trace, options)
    return layout.delays(trace)[0] + layout.dt * np.arange(layout.samples), layout.decode(trace["data"])[0].astype(
        float
    )


def _open(layout: Layout, options: SegyOptions, mapper: Mapper) -> SegyFile:
    """The file with all its angles, and a warning for each doubt about it."""
    sample = layout.sample()
    check_format(layout, sample, options)
    numbering = choose_numbering(layout, sample, options)
    survey = _survey(layout, sample, numbering, options, mapper)
    xy = choose_coordinates(layout, sample, numbering, options)
    doubts = [xy.note] if xy.note else []
    if missing := survey.index.shortfall():
        doubts.append(
            f"it may be truncated: its grid is full but for the {missing:,} traces that would have come last. "
            "Compare its size with the original's"
        )
    text = "" if layout.revision is None else read_text(layout.url)
    if hint := depth_hint(text):
        doubts.append(f'its text header says "{hint}", but it is read as two-way time. Convert it if it is in depth')
    for doubt in doubts:
        warnings.warn(f"{layout.url}: {doubt}.", stacklevel=3)
    return SegyFile(layout, numbering, survey, xy, range(len(survey.index.angles)), stated_null(text))


def _survey(layout: Layout, sample: np.ndarray, numbering: Numbering, options: SegyOptions, mapper: Mapper) -> Survey:
    if not numbering.angle:
        return scan(layout, sample, numbering, options, mapper)

    def version() -> str:
        with reading(layout.url) as (fs, path):
            return fs.ukey(path)

    key = (layout, options, retrying(version), hashlib.sha256(sample.view(np.uint8).data).digest())
    if (survey := _last_gathers.get(key)) is None:
        survey = scan(layout, sample, numbering, options, mapper)
        _last_gathers.clear()
        _last_gathers[key] = survey
    return survey


def _angles(file: SegyFile, options: SegyOptions) -> np.ndarray:
    """The angles of a file of gathers, if they are known to be angles."""
    present = file.survey.index.angles
    if not options.angle_byte:
        raise InputError(f"{file.url}: it holds gathers, in which {angle_advice(present)}")
    if np.abs(present).max() > MAX_ANGLE:
        raise InputError(
            f"{file.url}: byte {options.angle_byte} runs from {present[0]} to {present[-1]}, so it holds no angles in "
            "degrees. Correct `angle_byte` or, if those are offsets, convert the gathers to angles."
        )
    return present
