"""The rate of SEG-Y export against `segyio.tools.from_array`, and its peak memory as the survey grows. Linux only.

Usage: python benchmarks/export.py [REPEATS]
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import segyio

from volinv.export.exporting import export
from volinv.formats.geometry import Geometry
from volinv.formats.result_layout import MAP_COORDINATES, Array, Layout
from volinv.formats.result_store import Store
from volinv.formats.segy.writer import SegyWriter

#: Samples in a trace, those of them in the window, and a chunk's traces and samples.
CASES = [
    (1000, slice(0, 1000), (32, 64), 500),
    (1000, slice(500, 625), (32, 64), 125),
    (250, slice(0, 250), (32, 64), 250),
    (250, slice(0, 250), (8, 8), 250),
]
SHAPE = (256, 256)
CUBE = "porosity_mean"
COMMAND = """
import sys
from volinv.export.exporting import export
export(*sys.argv[1:])
print(open("/proc/self/status").read())
"""


def make_result(path: Path, shape: tuple, samples: int, window: slice, traces: tuple, depth: int) -> Geometry:
    """A result with a cube of noise, which does not compress, and the maps that every result has."""
    dims = ("inline", "crossline")
    geometry = Geometry({dim: 1 + np.arange(n) for dim, n in zip(dims, shape, strict=True)}, 4.0 * np.arange(samples))
    arrays = {name: Array(dims, "float64", attrs) for name, attrs in MAP_COORDINATES.items()}
    arrays |= {"status": Array(dims, "uint8", {}), CUBE: Array((*dims, "time"), "float32", {})}
    layout, store = Layout(geometry, {}, arrays, traces, depth), Store(path)
    store.create("result", layout, {})
    noise = np.random.default_rng(0).random((*traces, window.stop - window.start), np.float32)
    for index in np.ndindex(layout.grid):
        region = layout.region(index)
        for name, values in zip(MAP_COORDINATES, 450_000 + 12.5 * np.mgrid[region], strict=True):
            store.write(name, region, values)
        store.write("status", region, np.zeros(traces))
        store.write(CUBE, region, noise, window)
        store.mark(index, window)
    return geometry


def rates(folder: Path, repeats: int, case: tuple) -> dict[str, float]:
    """MB of SEG-Y a second, the best of `repeats` taken in turns."""
    geometry = make_result(result := folder / "result.zarr", SHAPE, *case)
    values = np.zeros((*SHAPE, case[0]), np.float32)
    values[..., case[1]] = Store(result).read(CUBE, geometry.everywhere, case[1])
    xy = 450_000 + 12.5 * np.indices(SHAPE)

    def write(out: Path) -> None:
        with SegyWriter(out / "cube.sgy", geometry) as writer:
            writer.write(geometry.everywhere, values, *xy)

    ways: dict[str, Callable[[Path], object]] = {
        "segyio": lambda out: segyio.tools.from_array(str(out / "cube.sgy"), values, format=5),  # IEEE, its faster
        "writer": write,
        "export": lambda out: export(result, out, variables=[CUBE]),
    }
    best = dict.fromkeys(ways, 0.0)
    for name, way in [*ways.items()] * repeats:
        with tempfile.TemporaryDirectory(dir=folder) as out:
            start = time.perf_counter()
            way(Path(out))
            seconds = time.perf_counter() - start
            best[name] = max(best[name], next(Path(out).glob("*.sgy")).stat().st_size / 1e6 / seconds)
    return best


def peak(folder: Path, shape: tuple[int, int]) -> float:
    """The peak resident memory, in MiB, of a process that exports the cube and the map."""
    make_result(folder / "result.zarr", shape, 250, slice(0, 250), (32, 64), 250)
    command = [sys.executable, "-c", COMMAND, folder / "result.zarr", folder / "out"]
    return int(re.findall(r"VmHWM:\s+(\d+)", subprocess.check_output(command, text=True))[0]) / 1024


def main() -> None:
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    print(f"MB/s for {SHAPE[0]} x {SHAPE[1]} traces, best of {repeats}")
    print(f"{'samples':>7} {'window':>6} {'chunk':>7} {'segyio':>7} {'writer':>14} {'export':>14}")
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            segyio_rate, *ours = rates(Path(folder), repeats, case).values()
        samples, window, (rows, columns), _ = case
        line = f"{samples:7} {window.stop - window.start:6} {f'{rows}x{columns}':>7} {segyio_rate:7.0f}"
        print(line, *(f"{rate:6.0f} ({rate / segyio_rate:4.1f}x)" for rate in ours), flush=True)
    print(f"\n{'traces':>9} {'peak MiB':>9}")
    for side in 256, 512, 1024:
        with tempfile.TemporaryDirectory() as folder:
            print(f"{side**2:9,} {peak(Path(folder), (side, side)):9.0f}", flush=True)


if __name__ == "__main__":
    main()
