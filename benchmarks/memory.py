"""A worker's peak memory on `configs/oil-production.yaml`, for N and for 10 N traces. Linux only.

Usage: python benchmarks/memory.py [N]
"""

import re
import sys
import tempfile
import time
from pathlib import Path

import psutil

from volinv.engine import run, synth

JOB = Path(__file__).parents[1] / "configs" / "oil-production.yaml"
CROSSLINES = 32


def measure(inlines: int) -> tuple[float, float]:
    """The peak resident memory in MiB of a single worker, and the seconds that the whole run takes."""
    peaks = []

    def look(done: int, total: int) -> None:
        for worker in psutil.Process().children():
            peaks.extend(map(int, re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{worker.pid}/status").read_text())))

    with tempfile.TemporaryDirectory() as folder:
        job = synth(JOB, inlines=inlines, crosslines=CROSSLINES, dt=4, output=folder)
        start = time.perf_counter()
        run(job, workers=1, progress=look)
        return max(peaks) / 1024, time.perf_counter() - start


def main() -> None:
    inlines = max(1, int(sys.argv[1] if len(sys.argv) > 1 else 512) // CROSSLINES)
    measure(1)  # fills numba's cache, so that the compiler's memory counts in neither run
    print(f"{'traces':>8} {'peak MiB':>9} {'seconds':>8}")
    for count in inlines, 10 * inlines:
        peak, seconds = measure(count)
        print(f"{count * CROSSLINES:8,} {peak:9.0f} {seconds:8.1f}", flush=True)


if __name__ == "__main__":
    main()
