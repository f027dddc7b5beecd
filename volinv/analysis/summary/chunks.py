"""A plan's maps as Dask arrays: a task for each stored block of the cubes, and one to finish each chunk of traces."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from pydantic import ValidationError

from volinv.analysis.summary.metres import SPEEDS
from volinv.analysis.summary.traces import BASE, TOP, Plan, Sums
from volinv.engine.windows import edge_times
from volinv.errors import InputError
from volinv.export.items import lateral_dims
from volinv.formats.aligned import align
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import Coordinates
from volinv.formats.seismic import Seismic, open_source
from volinv.job import Job, Window
from volinv.methods.protocol import Status
from volinv.methods.settings import Map

#: What becomes of a trace. One more code follows these, for a sound trace whose interval leaves its window.
OUTCOMES = (
    "counted",
    "counted, but chains disagree",
    "left out: no data",
    "left out: no window",
    "left out: failed",
    "left out: pending",
    "left out: no interval",
    "left out: no velocity",
)
_STATUSES = Status.INVERTED, Status.CHAINS_DISAGREE, Status.NO_DATA, Status.NO_WINDOW, Status.FAILED, Status.PENDING
_CLIPPED = "(clipped)"
_FAR = 1e30  # ms: an end that is not given
_MAP_TRACES = 2**16  # in a chunk of the maps
_TRACES = 4096  # in a chunk of a result that is in memory


def outcomes(status: np.ndarray) -> np.ndarray:
    """Indices into `OUTCOMES`."""
    return np.select([status == one for one in _STATUSES], range(len(_STATUSES)), 5)


def interval_ends(
    top: Any, base: Any, geometry: Geometry, coordinates: Coordinates
) -> tuple[dict[str, xr.Variable], list[str]]:
    """Maps of the interval's ends in ms, NaN in a horizon's holes, and a note; nothing for the whole window."""
    if top is None and base is None:
        return {}, []
    edges = _edge("top", top, -_FAR), _edge("base", base, _FAR)
    try:
        ends = edge_times(Window.model_construct(top=edges[0], base=edges[1]), geometry, coordinates)
    except InputError as error:
        raise InputError(str(error).removeprefix("window: ")) from None
    if not np.any((ends[0] < ends[1]) & (ends[0] <= geometry.time[-1]) & (ends[1] >= geometry.time[0])):
        raise InputError(
            f"--top and --base hold nothing of the result, which runs from {geometry.time[0]:g} to "
            f"{geometry.time[-1]:g} ms: give two-way times in ms, with the top the earlier"
        )
    maps = (xr.Variable(geometry.dims, np.broadcast_to(end, geometry.shape)) for end in ends)
    return dict(zip((TOP, BASE), maps, strict=True)), ["The interval is from {} to {}.".format(*map(_words, edges))]


def _edge(option: str, given: Any, default: float) -> float | Map:
    try:
        if isinstance(given, str | os.PathLike):
            return Map(horizon=os.fspath(given))
        if isinstance(given, Mapping):
            return Map(**{**given, "horizon": os.fspath(given["horizon"])})
        if math.isfinite(time := default if given is None else float(given)):
            return time
    except (ValidationError, KeyError, TypeError):
        pass
    raise InputError(f"--{option}: give a time in ms, a horizon file, or a `horizon` and its `shift`, not {given!r}")


def _words(edge: float | Map) -> str:
    if isinstance(edge, Map):
        return edge.horizon + (f" {edge.shift:+g} ms" if edge.shift else "")
    return f"{edge:g} ms" if abs(edge) < _FAR else f"the window's {'top' if edge < 0 else 'base'}"


def velocity_cube(path: str, geometry: Geometry, like: xr.DataArray) -> xr.Variable:
    """A user's cube on the result's grid, NaN where it has nothing."""
    chunks = _chunks(like, geometry.dims)
    cube = da.map_blocks(
        partial(_read_velocity, align(open_source(path), geometry)),
        chunks=tuple(chunks.values()),
        meta=np.empty(0, np.float32),
    )
    return xr.Variable(tuple(chunks), cube)


def _read_velocity(source: Seismic, block_info: dict) -> np.ndarray:
    *region, samples = (slice(*ends) for ends in block_info[None]["array-location"])
    values = source.read(tuple(region), samples)
    values = np.where(values > 0, values, np.nan)  # zeros and -999.25 stand for no value
    if (wrong := (values < SPEEDS[0]) | (values > SPEEDS[1])).any():
        raise InputError(f"{source.url} holds {values[wrong][0]:g}, which is no rock's velocity: give a cube in m/s")
    return values


def _chunks(cube: xr.DataArray, lateral: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    if not cube.chunks:
        cube = cube.chunk(dict.fromkeys(lateral, round(_TRACES ** (1 / len(lateral)))))
    return {dim: cube.chunksizes[dim] for dim in (*lateral, "time")}


class _Probe(dict[str, np.ndarray]):
    """A block of one sample, which makes up each variable that is asked of it, and so learns which are needed."""

    def __init__(self, variables: Mapping[str, xr.Variable], lateral: tuple[str, ...]) -> None:
        super().__init__(time=np.zeros(1), dt=np.ones(()))
        self._variables, self._lateral = variables, lateral

    def __missing__(self, name: str) -> np.ndarray:
        if name not in self._variables:
            raise InputError(f"the result lacks `{name}`: give it whole, or run its job again with this volinv")
        leading = [size for dim, size in self._variables[name].sizes.items() if dim not in (*self._lateral, "time")]
        return self.setdefault(name, np.ones((*leading, 1, 1), np.float32))

    def asked(self) -> list[str]:
        return [name for name in self if name not in ("time", "dt")]


def chunk_maps(
    result: xr.Dataset, job: Job, plan: Plan, more: Mapping[str, xr.Variable]
) -> tuple[xr.Dataset, da.Array]:
    """The maps, and each trace's index into `OUTCOMES`. `more` are the interval's ends and the velocity cube."""
    lateral, time = lateral_dims(result), result["time"].values
    dt, chunks = Geometry({}, time).dt, _chunks(result[plan.witness], lateral)
    span = _span(job, time, dt)
    variables = {**{str(name): array.variable for name, array in result.items()}, **more}

    def lazy(name: str) -> xr.Variable:
        variable = variables[name].transpose(..., *chunks, missing_dims="ignore")
        variable = variable.chunk({dim: chunks.get(str(dim), -1) for dim in variable.dims})
        return variable.isel(time=span, missing_dims="ignore")

    if plan.cut:
        variables |= _within_window(lazy(plan.witness), xr.Variable("time", time[span]), lazy(TOP), lazy(BASE), dt)
    summed, finished = _Probe(variables, lateral), _Probe(variables, lateral)
    with np.errstate(all="ignore"):
        *layout, _ = plan.finish([plan.gather(summed)], finished)

    def arguments(names: list[str]) -> list[Any]:
        """For `blockwise`. Each leading dimension is one chunk, which is handed over whole."""
        return [part for variable in map(lazy, names) for part in (variable.data, variable.dims)]

    times = da.from_array(time[span], (lazy(plan.witness).chunksizes["time"],))
    names, dims, options = summed.asked(), (*lateral, "time"), {"concatenate": True, "align_arrays": False}
    gather = partial(_gather, plan, dt, [(name, "time" in variables[name].dims) for name in names], len(lateral))
    parts = da.blockwise(gather, dims, times, ("time",), *arguments(names), meta=np.empty(0, object), **options)

    names = ["status", *[_CLIPPED] * plan.cut, *finished.asked()]
    rows = np.cumsum([0, *(values.size for *_, values in layout)])
    stacked = da.blockwise(
        partial(_finish, plan, dt, [(name, False) for name in names], len(lateral)),
        ("row", *lateral),
        parts,
        dims,
        *arguments(names),
        new_axes={"row": int(rows[-1]) + 1},
        meta=np.empty(0, np.float32),
        **options,
    )
    # Maps are small, and every one costs tasks for each chunk.
    side = round(_MAP_TRACES ** (1 / len(lateral)))
    merged = [sizes[0] * max(1, side // sizes[0]) for sizes in stacked.chunks[1:]]
    stacked = stacked.rechunk((-1, *merged), method="tasks")
    maps = {
        name: xr.Variable(
            (*variable.dims, *lateral),
            stacked[first:last] if variable.dims else stacked[first],
            {"long_name": variable.long_name, "units": variable.units},
        )
        for (name, variable, _), first, last in zip(layout, rows, rows[1:], strict=False)
    }
    return xr.Dataset(maps), stacked[-1].astype(np.uint8)


def _span(job: Job, time: np.ndarray, dt: float) -> slice:
    """The samples that a level window holds; the rest need not be read."""
    top, base = (job.window.top, job.window.base) if job.window else (None, None)
    first = np.searchsorted(time, top - dt) if isinstance(top, float) else 0
    stop = np.searchsorted(time, base + dt) if isinstance(base, float) else len(time)
    return slice(int(first), int(stop)) if first < stop else slice(None)


def _within_window(
    witness: xr.Variable, time: xr.Variable, top: xr.Variable, base: xr.Variable, dt: float
) -> dict[str, xr.Variable]:
    """An end that reaches the window's first or last sample takes all of it, as the run does."""
    inside = witness[(0,) * (witness.ndim - top.ndim - 1)].notnull()
    first, last = xr.where(inside, time, _FAR).min("time"), xr.where(inside, time, -_FAR).max("time")
    clipped = ((top < first - dt) & (top > -_FAR)) | ((base > last + dt) & (base < _FAR))
    slack, ordered = 1e-3 * dt, top < base
    top, base = xr.where(top <= first + slack, -_FAR, top), xr.where(base >= last - slack, _FAR, base)
    return {TOP: top.where(ordered), BASE: base, _CLIPPED: clipped}


