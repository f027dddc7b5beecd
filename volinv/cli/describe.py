"""What `info`, `check` and `run` say about files and results."""

import textwrap
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from volinv.analysis.health import health
from volinv.cli.console import complain, duration, say, show_facts, show_tables, size
from volinv.errors import InputError
from volinv.formats.geometry import describe_axis
from volinv.formats.horizon import read_horizon
from volinv.formats.result import kind_of, open_result, open_truth
from volinv.formats.result_losses import lost
from volinv.formats.result_store import FINISHED, Store
from volinv.formats.seismic import open_source
from volinv.formats.text import read_text
from volinv.formats.wavelet import read_wavelet
from volinv.job import Job, Ricker, load_job
from volinv.methods.protocol import Table
from volinv.methods.settings import Map
from volinv.physics.wavelet import Wavelet
from volinv.report.tables import status_table

if TYPE_CHECKING:
    from volinv.engine import Check

Facts = list[tuple[str, str]]

_LATERAL = ("inline", "crossline", "trace")


def describe(url: str) -> None:
    """Tell what kind of thing is at `url`, and print what it holds."""
    suffix = PurePath(url).suffix.lower()
    if (kind := kind_of(url)) == "truth":
        _show_store("Truth", open_truth(url))
    elif kind == "seismic":
        show_facts(open_source(url).describe())
    elif kind or suffix == ".zarr":
        result = open_result(url)
        _show_store("Result", result, _progress_facts(Store(url), result))
        show_health(result)
    elif suffix in (".yaml", ".yml"):
        _show_job(load_job(url))
    elif suffix in (".sgy", ".segy") or not _is_text(url):
        show_facts(open_source(url).describe())
    else:
        show_facts(_table_facts(url))


def show_health(result: xr.Dataset) -> None:
    """Print a result's traces by status, and what to do about any that went wrong."""
    found = health(result)
    show_tables([status_table(found)])
    for warning in found.warnings:
        complain("warning", warning)


def check_facts(check: "Check") -> Facts:
    """The size and cost of a job."""
    shortest, longest = check.samples
    samples = f"{shortest}" if shortest == longest else f"{shortest} to {longest}"
    facts = [("Window", f"{samples} samples of {check.dt:g} ms")]
    if check.sizes and check.traces is not None:
        grid = " x ".join(f"{dim} {length:,}" for dim, length in check.sizes.items())
        facts.append(("Survey", f"{grid}; {check.traces:,} traces have a window"))
    time = "" if check.seconds is None else f", {duration(check.seconds)} in all"
    space = "" if check.bytes is None else f", {size(check.bytes)} in all"
    return [
        *facts,
        ("Time", f"about {duration(check.seconds_per_trace)} a trace{time}, on one core"),
        ("Size", f"{size(check.bytes_per_trace)} a trace{space}, before compression"),
        ("Outputs", textwrap.fill(", ".join(check.variables), 100)),
    ]


def _is_text(url: str) -> bool:
    try:
        read_text(url)
    except InputError:
        return False
    return True


def _table_facts(url: str) -> Facts:
    # A wavelet comes first, as it has the stricter form: even steps, and its energy near time 0.
    try:
        return [("Kind", "Wavelet"), *_wavelet_facts(read_wavelet(url))]
    except InputError as error:
        as_wavelet = str(error)
    try:
        return [("Kind", "Horizon"), *read_horizon(url).describe()]
    except InputError as error:
        if str(error) == as_wavelet:
            raise
        reasons = f"As a horizon: {error}\nAs a wavelet: {as_wavelet}"
        raise InputError(
            f"{url} is text, but neither a horizon nor a wavelet (a job ends in .yaml).\n{reasons}"
        ) from None


def _wavelet_facts(wavelet: Wavelet) -> Facts:
    step = 0.25  # ms
    lags = step * np.arange(np.ceil(wavelet.start / step), np.floor(wavelet.end / step) + 1)
    amplitudes = wavelet(lags)
    peak = np.abs(amplitudes).argmax()
    spectrum, frequencies = np.abs(np.fft.rfft(amplitudes, 2**15)), np.fft.rfftfreq(2**15, step / 1000)
    band = frequencies[spectrum >= spectrum.max() / 2]
    return [
        ("Time", f"{wavelet.start:g} to {wavelet.end:g} ms"),
        ("Largest amplitude", f"{amplitudes[peak]:.3g} at {lags[peak]:g} ms"),
        ("Peak frequency", f"{frequencies[spectrum.argmax()]:.0f} Hz"),
        ("Band at half the peak", f"{band[0]:.0f} to {band[-1]:.0f} Hz"),
    ]


def _progress_facts(store: Store, result: xr.Dataset) -> Facts:
    done, missing = store.done(), lost(store)
    whole = done.sum() - missing
    state = "finished" if result.attrs.get(FINISHED, True) and not missing else "unfinished"
    if missing:
        complain("warning", f"{store.url} has lost objects of {missing:,} chunks: run its job again, which redoes them")
    return [("Progress", f"{state}: {whole:,} of {done.size:,} chunks ({100 * whole // done.size}%)")]


def _show_store(kind: str, store: xr.Dataset, more: Sequence[tuple[str, str]] = ()) -> None:
    time = store["time"].values
    facts = [("Kind", f"{kind}, written by volinv {store.attrs['volinv_version']}")]
    facts += [(f"{dim.title()}s", describe_axis(store[dim].values)) for dim in _LATERAL if dim in store.dims]
    facts.append(("Time", f"{time[0]:g} to {time[-1]:g} ms, {len(time):,} samples"))
    if "survey" in store.dims:
        facts.append(("Surveys", ", ".join(store["survey"].values)))
    show_facts([*facts, ("Size", f"{size(store.nbytes)} before compression"), *more])
    say("\nVariables")
    show_facts(
        [
            (f"  {name}", f"({', '.join(map(str, array.dims))})  {array.attrs.get('long_name', '')}")
            for name, array in sorted(store.items(), key=lambda item: str(item[0]))
        ]
    )


def _edge(edge: float | Map) -> str:
    return f"{edge.horizon} {edge.shift:+g} ms" if isinstance(edge, Map) else f"{edge:g} ms"


def _show_job(job: Job) -> None:
    facts = [("Kind", "Job"), ("Method", job.method.name)]
    if job.window:
        facts += [("Top", _edge(job.window.top)), ("Base", _edge(job.window.base))]
    else:
        facts.append(("Window", "the method's default"))
    show_facts([*facts, ("Output", job.output.path or "not given")])
    rows = []
    for name, stack in zip(job.seismic.names, job.seismic.stacks, strict=True):
        ends, units = (stack.offsets.range, " m offset") if stack.offsets else (stack.angles, "")
        angles = "-".join(f"{end:g}" for end in dict.fromkeys(ends)) + units
        wavelet = stack.wavelet
        source = f"{wavelet.ricker:g} Hz Ricker" if isinstance(wavelet, Ricker) else PurePath(wavelet.path).name
        rows.append((name, stack.survey or "-", angles, source, f"{stack.noise.white:g}", f"{stack.noise.coloured:g}"))
    show_tables([Table("Stacks", ("name", "survey", "angle", "wavelet", "white noise", "coloured"), tuple(rows))])
