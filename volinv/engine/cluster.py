"""Running many calls of one function on Dask: at a scheduler's address, on the caller's client, or locally."""

import asyncio
import logging
import math
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count, islice
from typing import Any

import cloudpickle
import dask
from distributed import Client, Future, KilledWorker, WorkerPlugin, default_client

from volinv.engine.local import local_cluster
from volinv.engine.remote import versions
from volinv.errors import InputError

_TASKS_PER_THREAD = 2  # one running and one waiting, so that no thread idles while the client answers
_POLL = 0.5  # seconds between looks at the workers
_FETCH = 5.0  # seconds for a value to arrive; longer means that its worker has died, and the task is being redone
_RESUBMISSIONS = 5  # each after Dask's allowed failures; only a task that itself kills workers gets that far
_RESUME = "finished chunks are kept, so run again to resume"
# Tasks and plugins name nothing of volinv's, which would break a scheduler or a worker that lacks it, unexplained.
_CALL = "__import__('importlib').import_module('volinv.engine.remote').call(name, item)"

_log = logging.getLogger("volinv")


@contextmanager
def connect(workers: int, scheduler: str | None, wait: float) -> Iterator["Cluster"]:
    """The `scheduler`, or else the active client, or else Dask's configured address, or else local `workers`.

    wait: seconds for which a cluster may be without workers.
    """
    client = None
    if not scheduler:
        with suppress(ValueError):
            client = default_client()
    with ExitStack() as stack:
        if client:
            yield Cluster(client, wait)
        elif address := scheduler or dask.config.get("scheduler-address", None):
            yield Cluster(stack.enter_context(_client(address)), wait)
        else:
            client, tend = stack.enter_context(local_cluster(workers))
            yield Cluster(client, math.inf, tend)


def _client(address: str) -> Client:
    try:
        return Client(address, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot use the scheduler {address} ({error}): give it as tcp://HOST:PORT") from None
    except (OSError, RuntimeError):
        raise ConnectionError(
            f"no Dask scheduler answers at {address}: check the address, that it is running, and any TLS settings"
        ) from None


class Cluster:
    """A client whose workers may come and go. `tend` looks after local ones."""

    def __init__(self, client: Client, wait: float, tend: Callable[[], None] | None = None) -> None:
        self._client, self._wait, self._tend = client, wait, tend
        self._deserted: float | None = None  # since when there has been no worker

    @contextmanager
    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Iterator[Any]]:
        """The values of `function` on each item, as they arrive. An item may be done twice.

        `function` goes to each worker once, however large it is, and only a few items a thread are drawn at a time.
        If it has a method `check`, each worker calls that first.
        """
        client, name = self._client, f"volinv-{uuid.uuid4().hex}"
        running: dict[Future, tuple[bytes, int]] = {}
        # Unlike scattered data, a plugin also reaches workers that join later, and is not lost with those that die.
        plugin = WorkerPlugin()
        vars(plugin).update(versions=versions(), pickled=cloudpickle.dumps(function))
        try:
            self._register(plugin, name)
            yield self._stream(name, iter(items), running)
        except Exception:
            self._require_scheduler()
            raise
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.cancel(list(running))
                    client.sync(client.scheduler.unregister_worker_plugin, name=name, callback_timeout=_FETCH)

    def _register(self, plugin: WorkerPlugin, name: str) -> None:
        for _ in range(_RESUBMISSIONS):
            with suppress(OSError):  # a worker died just then
                self._client.register_plugin(plugin, name)
                return
            self._require_scheduler()
        raise ConnectionError("the scheduler cannot reach its workers: check the network between them")

    def _stream(self, name: str, items: Iterator[Any], running: dict[Future, tuple[bytes, int]]) -> Iterator[Any]:
        ready: queue.SimpleQueue[Future] = queue.SimpleQueue()
        numbers = count()

        def submit(item: bytes, failures: int = 0) -> None:
            task = partial(eval, _CALL, {"name": name, "item": item})
            future = self._client.submit(task, key=f"{name}-{(number := next(numbers))}", priority=-number)
            running[future] = item, failures
            future.add_done_callback(ready.put)

        looked, limit = -math.inf, 0
        while True:
            if time.monotonic() - looked >= _POLL or limit <= _TASKS_PER_THREAD:
                # Even with no worker some tasks are pending, since an adaptive cluster grows only then.
                looked, limit = time.monotonic(), _TASKS_PER_THREAD * max(1, self._threads())
            for item in islice(items, max(0, limit - len(running))):
                submit(pickle.dumps(item))
            if not running:
                return
            futures = _drain(ready)
            for future, value in zip(futures, self._client.sync(_fetch, futures), strict=True):
                if isinstance(value, TimeoutError) and future.status != "error":
                    future.add_done_callback(ready.put)
                    continue
                item, failures = running.pop(future)
                future.release()
                if isinstance(value, KilledWorker) and failures < _RESUBMISSIONS:
                    submit(item, failures + 1)
                elif isinstance(value, BaseException):
                    raise _explained(value)
                else:
                    yield value

    def _threads(self) -> int:
        """How many tasks can run at once. Raises once there has been no worker for too long."""
        if self._tend:
            self._tend()
        self._require_scheduler()
        threads = sum(self._client.nthreads().values())
        if threads or self._tend:
            self._deserted = None
        elif self._deserted is None:
            self._deserted = time.monotonic()
            _log.warning(f"the cluster has no workers: waiting up to {self._wait:g} s for one")
        elif time.monotonic() - self._deserted > self._wait:
            raise TimeoutError(
                f"the cluster has had no workers for {self._wait:g} s: start some, or give a longer --wait; {_RESUME}"
            )
        return threads

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(f"the connection to the Dask scheduler is lost; {_RESUME}") from None


def _drain(ready: queue.SimpleQueue[Future]) -> list[Future]:
    futures = []
    with suppress(queue.Empty):
        futures.append(ready.get(timeout=_POLL))
        while True:
            futures.append(ready.get_nowait())
    return futures


async def _fetch(futures: list[Future]) -> list[Any]:
    """Values or errors. They are asked for together, as a round trip for each would limit how many cores are fed."""
    return await asyncio.gather(*(future.result(_FETCH) for future in futures), return_exceptions=True)


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, KilledWorker):
        return ChildProcessError(
            f"one chunk has stopped every worker that took it, perhaps for lack of memory: give workers more; {_RESUME}"
        )
    if isinstance(error, ModuleNotFoundError):
        return InputError(f"a worker cannot import {error.name}: install volinv {versions()['volinv']} on every worker")
    if type(error).__name__.endswith("CancelledError"):
        return ConnectionError(f"the Dask scheduler has stopped, or has cancelled the work; {_RESUME}")
    return error