def _block(names: list[tuple[str, bool]], rank: int, arrays: tuple[np.ndarray, ...]) -> dict[str, np.ndarray]:
    """With the `rank` lateral dimensions made one. `names` say which arrays are cubes."""
    cubes = (array if cube else array[..., None] for (_, cube), array in zip(names, arrays, strict=True))
    flat = (cube.reshape(*cube.shape[: -rank - 1], -1, cube.shape[-1]) for cube in cubes)
    return {name: cube for (name, _), cube in zip(names, flat, strict=True)}


def _gather(
    plan: Plan, dt: float, names: list[tuple[str, bool]], rank: int, time: np.ndarray, *arrays: np.ndarray
) -> np.ndarray:
    """The block's sums, in an array of one object, which Dask can join to those of the other samples."""
    box = np.empty((1,) * (rank + 1), object)
    with np.errstate(all="ignore"):  # outside the window
        box.flat[0] = plan.gather(_block(names, rank, arrays) | {"time": time, "dt": np.array(dt)})
    return box


def _finish(
    plan: Plan, dt: float, names: list[tuple[str, bool]], rank: int, boxes: np.ndarray, *arrays: np.ndarray
) -> np.ndarray:
    """(rows, *lateral) every map, and last the outcomes."""
    block = _block(names, rank, arrays) | {"dt": np.array(dt)}
    parts: list[Sums] = list(boxes.flat)
    with np.errstate(all="ignore"):
        *maps, length = (values for *_, values in plan.finish(parts, block))
    outcome = outcomes(block["status"][:, 0])
    outcome = np.select([outcome > 1, length == 0, np.isnan(length)], [outcome, 6, 7], outcome)
    rows = np.where(outcome > 1, np.nan, np.vstack(maps))
    if plan.cut:
        outcome[(outcome == 0) & block[_CLIPPED][:, 0]] = len(OUTCOMES)
    return np.vstack([rows, outcome], dtype=np.float32).reshape(-1, *arrays[0].shape)
