"""What `info` says about a file or a store."""

from collections.abc import Callable, Sequence
from pathlib import PurePath

import numpy as np
import xarray as xr

from volinv.cli.console import complain, say, show_facts, show_tables, size
from volinv.cli.describe import Facts, show_health
from volinv.errors import InputError
from volinv.formats.files import absolute, is_folder
from volinv.formats.geometry import describe_axis
from volinv.formats.horizon import read_horizon
from volinv.formats.result import kind_of, open_result, open_truth
from volinv.formats.result_losses import lost
from volinv.formats.result_store import FINISHED, Store
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import describe_segy
from volinv.formats.seismic import Angles, open_source
from volinv.formats.text import is_text
from volinv.formats.wavelet import read_wavelet
from volinv.formats.wells import describe_well, is_well, read_checkshots, read_deviation, read_well
from volinv.job import Job, Ormsby, Ricker, WaveletFile, load_job
from volinv.methods.protocol import Table
from volinv.methods.settings import Map
from volinv.physics.wavelet import Wavelet

_LATERAL = ("inline", "crossline", "trace")


def describe(url: str, options: SegyOptions, angles: Angles | None) -> None:
    """Tell what kind of thing is at `url`, and print what it holds."""
    suffix = PurePath(url).suffix.lower()
    if (kind := kind_of(url)) == "truth":
        _show_store("Truth", open_truth(url))
    elif kind == "result":
        result = open_result(url)
        _show_store("Result", result, _progress_facts(Store(url), result))
        show_health(result)
    elif is_folder(absolute(url)) or angles:
        show_facts(open_source(url, options, angles).describe())
    elif suffix in (".yaml", ".yml"):
        _show_job(load_job(url))
    elif suffix in (".sgy", ".segy", ".su") or not is_text(url):
        facts = describe_segy(url, options)
        show_facts([fact for fact in facts if fact[0] != "Problem"])
        if problem := dict(facts).get("Problem"):
            raise InputError(problem)
    elif is_well(url):
        show_facts([("Kind", "Well"), *describe_well(read_well(url))])
    else:
        show_facts(_table_facts(url))


def _table_facts(url: str) -> Facts:
    # The stricter forms come first: a wavelet has even steps, and checkshots have a rock's velocities.
    readers: dict[str, Callable[[], Facts]] = {
        "Wavelet": lambda: _wavelet_facts(read_wavelet(url)),
        "Deviation survey": lambda: read_deviation(url).describe(),
        "Checkshots": lambda: read_checkshots(url).describe(),
        "Horizon": lambda: read_horizon(url).describe(),
    }
    reasons = {}
    for kind, read in readers.items():
        try:
            return [("Kind", kind), *read()]
        except InputError as error:
            reasons[kind] = str(error)
    if len(set(reasons.values())) == 1:
        raise InputError(reasons["Horizon"])
    lines = [f"{kind}: {reason.removeprefix(url).lstrip(':, ')}" for kind, reason in reversed(reasons.items())]
    raise InputError("\n".join([f"{url} is text, but of no kind that volinv reads (a job ends in .yaml).", *lines]))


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
        source = _wavelet_name(stack.wavelet)
        rows.append((name, stack.survey or "-", angles, source, f"{stack.noise.white:g}", f"{stack.noise.coloured:g}"))
    show_tables([Table("Stacks", ("name", "survey", "angle", "wavelet", "white noise", "coloured"), tuple(rows))])


def _wavelet_name(wavelet: Ricker | Ormsby | WaveletFile) -> str:
    match wavelet:
        case Ricker():
            name = f"{wavelet.ricker:g} Hz Ricker"
        case Ormsby():
            name = "-".join(f"{corner:g}" for corner in wavelet.ormsby) + " Hz Ormsby"
        case _:
            name = PurePath(wavelet.path).name
    return name + (f", rotated {wavelet.phase:g} degrees" if wavelet.phase else "")
