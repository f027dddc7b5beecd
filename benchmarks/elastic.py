"""Method `elastic` on one core: in memory against PyLops and a bare matrix product, then from SEG-Y to Zarr.

python benchmarks/elastic.py [INLINES of 512 traces each]
"""

import os
import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from _trials import best, bind, example, frame
from pylops.avo.prestack import PrestackInversion
from threadpoolctl import threadpool_limits

import volinv
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter

TRACES, CROSSLINES = 2000, 512
JOB = example("elastic", outputs=["vp", "vs", "density"])


def pylops_seconds(data):
    """A trace, at its best: one explicit operator for all. It takes one wavelet, and gives no uncertainty."""
    stacks, samples = JOB.acquisition(4.0).stacks, data.shape[2]
    angles, wavelet = np.array([stack.angles[0] for stack in stacks]), stacks[1].wavelet(np.arange(-15, 16) * 4.0)
    gathers = np.ascontiguousarray(data.T)
    start = np.tile(np.log(np.float32(JOB.method.background.medians))[:, None], (samples, 1, len(data)))
    options = {"m0": start, "explicit": True, "simultaneous": False, "epsI": 1e-2, "vsvp": JOB.seismic.vs_vp}
    with warnings.catch_warnings(action="ignore"):
        return best(lambda: PrestackInversion(gathers, angles, wavelet.astype(np.float32), **options), 3) / len(data)


def in_memory(samples):
    """Medians and standard deviations of vp, vs and density, and the misfit. Returns PyLops' time, and the data."""
    inverter, where = bind(JOB), frame(TRACES, samples)
    data = inverter.simulate(frame(TRACES, samples, seed=1))[0]
    matrix = np.random.default_rng(0).standard_normal((3 * samples, 3 * samples), np.float32)
    ours = best(lambda: inverter.invert(data, where), 50) / TRACES
    bare, theirs = best(lambda: data.reshape(TRACES, -1) @ matrix, 50) / TRACES, pylops_seconds(data)
    print(
        f"{samples} samples: {ours * 1e6:.2f} µs a trace; {theirs / ours:.0f} times faster than PyLops "
        f"({theirs * 1e6:.0f} µs); {ours / bare:.2f} of the bare product ({bare * 1e6:.2f} µs)"
    )
    return theirs, data


def clocks():
    """Wall time, and the CPU time of this process and its finished workers."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def on_disk(data, inlines):
    """`clocks` for a whole `volinv.run` with one worker: scanning, starting, factoring, inverting and verifying."""
    geometry = Geometry(
        {"inline": np.arange(inlines) + 1, "crossline": np.arange(CROSSLINES) + 1}, 1500 + 4.0 * np.arange(250)
    )
    settings, generator = JOB.model_dump(), np.random.default_rng(0)
    picks = generator.integers(len(data), size=geometry.shape)
    x = 25.0 * np.arange(1, CROSSLINES + 1)[None]
    with tempfile.TemporaryDirectory() as folder:
        for index, stack in enumerate(settings["seismic"]["stacks"]):
            stack["path"] = f"{folder}/{index}.sgy"
            with SegyWriter(Path(stack["path"]), geometry, "Benchmark") as writer:
                for line in range(inlines):
                    region = slice(line, line + 1), slice(0, CROSSLINES)
                    writer.write(region, data[picks[line], index][None], x, np.full_like(x, 25.0 * line))
        settings["output"] |= {"path": f"{folder}/result.zarr", "statistics": ["p50"]}
        seconds = []
        for _ in range(2):
            start = clocks()
            volinv.run(volinv.Job(**settings), workers=1)
            seconds.append(clocks() - start)
            shutil.rmtree(settings["output"]["path"])
    return np.min(seconds, axis=0)


if __name__ == "__main__":
    inlines = int(sys.argv[1]) if sys.argv[1:] else 1024
    if hasattr(os, "sched_setaffinity"):  # the client, the scheduler and the worker all share one core
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        in_memory(100)
        theirs, data = in_memory(250)
        start_up, whole = on_disk(data, 1), on_disk(data, inlines)
    print(f"SEG-Y to Zarr, {inlines * CROSSLINES:,} traces, start-up included")
    for clock, first, seconds in zip(("wall", "CPU"), start_up, whole, strict=True):
        each = seconds / (inlines * CROSSLINES)
        print(
            f"  {clock}: {seconds:.1f} s (one inline takes {first:.1f} s); {each * 1e6:.1f} µs a trace; "
            f"{theirs / each:.1f} times faster than PyLops in memory"
        )
