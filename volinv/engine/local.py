"""A scheduler and workers on this machine, for the length of one call."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from distributed import Client, LocalCluster

_REPLACEMENTS = 3  # for each worker
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "MALLOC_ARENA_MAX": "2",  # or each of Zarr's I/O threads keeps freed memory of its own
    # One chunk's arrays make room for the next one's. Fresh pages from the system cost as much as a fast method does.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}

_log = logging.getLogger("volinv")


@contextmanager
def local_cluster(workers: int) -> Iterator[tuple[Client, Callable[[], None]]]:
    """A client, and a function that replaces its dead workers, or raises if they keep dying.

    Dask's own worker processes import the caller's script again, so they fail unless it guards its main code.
    """
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="volinv-", ignore_cleanup_errors=True))
        cluster = stack.enter_context(
            LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                protocol="tcp://",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        )
        processes = [stack.enter_context(_worker(cluster.scheduler_address, scratch)) for _ in range(workers)]
        spare = _REPLACEMENTS * workers

        def tend() -> None:
            nonlocal spare
            for i, process in enumerate(processes):
                if (code := process.poll()) is None:
                    continue
                if not spare:
                    raise ChildProcessError(
                        f"workers keep stopping (exit status {code}), perhaps for lack of memory; "
                        "finished chunks are kept, so run again, with fewer workers if so"
                    )
                spare -= 1
                _log.warning(f"a worker has stopped (exit status {code}), and another takes its place")
                processes[i] = stack.enter_context(_worker(cluster.scheduler_address, scratch))

        yield stack.enter_context(Client(cluster, set_as_default=False)), tend


@contextmanager
def _worker(address: str, scratch: str) -> Iterator[subprocess.Popen]:
    environment = {**os.environ, **_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", "volinv.engine.worker", address, scratch]
    # In a session of its own, so that Ctrl-C reaches only the client, which then stops it.
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, start_new_session=True) as process:
        try:
            yield process
        finally:
            process.kill()
