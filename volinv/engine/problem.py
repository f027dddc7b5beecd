"""A job set on a grid: all that inverting or simulating needs, except the stacks."""

import pickle
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from volinv.engine.windows import Windows, edge_times, place_windows
from volinv.errors import InputError
from volinv.formats.aligned import align
from volinv.formats.files import Location
from volinv.formats.geometry import Geometry, Region
from volinv.formats.horizon import Coordinates, place_map, read_map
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
    """A rectangle of traces, with their windows and, by path, their part of each map."""

    region: Region
    windows: Windows
    maps: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Problem:
    """A model, with what only the planner needs: the job itself, and the windows and maps of the whole survey.

    edges: the top and base in ms of the job's window, or of its method's default; see `edge_times`.
    maps: by path, (*lateral) with NaN in the holes.
    """

    job: Job
    model: Model
    edges: tuple[np.ndarray, np.ndarray]
    windows: Windows
    maps: Mapping[str, np.ndarray]

    @property
    def usable(self) -> np.ndarray:
        """(*lateral) True at the traces that have a window and a value in every map."""
        return np.all([self.windows.count > 0, *map(np.isfinite, self.maps.values())], axis=0)

    def chunk(self, region: Region) -> Chunk:
        """All that a task needs beside the model."""
        return Chunk(region, self.windows[region], {path: grid[region].copy() for path, grid in self.maps.items()})


@lru_cache(maxsize=2)
def _bind(recipe: bytes) -> Inverter:
    job, acquisition = pickle.loads(recipe)
    return job.method.bind(acquisition, job.rock_physics, job.output, job.seed)


def as_job(job: Job | Location) -> Job:
    """`job`, loaded if it is a path."""
    return job if isinstance(job, Job) else load_job(job)


def pose(job: Job, geometry: Geometry, coordinates: Coordinates | None = None) -> Problem:
    """Read the job's wavelets, horizons, maps and cubes, and check them against the seismic's `geometry`.

    `coordinates` places the horizons and maps that have only x and y.
    """
    sources = {cube.path: open_source(cube.path) for cube in job.method.cubes()}
    cubes = {path: align(source, geometry) for path, source in sources.items()}
    acquisition = job.acquisition(geometry.dt)
    model = Model(pickle.dumps((job, acquisition)), geometry, cubes, job.seed)
    _ = model.inverter  # binding checks the method's settings, and their mistakes must not wait for a worker
    paths = dict.fromkeys(one.horizon for one in job.method.maps())
    maps = {path: place_map(read_map(path), geometry, coordinates) for path in paths}
    edges = edge_times(job.window_for(acquisition), geometry, coordinates)
    problem = Problem(job, model, edges, place_windows(*edges, geometry), maps)
    if maps and not problem.usable.any():
        raise InputError(f"{', '.join(maps)}: no trace has a window and a value in every map: give maps that overlap")
    for path, source in sources.items():
        _check_cover(problem, path, source.geometry.time)
    return problem


def _check_cover(problem: Problem, path: str, time: np.ndarray) -> None:
    """Refuse a cube whose `time` falls short of the samples that are read."""
    geometry, margin = problem.model.geometry, problem.model.inverter.margin
    starts, lengths = problem.windows.frames()
    read = slice(max(0, starts[lengths > 0].min() - margin), (starts + lengths)[lengths > 0].max() + margin)
    first, last = geometry.time[read][[0, -1]]
    if time[0] > first + geometry.dt / 2 or time[-1] < last - geometry.dt / 2:
        raise InputError(
            f"the cube {path} runs from {time[0]:g} to {time[-1]:g} ms: it must cover {first:g} to {last:g} ms, "
            "which is the window and a margin for the wavelets"
        )
