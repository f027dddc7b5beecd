"""What a job implies, without running it."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from volinv.engine.blocks import frames, select
from volinv.engine.chunks import LANES, bytes_per_trace, lay_out
from volinv.engine.imagined import imagine_grid
from volinv.engine.problem import Problem, as_job, pose
from volinv.engine.stacks import open_stacks
from volinv.engine.threads import one_thread
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, locate
from volinv.job import Job
from volinv.methods.protocol import Frame, Inverter, PriorSummary

_ASSUMED_DT = 4.0  # ms
_PRIOR_TRACES = 128
_TIMED_SECONDS = 0.5


@dataclass(frozen=True)
class Check:
    """What a job implies. What depends on the survey is None while the stacks do not exist.

    dt: the sample interval in ms.
    sizes: of the result's lateral dimensions and time.
    traces: positions that have a window; any that are absent or dead cost nothing, and are counted too.
    samples: the shortest and the longest window.
    seconds_per_trace, seconds: on one core, measured on simulated traces after compilation, without reading or writing.
    bytes_per_trace, bytes: of the result, before compression.
    variables: the names of the outputs.
    notes: what was assumed, and what the user may not have meant.
    """

    dt: float
    sizes: dict[str, int] | None
    traces: int | None
    samples: tuple[int, int]
    seconds_per_trace: float
    seconds: float | None
    bytes_per_trace: int
    bytes: int | None
    variables: tuple[str, ...]
    prior: PriorSummary
    notes: tuple[str, ...]


def check(job: Job | Location, dt: float | None = None) -> Check:
    """Validate a job against its files, summarise its prior, and estimate its cost.

    If none of its stacks exists, the sample interval is `dt` (ms), or else 4.
    """
    job = as_job(job)
    real = any(stack.path and _exists(stack.path) for stack in job.seismic.stacks)
    grid = open_stacks(job.seismic)[0] if real else imagine_grid(job, _ASSUMED_DT if dt is None else dt)
    geometry = grid.geometry
    problem = pose(job, geometry, grid.coordinates)
    inverter = problem.model.inverter
    if real:
        lay_out(problem, inverter.outputs, located=False)  # for its check of `chunks`
        notes = _window_notes(problem)
    else:
        assumed = "an assumed " if dt is None and not job.method.cubes() else ""
        notes = [f"None of the stacks exists, so only the settings were checked, at {assumed}{geometry.dt:g} ms."]
    if dt is not None and not math.isclose(dt, geometry.dt):
        notes.append(f"The job's files are sampled every {geometry.dt:g} ms, so {dt:g} ms was not used.")

    present = problem.windows.count > 0
    traces, shortest = int(present.sum()), int(np.min(problem.windows.count, where=present, initial=2**31 - 1))
    mean = float(problem.windows.count.sum(dtype=np.int64)) / traces
    frame = typical_frame(problem, mean)
    with one_thread():
        prior = inverter.describe_prior(frame)
        seconds = _seconds_per_trace(inverter, frame)
    size = bytes_per_trace(inverter.outputs, inverter.labels, round(mean))
    return Check(
        dt=geometry.dt,
        sizes=dict(zip(geometry.dims, geometry.shape, strict=True), time=len(geometry.time)) if real else None,
        traces=traces if real else None,
        samples=(shortest, problem.windows.longest),
        seconds_per_trace=seconds,
        seconds=seconds * traces if real else None,
        bytes_per_trace=size,
        bytes=size * traces if real else None,
        variables=tuple(inverter.outputs),
        prior=prior,
        notes=tuple(notes),
    )


def _exists(url: str) -> bool:
    fs, path = locate(absolute(url))
    return fs.exists(path)


def _window_notes(problem: Problem) -> list[str]:
    geometry, count = problem.model.geometry, problem.windows.count
    top, base = problem.edges
    first, last = geometry.time[[0, -1]]
    notes = []
    if holes := np.count_nonzero(count == 0):
        notes.append(f"{holes:,} of {count.size:,} traces have no window, and will not be inverted.")
    if holes := np.count_nonzero((count > 0) & ~problem.usable):
        notes.append(f"{holes:,} of {count.size:,} traces lie in a hole of a map, and will not be inverted.")
    if cut := np.count_nonzero((count > 0) & ((top <= first - geometry.dt) | (base >= last + geometry.dt))):
        notes.append(f"At {cut:,} traces the window is cut short by the seismic, which runs {first:g} to {last:g} ms.")
    return notes


def typical_frame(problem: Problem, samples: float) -> Frame:
    """Traces from around the one whose window is nearest to `samples` long, repeated with new keys if they are few."""
    count = problem.windows.count
    distance = np.where(problem.usable, np.abs(count - np.int32(round(samples))), np.int32(2**31 - 1))
    candidates = np.flatnonzero(distance == distance.min())
    reach = round(_PRIOR_TRACES ** (1 / count.ndim) / 2)
    for share in 0.5, 0.25, 0.75, 0.0:  # the cubes may have holes
        centre = np.unravel_index(candidates[int(share * len(candidates))], count.shape)
        chunk = problem.chunk(tuple(slice(max(0, int(i) - reach), int(i) + reach) for i in centre))
        if found := [frame for _, frame in frames(problem.model, chunk)]:
            frame = max(found, key=lambda frame: len(frame.keys))
            frame = select(frame, np.arange(_PRIOR_TRACES) % len(frame.keys))
            keys = np.random.default_rng(problem.job.seed).integers(2**64, size=_PRIOR_TRACES, dtype=np.uint64)
            return replace(frame, keys=keys)
    raise InputError(f"{', '.join(problem.model.cubes)}: no values around the window: give cubes that cover it")


def _seconds_per_trace(inverter: Inverter, frame: Frame) -> float:
    affordable = _TIMED_SECONDS / max(inverter.seconds_per_trace(frame.inside.shape[1]), 1e-9)
    frame = select(frame, np.arange(np.clip(affordable // LANES * LANES, LANES, _PRIOR_TRACES), dtype=int))
    data = np.asarray(inverter.simulate(frame)[0], np.float32)
    inverter.invert(data[:1], select(frame, np.arange(1)))  # compiles, and factors the operators
    start = time.perf_counter()
    inverter.invert(data, frame)
    return (time.perf_counter() - start) / len(data)
