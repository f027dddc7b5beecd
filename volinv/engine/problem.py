"""A job set on a grid: all that inverting or simulating needs, except the stacks."""

import pickle
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from volinv.engine.windows import Windows, place_windows
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.geometry import Geometry, Region, difference
from volinv.formats.seismic import Seismic, open_source
from volinv.job import Job, load_job
from volinv.methods.protocol import Inverter

_BINDING = threading.Lock()


@dataclass(frozen=True)
class Model:
    """What a task needs to know of the job. It holds nothing for each trace, and workers open no wavelet file.

    recipe: the pickled job and acquisition, which also serve as the key under which a process keeps their inverter.
    """

    recipe: bytes
    geometry: Geometry
    cubes: Mapping[str, Seismic]
    seed: int

    @property
    def inverter(self) -> Inverter:
        """The job's inverter, bound once in each process so that its operators are factored once."""
        with _BINDING:
            return _bind(self.recipe)


@dataclass(frozen=True)
class Chunk:
    """A rectangle of traces and their windows."""

    region: Region
    windows: Windows


@dataclass(frozen=True)
class Problem:
    """A model, with what only the planner needs: the job itself and the windows of the whole survey."""

    job: Job
    model: Model
    windows: Windows

    def chunk(self, region: Region) -> Chunk:
        """All that a task needs beside the model."""
        return Chunk(region, self.windows[region])


@lru_cache(maxsize=2)
def _bind(recipe: bytes) -> Inverter:
    job, acquisition = pickle.loads(recipe)
    return job.method.bind(acquisition, job.rock_physics, job.output, job.seed)


def as_job(job: Job | Location) -> Job:
    """`job`, loaded if it is a path."""
    return job if isinstance(job, Job) else load_job(job)


def pose(job: Job, geometry: Geometry) -> Problem:
    """Read the job's wavelets, horizons and cubes, and check them against the seismic's `geometry`."""
    cubes = {cube.path: open_source(cube.path) for cube in job.method.cubes()}
    for path, cube in cubes.items():
        if found := difference(cube.geometry, geometry):
            raise InputError(f"the cube {path} differs from the stacks, with {found}: export it on the stacks' grid")
    model = Model(pickle.dumps((job, job.acquisition(geometry.dt))), geometry, cubes, job.seed)
    _ = model.inverter  # binding checks the method's settings, and their mistakes must not wait for a worker
    return Problem(job, model, place_windows(job.window, geometry))


def open_stacks(job: Job) -> tuple[Seismic, ...]:
    """Open the job's stacks, which must share one geometry."""
    stacks: list[Seismic] = []
    for i, stack in enumerate(job.seismic.stacks):
        if stack.path is None:
            raise InputError(f"seismic.stacks[{i}] has no `path`: name its file, or make one with `volinv synth`")
        stacks.append(open_source(stack.path, stack.segy))
        if found := difference(stacks[i].geometry, stacks[0].geometry):
            raise InputError(
                f"{stacks[i].url} differs from {stacks[0].url}, with {found}: export all stacks on one grid"
            )
    return tuple(stacks)
