"""A method whose outputs show exactly what the engine handed it, and small surveys to run it on."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import write_horizon
from volinv.formats.segy.writer import SegyWriter
from volinv.job import Job
from volinv.methods.protocol import PriorSummary, Variable
from volinv.methods.settings import Cube, MethodSettings

FAILS = 99.0  # an amplitude at which a trace fails
GRID = Geometry({"inline": np.arange(10, 22, 2), "crossline": np.arange(100, 108)}, 1000 + 4.0 * np.arange(120))


class Toy(MethodSettings):
    """`log` is a folder in which every binding and block leaves a line, and whose file `stop` makes inline 20 raise."""

    background: Cube | None = None
    seconds: float = 0.02
    log: str | None = None

    def cubes(self):
        return (self.background,) if self.background else ()

    def bind(self, acquisition, rock_physics, request, seed):
        return ToyInverter(self, acquisition, request)


class ToyJob(Job):
    method: Toy


class ToyInverter:
    margin = 3

    def __init__(self, settings, acquisition, request):
        self.settings, self.dt = settings, acquisition.dt
        self.labels = {"survey": np.array(acquisition.surveys), "realisation": np.arange(max(1, request.realisations))}
        self.truths = {"echo": Variable("the data", "1", ("survey",))}
        self.outputs = {
            **self.truths,
            "clock": Variable("each sample's time", "ms"),
            "draws": Variable("noise", "1", ("realisation", "survey")),
            "above": Variable("the cube, a margin above", "1"),
            "length": Variable("the frame's length", "1", cube=False),
            "misfit": Variable("the sum over the frame", "1", cube=False),
            "status": Variable("status", "1", cube=False, dtype="uint8"),
        }
        self._note("bind")

    def seconds_per_trace(self, samples):
        return self.settings.seconds

    def invert(self, data, frame):
        assert data.dtype == np.float32 and np.isfinite(data).all()
        if self.settings.log and Path(self.settings.log, "stop").exists() and (data == 20).any():
            raise InputError("told to stop")
        self._note(f"block {len(data)}")
        traces, surveys, samples = data.shape
        field = next(iter(frame.fields.values()), np.zeros((traces, samples + 2 * self.margin)))
        assert field.shape == (traces, samples + 2 * self.margin) and np.isfinite(field).all()
        return {
            "echo": data,
            "clock": frame.start[:, None] + self.dt * np.arange(samples),
            "draws": _noise(frame, (len(self.labels["realisation"]), surveys, samples)),
            "above": field[:, :samples],
            "length": np.full(traces, samples),
            "misfit": data.sum(axis=(1, 2)),
            "status": np.where((data == FAILS).any(axis=(1, 2)), 3, 0),
        }

    def simulate(self, frame):
        data = _noise(frame, (len(self.labels["survey"]), frame.inside.shape[1]))
        return data, {"echo": data}

    def describe_prior(self, frame):
        return PriorSummary((), (f"{len(set(frame.keys))} traces of {frame.inside.shape[1]}",))

    def _note(self, line):
        if self.settings.log:
            with Path(self.settings.log, f"{os.getpid()}.log").open("a") as file:
                print(line, file=file)


def _noise(frame, shape):
    return np.array([np.random.default_rng(key).standard_normal(shape, np.float32) for key in frame.keys])


def toy_job(folder=None, **changes):
    """Two surveys of one stack each, in `folder` if given."""
    stacks = [
        {"survey": survey, "angle": 10, "wavelet": {"ricker": 30, "length": 80}, "noise": {"white": 0.1}}
        | ({"path": str(folder / f"{survey}.sgy")} if folder else {})
        for survey in ("base", "2001")
    ]
    output = {"path": str(folder / "out.zarr")} if folder else {}
    values = {"seismic": {"stacks": stacks}, "window": {"top": 1100, "base": 1200}, "method": {}, "output": output}
    return ToyJob(**values | changes)


def toy_stacks(geometry=GRID):
    """(stack, *lateral, time) noise."""
    values = np.random.default_rng(1).standard_normal((2, *geometry.shape, len(geometry.time)), np.float32)
    return xr.DataArray(values, {**geometry.axes, "time": geometry.time}, ("stack", *geometry.dims, "time"))


def write_cube(path, cube):
    geometry = Geometry({dim: cube[dim].values for dim in cube.dims[:-1]}, cube.time.values)
    x = 1000.0 + np.arange(cube[..., 0].size).reshape(geometry.shape)
    with SegyWriter(path, geometry) as writer:
        writer.write(geometry.everywhere, cube.values, x, 2 * x)
    return str(path)


def write_stacks(folder, stacks):
    for survey, cube in zip(("base", "2001"), stacks, strict=True):
        write_cube(folder / f"{survey}.sgy", cube)


def horizon(path, time, geometry=GRID, shift=0):
    write_horizon(path, geometry, np.broadcast_to(np.asarray(time, float), geometry.shape))
    return {"horizon": str(path), "shift": shift}
