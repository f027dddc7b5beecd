"""From a DataArray to a lazy Dataset, with no files."""

import uuid
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from volinv.engine.blocks import invert_chunk
from volinv.engine.chunks import lay_out
from volinv.engine.piece import Piece
from volinv.engine.problem import Chunk, Model, Problem, as_job, pose
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.geometry import Geometry, Region
from volinv.formats.result_layout import MAP_COORDINATES, Layout, blank
from volinv.formats.result_store import stamp
from volinv.job import Job, dump_job

if TYPE_CHECKING:
    import dask.array as da
    import xarray as xr


def invert(stacks: "xr.DataArray", job: Job | Location) -> "xr.Dataset":
    """Invert arrays: a lazy Dataset with the layout and the values that `run` would store.

    stacks: NumPy- or Dask-backed, with the dimensions `stack` (in the job's order), `time` (ms), and `inline` and
        `crossline` or else `trace`, in any order. Line numbers that have no coordinate count from 1.
        Horizons and maps that have only x and y need the coordinates `cdp_x` and `cdp_y`.
    job: a `Job` or the path of a job file. Its stacks need no `path`.

    Compute all the variables that you need in one call, since each call inverts afresh.
    """
    import xarray as xr

    job = as_job(job)
    stacks, geometry = _arrange(stacks, len(job.seismic.stacks))
    problem = pose(job, geometry, partial(_coordinates, stacks))
    layout = lay_out(problem, problem.model.inverter.outputs, located=False)
    pieces = _pieces(problem, layout, stacks)
    variables = {
        name: (array.dims, _variable(pieces, layout, name, problem.windows.span), dict(array.attrs))
        for name, array in layout.arrays.items()
    }
    coords: dict[str, Any] = {dim: (dim, labels, attrs) for dim, (labels, attrs) in layout.coordinates().items()}
    first = stacks.isel(stack=0).coords
    coords |= {
        name: (first[name].dims, first[name].data, attrs) for name, attrs in MAP_COORDINATES.items() if name in first
    }
    return xr.Dataset(variables, coords, {**stamp("result"), "job": dump_job(job)})


def _arrange(stacks: "xr.DataArray", count: int) -> "tuple[xr.DataArray, Geometry]":
    """`stacks` as (*lateral, stack, time) with rising line numbers, and its geometry."""
    import xarray as xr

    if not isinstance(stacks, xr.DataArray):
        raise InputError(f"stacks must be an xarray.DataArray, not a {type(stacks).__name__}")
    lateral = ["inline", "crossline"] if {"inline", "crossline"} & set(stacks.dims) else ["trace"]
    if "trace" not in stacks.dims and {"inline", "crossline"} <= set(stacks.coords):
        lateral = ["inline", "crossline"]
    # Selecting one line leaves it as a scalar, and its number still keys the random streams.
    stacks = stacks.expand_dims([dim for dim in lateral if dim in stacks.coords and stacks[dim].ndim == 0])
    if set(stacks.dims) != {*lateral, "stack", "time"}:
        raise InputError(
            f"stacks has the dimensions ({', '.join(map(str, stacks.dims))}): it needs stack, time, and either inline "
            "and crossline or trace; join the stacks with `xarray.concat(stacks, 'stack')`"
        )
    if stacks.sizes["stack"] != count:
        raise InputError(f"stacks holds {stacks.sizes['stack']} and the job has {count}: give one for each, in order")
    for dim in lateral:
        if dim not in stacks.coords:
            stacks = stacks.assign_coords({dim: np.arange(1, stacks.sizes[dim] + 1)})
        labels = stacks[dim].values
        if labels.dtype.kind not in "iuf" or np.any(labels % 1) or not 0 < len(labels) == len(np.unique(labels)):
            raise InputError(f"stacks.{dim} must be one or more whole numbers, each given once")
        if np.any(labels[1:] < labels[:-1]):
            stacks = stacks.sortby(dim)
    time = stacks["time"].values
    if "time" not in stacks.coords or time.dtype.kind not in "iuf" or len(time) < 2 or not _even(time.astype(float)):
        raise InputError("stacks needs a `time` coordinate: two or more times in ms, rising in even steps")
    geometry = Geometry({dim: stacks[dim].values.astype(np.int64) for dim in lateral}, time.astype(float))
    return stacks.transpose(*lateral, "stack", "time"), geometry


def _coordinates(stacks: "xr.DataArray", region: Region) -> tuple[np.ndarray, np.ndarray] | None:
    if not MAP_COORDINATES.keys() <= stacks.coords.keys():
        return None
    traces = stacks[(*region, 0, 0)]
    x, y = (traces[name].variable.set_dims(dict(traces.sizes)).values for name in MAP_COORDINATES)
    return x, y


def _even(time: np.ndarray) -> bool:
    steps = np.diff(time)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def _pieces(problem: Problem, layout: Layout, stacks: "xr.DataArray") -> "da.Array":
    """An array with one `Piece` to a chunk, which all the variables share."""
    import dask.array as da
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import DataNode, Task, TaskRef

    # No frame reaches further than its own length from a window.
    span, longest = problem.windows.span, problem.windows.longest
    low = max(0, span.start - longest)
    data = stacks.data[..., low : span.stop + longest]
    chunks = (*layout.traces, -1, -1)
    data = data.rechunk(chunks) if isinstance(data, da.Array) else da.from_array(data, chunks, name=False)
    name = f"invert-{uuid.uuid4().hex}"
    model = f"model-{name}"
    graph: dict[Any, Any] = {model: DataNode(model, problem.model)}
    for index in np.ndindex(layout.grid):
        chunk, block = problem.chunk(layout.region(index)), TaskRef((data.name, *index, 0, 0))
        graph[name, *index] = Task((name, *index), _invert, TaskRef(model), chunk, block, low)
    layers = HighLevelGraph.from_collections(name, graph, [data])
    return da.Array(layers, name, data.chunks[:-2], meta=np.empty((0,) * len(layout.grid), object))


def _invert(model: Model, chunk: Chunk, block: np.ndarray, low: int) -> Piece:
    def read(stack: int, samples: slice) -> np.ndarray:
        return block[..., stack, samples.start - low : samples.stop - low]

    return invert_chunk(model, chunk, [partial(read, stack) for stack in range(block.shape[-2])])


def _variable(pieces: "da.Array", layout: Layout, name: str, span: slice) -> "da.Array":
    import dask.array as da

    array, shape = layout.arrays[name], layout.shape(name)
    axes = range(len(shape))
    lateral = [array.dims.index(dim) for dim in layout.geometry.dims]

    def gather(function: partial, sizes: tuple[int, ...]) -> da.Array:
        new = {axis: sizes[axis] for axis in axes if axis not in lateral}
        meta = np.empty((0,) * len(shape), array.dtype)
        return da.blockwise(function, tuple(axes), pieces, tuple(lateral), new_axes=new, meta=meta, token=name)

    if "time" not in array.dims:
        return gather(partial(Piece.map, name=name), shape)
    reached = layout.time_chunks(span)
    parts = []
    for part in layout.time_chunks(slice(0, shape[-1])):
        sizes = (*shape[:-1], part.stop - part.start)
        if part in reached:
            parts.append(gather(partial(Piece.cube, name=name, samples=part), sizes))
        else:
            chunks = (*[-1] * lateral[0], *pieces.chunks, -1)
            parts.append(da.full(sizes, blank(array.dtype), dtype=array.dtype, chunks=chunks))
    return da.concatenate(parts, axis=-1)
