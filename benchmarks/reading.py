"""How fast a whole SEG-Y cube is read, against segyio's `trace.raw[:]`. The file is in the page cache."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import segyio

import volinv
from volinv.formats.seismic import open_source


def write(path, inlines, crosslines, samples, code):
    spec = segyio.spec()
    spec.samples, spec.tracecount, spec.format = 4.0 * np.arange(samples), inlines * crosslines, code
    line = np.random.default_rng(0).normal(size=(crosslines, samples)).astype(np.float32)
    with segyio.create(path, spec) as file:
        for number, (i, j) in enumerate(np.ndindex(inlines, crosslines)):
            file.header[number] = {189: i + 1, 193: j + 1}
            file.trace[number] = line[j].copy()


def best(readers, repeats):
    """Each reader's least CPU time, over all threads, and least wall time. They take turns."""
    times = {name: [] for name in readers}
    for _ in range(repeats):
        for name, reader in readers.items():
            cpu, wall = time.process_time(), time.perf_counter()
            reader()
            times[name].append((time.process_time() - cpu, time.perf_counter() - wall))
    return {name: np.min(pairs, axis=0) for name, pairs in times.items()}


def scan_and_read(path):
    """As a run reads, without Dask's joining of chunks."""
    source = open_source(path)
    return source.read(source.geometry.everywhere)


def measure(path, label, repeats):
    cube = volinv.open_seismic(path)
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(cube.values.reshape(file.tracecount, -1), file.trace.raw[:])
        readers = {
            "segyio trace.raw[:]": lambda: file.trace.raw[:],
            "source, with the scan": lambda: scan_and_read(path),
            "values, without the scan": lambda: cube.values,
            "values, with the scan": lambda: volinv.open_seismic(path).values,
        }
        times = best(readers, repeats)
    megabytes, base = path.stat().st_size / 1e6, times["segyio trace.raw[:]"]
    for name, pair in times.items():
        rates = (f"{megabytes / own:6.0f} MB/s {theirs / own:5.2f}x" for own, theirs in zip(pair, base, strict=True))
        print(f"{label:5}{name:27}" + "   ".join(rates))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shape", type=int, nargs=3, default=(200, 300, 1000), help="inlines, crosslines, samples")
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    print(f"{'':32}{'by CPU time':>18}   {'by wall time':>18}")
    with tempfile.TemporaryDirectory() as folder:
        for label, code in ("IBM", 1), ("IEEE", 5):
            path = Path(folder) / "cube.sgy"
            write(path, *arguments.shape, code)
            measure(path, label, arguments.repeats)


if __name__ == "__main__":
    main()
