"""From files to a stored result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from dask.system import CPU_COUNT

from volinv import __version__
from volinv.engine.blocks import invert_chunk
from volinv.engine.chunks import lay_out
from volinv.engine.fingerprint import fingerprint
from volinv.engine.problem import Chunk, Model, as_job, open_stacks, pose
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.geometry import Region
from volinv.formats.result import open_result
from volinv.formats.result_layout import MAP_COORDINATES, Layout
from volinv.formats.result_store import Store
from volinv.formats.seismic import Seismic
from volinv.job import Job, dump_job

if TYPE_CHECKING:
    import xarray as xr

#: Called with the traces done and the total, once at the start and then after each chunk.
Progress = Callable[[int, int], None]


def run(
    job: Job | Location,
    *,
    output: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Invert a job's stacks into a Zarr result, and return that as a lazy Dataset.

    job: a `Job`, or the path of a job file.
    output: a path or URL, in place of the job's `output.path`. An unfinished result of the same job is resumed.
    workers: processes of the local cluster, one for each core by default. An active Dask client is used instead.
    overwrite: start afresh over a result that is already there. Nothing but a result is ever overwritten.
    progress: called with the traces done and the total, at the start and as chunks finish.
    """
    job = as_job(job)
    if not (url := output or job.output.path):
        raise InputError("there is nowhere to write the result: give `output.path` in the job, or an output to the run")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    store = Store(url)
    stacks = open_stacks(job)
    problem = pose(job, stacks[0].geometry)
    located = stacks[0].coordinates(tuple(slice(0, 1) for _ in stacks[0].geometry.dims)) is not None
    layout = lay_out(problem, problem.model.inverter.outputs, located=located)
    _prepare(store, job, layout, overwrite)

    pending = [tuple(index) for index in np.argwhere(~store.done()).tolist()]
    total = math.prod(layout.geometry.shape)
    done = total - sum(_traces(layout.region(index)) for index in pending)

    def advance(traces: int) -> None:
        nonlocal done
        done += traces
        if progress:
            progress(done, total)

    advance(0)
    if pending:
        from volinv.engine.cluster import execute  # distributed is slow to import

        chunks = ((index, problem.chunk(layout.region(index))) for index in pending)
        task = _Task(problem.model, stacks, layout, store)
        execute(task, chunks, advance, min(workers or CPU_COUNT, len(pending)), scheduler)
    return open_result(store.url)


@dataclass(frozen=True)
class _Task:
    """Read, invert, write and mark one chunk, and return how many traces it has. Doing it twice is harmless."""

    model: Model
    stacks: tuple[Seismic, ...]
    layout: Layout
    store: Store

    def __call__(self, item: tuple[tuple[int, ...], Chunk]) -> int:
        index, chunk = item
        piece = invert_chunk(self.model, chunk, [partial(stack.read, chunk.region) for stack in self.stacks])
        for name, values in zip(MAP_COORDINATES, self.stacks[0].coordinates(chunk.region) or (), strict=False):
            self.store.write(name, chunk.region, values)
        piece.save(self.store, self.layout, index)
        return _traces(chunk.region)


def _prepare(store: Store, job: Job, layout: Layout, overwrite: bool) -> None:
    """Leave a result of this very job to be resumed, refuse any other, or start a new one."""
    wanted = fingerprint(job, layout)
    if overwrite or store.kind != "result" or not store.ready:
        resolved = job.model_copy(update={"output": job.output.model_copy(update={"path": store.url})})
        store.create("result", layout, {"job": dump_job(resolved), "fingerprint": wanted})
    elif (found := store.attrs.get("fingerprint", {})) != wanted:
        if (writer := store.attrs.get("volinv_version")) != __version__:
            cause = f"was written by volinv {writer}"
        elif found.get("job") != wanted["job"]:
            cause = "holds the result of a different job"
        else:
            cause = "was made from input files that have since changed"
        raise InputError(f"{store.url} {cause}: choose another output, or start afresh with --overwrite")


def _traces(region: Region) -> int:
    return math.prod(part.stop - part.start for part in region)
