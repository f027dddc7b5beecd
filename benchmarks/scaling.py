"""Two workers against one on `configs/oil-production.yaml`, what scheduling costs, and what one client can feed.

Usage: python benchmarks/scaling.py [TRACES]
"""

import math
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client, get_task_stream

from volinv.engine import run, synth
from volinv.engine.cluster import Cluster
from volinv.engine.local import local_cluster

JOB = Path(__file__).parents[1] / "configs" / "oil-production.yaml"
CROSSLINES = 32
EMPTY_TASKS = 1000


@contextmanager
def warm(workers: int, small: Path) -> Iterator[Client]:
    """Local workers that have done their imports and factored their operators."""
    with local_cluster(workers) as (client, _):
        client.wait_for_workers(workers)
        run(small, scheduler=client.scheduler.address, overwrite=True)
        yield client


def measure(client: Client, job: Path) -> tuple[float, float, float]:
    """Seconds: of the whole call, from its first task to its last, and within tasks, summed over the workers."""
    with get_task_stream(client) as stream:
        start = time.perf_counter()
        run(job, scheduler=client.scheduler.address, overwrite=True)
        seconds = time.perf_counter() - start
    spans = [span for task in stream.data for span in task["startstops"] if span["action"] == "compute"]
    tasks = max(span["stop"] for span in spans) - min(span["start"] for span in spans)
    return seconds, tasks, sum(span["stop"] - span["start"] for span in spans)


def tasks_a_second(client: Client) -> float:
    start = time.perf_counter()
    # More in flight than these few workers need, as on a large cluster.
    cluster = Cluster(client, math.inf)
    cluster._threads = lambda: 100
    with cluster.map(abs, range(EMPTY_TASKS)) as values:
        return len(list(values)) / (time.perf_counter() - start)


def main() -> None:
    inlines = max(2, int(sys.argv[1] if len(sys.argv) > 1 else 2048) // CROSSLINES)
    traces, seconds = inlines * CROSSLINES, []
    print(f"{traces:,} traces; load average {os.getloadavg()[0]:.2f} on {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        job = synth(JOB, inlines=inlines, crosslines=CROSSLINES, dt=4, output=f"{folder}/survey")
        small = synth(JOB, inlines=2, crosslines=CROSSLINES, dt=4, output=f"{folder}/small")
        print(f"{'workers':>7} {'seconds':>8} {'ms a trace in tasks':>20} {'scheduling':>11} {'all but tasks':>14}")
        for workers in 1, 2:
            with warm(workers, small) as client:
                whole, tasks, busy = measure(client, job)
                rate = tasks_a_second(client)
            seconds.append(whole)
            idle, other = (tasks - busy / workers) / whole, 1 - busy / workers / whole
            print(f"{workers:7} {whole:8.1f} {1000 * busy / traces:20.1f} {idle:11.1%} {other:14.1%}", flush=True)
        start = time.perf_counter()
        run(small, workers=1)
        print(f"Starting a local cluster, for a run with nothing left to do: {time.perf_counter() - start:.1f} s")
    print(f"Two workers give {seconds[0] / seconds[1]:.2f} times one")
    print(f"One client, with its scheduler in the same process, feeds {rate:.0f} tasks a second")


if __name__ == "__main__":
    main()
