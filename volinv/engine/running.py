"""From files to a stored result."""

import errno
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from dask.system import CPU_COUNT

from volinv.engine.chunks import lay_out
from volinv.engine.fingerprint import digests, fingerprint
from volinv.engine.lease import Lease
from volinv.engine.problem import as_job, pose
from volinv.engine.stacks import open_stacks
from volinv.engine.tasks import ChunkTask, Index, Invert, Verify
from volinv.errors import InputError
from volinv.formats.files import Location, retrying
from volinv.formats.result import open_result
from volinv.formats.result_store import Store
from volinv.job import Job, dump_job
from volinv.methods.protocol import Status

if TYPE_CHECKING:
    import xarray as xr

    from volinv.engine.cluster import Cluster

#: Called with the traces done and the total, once at the start and then after each chunk.
Progress = Callable[[int, int], None]

_ROUNDS = 3  # of writing and verifying, before the storage is given up on
_VERIFIED_AT_ONCE = 8  # chunks in a task, as one is too little work to schedule

_log = logging.getLogger("volinv")


def run(
    job: Job | Location,
    *,
    output: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = 300,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Invert a job's stacks into a Zarr result, and return that as a lazy Dataset.

    job: a `Job`, or the path of a job file.
    output: a path or URL, in place of the job's `output.path`. A result of the same job is resumed, and mended.
    workers: processes of the local cluster, one for each core by default.
    scheduler: the address of a Dask scheduler. Without it the run uses the active Dask client, or else
        `DASK_SCHEDULER_ADDRESS`, or else a local cluster.
    wait: seconds for which a cluster may be without workers.
    overwrite: start afresh over a result that is already there. Nothing but a result is ever overwritten.
    progress: called with the traces done and the total, at the start and as chunks finish.
    """
    job = as_job(job)
    if not (url := output or job.output.path):
        raise InputError("there is nowhere to write the result: give `output.path` in the job, or an output to the run")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    if workers and scheduler:
        raise InputError("give either a number of local workers or a scheduler, not both")
    if not wait >= 0:
        raise InputError(f"wait must be 0 or more seconds, not {wait}")
    store = Store(url)
    stacks = open_stacks(job.seismic)
    problem = pose(job, stacks[0].geometry, stacks[0].coordinates)
    located = stacks[0].coordinates(tuple(slice(0, 1) for _ in stacks[0].geometry.dims)) is not None
    layout = lay_out(problem, problem.model.inverter.outputs, located=located)
    inputs = digests(job)
    lease = Lease(store, fingerprint(job, layout, inputs))
    store.require("result")
    if not overwrite:
        lease.refuse_other(store.attrs)

    from volinv.engine.cluster import connect  # distributed is slow to import

    read = {source.url for source in (*stacks, *problem.model.cubes.values())}
    invert = Invert(problem.model, stacks, layout, lease, {url: inputs[url] for url in inputs if url in read})
    resolved = job.model_copy(update={"output": job.output.model_copy(update={"path": store.url})})
    # The cluster comes first, so that a wrong address costs no earlier result.
    with connect(min(workers or CPU_COUNT, math.prod(layout.grid)), scheduler, wait) as cluster, full_disk(store):
        lease.take(layout, {"job": dump_job(resolved)}, overwrite)
        for module in "xarray", "dask.array":  # needed only at the end, but workers are still starting
            import_module(module)
        statuses = fill(cluster, invert, lambda index: (index, problem.chunk(layout.region(index))), progress)
    if Status.FAILED in statuses and not statuses & {Status.INVERTED, Status.CHAINS_DISAGREE}:
        raise InputError(
            f"every trace of {store.url} failed numerically: check the amplitudes, the wavelet's `scale` and `noise`"
        )
    return retrying(lambda: open_result(store.url))


def fill(cluster: "Cluster", task: ChunkTask, item: Callable[[Index], Any], progress: Progress | None) -> set[int]:
    """Finish the store whose lease `task` holds, calling it on each missing chunk's `item`. Returns the statuses."""
    try:
        statuses = _complete(cluster, task, item, progress or (lambda done, total: None))
    except Exception:
        task.lease.check()  # whatever went wrong, losing the store to another run explains it
        raise
    task.lease.finish(task.layout)
    return statuses


def _complete(cluster: "Cluster", task: ChunkTask, item: Callable[[Index], Any], progress: Progress) -> set[int]:
    """Do the chunks that are not marked, verify all, and redo any that are broken. Returns the statuses found."""
    layout, lease = task.layout, task.lease
    total = math.prod(layout.geometry.shape)
    pending: list[Index] = [tuple(index) for index in np.argwhere(~lease.store.done()).tolist()]
    unverified: list[Index] = list(np.ndindex(layout.grid))
    statuses: set[int] = set()

    def traces(index: Index) -> int:
        return math.prod(part.stop - part.start for part in layout.region(index))

    for _ in range(_ROUNDS):
        done = total - sum(map(traces, pending))
        progress(done, total)
        if pending:
            lease.reopen()
            with cluster.map(task, map(item, pending)) as indices:
                for index in indices:
                    done += traces(index)
                    progress(done, total)

        pending = []
        batches = (unverified[i : i + _VERIFIED_AT_ONCE] for i in range(0, len(unverified), _VERIFIED_AT_ONCE))
        with cluster.map(Verify(layout, lease), batches) as verdicts:
            for broken, found in verdicts:
                pending += broken
                statuses |= found
        if not pending:
            return statuses
        lease.reopen()
        lease.store.each(lease.store.unmark, pending)
        _log.warning(f"{len(pending):,} of {math.prod(layout.grid):,} chunks were lost or damaged, and will be redone")
        unverified = pending
    raise OSError(f"{lease.store.url} does not keep what is written to it: check the storage, and run again to resume")


@contextmanager
def full_disk(store: Store) -> Iterator[None]:
    """Say what to do if the disk fills up."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        advice = "finished chunks are kept, so make room and run again to resume"
        raise OSError(error.errno, f"the disk of {store.url} is full ({error.strerror}): {advice}") from None
