"""Running many calls of one function on Dask: on the caller's client, or on a local cluster."""

import logging
import os
import queue
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any

from distributed import Client, Future, LocalCluster, WorkerPlugin, default_client, get_worker

_TASKS_PER_THREAD = 2  # one running and one waiting, so that no thread idles while the client answers
_POLL = 1.0  # seconds between looks at the workers
_WORKER_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "MALLOC_ARENA_MAX": "2",  # or each of Zarr's I/O threads keeps freed memory of its own
}


def execute(
    function: Callable[[Any], Any],
    items: Iterator[Any],
    finished: Callable[[Any], None],
    workers: int,
    scheduler: str | None = None,
) -> None:
    """Call `function` on each item, and `finished` on each value as it arrives.

    `function` goes to each worker once, however large it is, and only a few items a thread are drawn at a time.
    Without an active client, a cluster of `workers` processes lasts for the call.
    """
    watch: Callable[[], object]
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, set_as_default=False)) if scheduler else default_client()
            watch = client.nthreads
        except ValueError:
            client, watch = stack.enter_context(_local_cluster(workers))
        name = f"volinv-{uuid.uuid4().hex}"
        client.register_plugin(_Shared(function), name)
        stack.callback(client.unregister_worker_plugin, name)
        for value in stack.enter_context(closing(_stream(client, name, items, watch))):
            finished(value)


class _Shared(WorkerPlugin):
    """Unlike scattered data, a plugin also reaches workers that join later, and is not lost with those that die."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function


def _call(name: str, item: Any) -> Any:
    shared = get_worker().plugins[name]
    assert isinstance(shared, _Shared)
    return shared.function(item)


def _stream(client: Client, name: str, items: Iterator[Any], watch: Callable[[], object]) -> Generator:
    ready: queue.SimpleQueue[Future] = queue.SimpleQueue()
    running: set[Future] = set()
    looked, limit = -_POLL, 0
    try:
        while True:
            if time.monotonic() - looked >= _POLL:
                watch()
                looked, limit = time.monotonic(), _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            for item in islice(items, max(0, limit - len(running))):
                future = client.submit(_call, name, item, key=f"volinv-{uuid.uuid4().hex}")
                future.add_done_callback(ready.put)
                running.add(future)
            if not running:
                return
            try:
                future = ready.get(timeout=_POLL)
            except queue.Empty:
                continue
            running.remove(future)
            value = future.result()
            future.release()
            yield value
    finally:
        if running:
            client.cancel(list(running))


@contextmanager
def _local_cluster(workers: int) -> Iterator[tuple[Client, Callable[[], object]]]:
    """A client, and a function that raises if its workers have died.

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
        client = stack.enter_context(Client(cluster, set_as_default=False))

        def alive() -> int:
            codes = [process.poll() for process in processes]
            if None not in codes:
                raise RuntimeError(
                    f"every worker has stopped (exit status {codes[0]}), perhaps for lack of memory; "
                    "finished chunks are kept, so run again, with fewer workers if so"
                )
            return codes.count(None)

        while len(client.nthreads()) < alive():
            time.sleep(0.05)
        yield client, alive


@contextmanager
def _worker(address: str, scratch: str) -> Iterator[subprocess.Popen]:
    environment = {**os.environ, **_WORKER_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", "volinv.engine.worker", address, scratch]
    # In a session of its own, so that Ctrl-C reaches only the client, which then stops it.
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, start_new_session=True) as process:
        try:
            yield process
        finally:
            process.kill()
