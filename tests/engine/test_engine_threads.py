from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401  (loads a BLAS)
from threadpoolctl import threadpool_info

from volinv.engine.threads import one_thread


def blas_threads():
    return [library["num_threads"] for library in threadpool_info()]


def test_blas_keeps_to_one_thread_however_tasks_overlap():
    before = blas_threads()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for early, late in (first, second), (second, first), (second, first):
            one, other = one_thread(), one_thread()
            early.submit(one.__enter__).result()
            late.submit(other.__enter__).result()
            early.submit(one.__exit__, None, None, None).result()
            assert set(late.submit(blas_threads).result()) == {1}
            late.submit(other.__exit__, None, None, None).result()
            assert blas_threads() == before
