"""One BLAS thread while any task computes: Dask supplies the parallelism, and more threads would round differently."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


class _ThreadLimit:
    """OpenBLAS has one limit for the whole process, so only the last task to finish may lift it.

    threadpoolctl lets only the thread that set that limit lift it, so a thread is kept for both.
    Other libraries have a limit for each thread, which each task sets for itself.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._keeper = ThreadPoolExecutor(1, "volinv-blas")
        self._tasks = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._tasks:
                self._limits = self._keeper.submit(threadpool_limits, 1).result()
            self._tasks += 1
        try:
            with threadpool_limits(1):
                yield
        finally:
            with self._lock:
                self._tasks -= 1
                if not self._tasks:
                    self._keeper.submit(self._limits.restore_original_limits).result()


one_thread = _ThreadLimit()
