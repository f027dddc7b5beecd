"""Synthetic surveys drawn from a job's prior, and the truths behind them."""

import math
import re
from contextlib import ExitStack
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import numpy as np

from volinv.engine.blocks import STACKS, simulate_chunk
from volinv.engine.chunks import lay_out
from volinv.engine.fingerprint import digest, input_paths
from volinv.engine.imagined import Imagined, imagine_grid
from volinv.engine.problem import Problem, as_job, pose
from volinv.engine.running import Progress
from volinv.errors import InputError
from volinv.formats.files import Location, absolute
from volinv.formats.geometry import Geometry
from volinv.formats.result_layout import MAP_COORDINATES, Array, Layout
from volinv.formats.result_store import Store
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.writer import SegyWriter
from volinv.job import Job, dump_job

if TYPE_CHECKING:
    import xarray as xr

_JOB, _TRUTH = "job.yaml", "truth.zarr"


def synth(
    job: Job | Location,
    *,
    inlines: int,
    crosslines: int,
    dt: float,
    output: Location,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Draw a survey from the job's prior, sampled every `dt` ms, into the folder `output`.

    Writes the stacks as SEG-Y, `truth.zarr`, and `job.yaml`, which inverts them; returns the path of that.
    `overwrite` replaces an earlier synthetic survey, but no file that has changed since and none that the job reads.
    """
    source = [] if isinstance(job, Job) else [absolute(job)]
    job = as_job(job)
    if min(inlines, crosslines) < 1:
        raise InputError(f"a survey needs 1 or more inlines and crosslines, not {inlines} and {crosslines}")
    if "://" in absolute(output):
        raise InputError(f"{output}: a synthetic survey is written to a local folder: give one")
    folder = Path(absolute(output))
    grid = imagine_grid(job, dt, (inlines, crosslines))
    problem = pose(job, grid.geometry, grid.coordinates)
    names = _file_names(job)
    writers = [
        SegyWriter(folder / file, problem.model.geometry, f"Synthetic stack {name}, drawn from a prior by volinv")
        for file, name in zip(names, job.seismic.names, strict=True)
    ]
    files = [*names, _JOB]
    truth = Store(folder / _TRUTH)
    _guard(folder, files, truth, [*source, *input_paths(job)], overwrite)

    layout = lay_out(problem, problem.model.inverter.truths, located=True)
    # The truth lists the files beside it, and goes first: a later call then knows which of them it may replace.
    earlier = truth.attrs.get("files", {})
    truth.create("truth", layout, {"job": dump_job(job), "files": earlier | dict.fromkeys(files)})
    _draw(problem, grid, layout, truth, writers, progress or (lambda done, total: None))
    (folder / _JOB).write_text(dump_job(_reading(job, folder, names), relative_to=folder), encoding="utf-8")
    truth.annotate({"files": earlier | {name: digest(str(folder / name)) for name in files}})
    return folder / _JOB


def write_truth(truth: "xr.Dataset", url: Location) -> None:
    """Store a small `truth`, whose variables have a result's dimensions, replacing only an earlier truth at `url`."""
    lateral = ("trace",) if "trace" in truth.dims else ("inline", "crossline")
    geometry = Geometry({dim: truth[dim].values for dim in lateral}, truth["time"].values)
    truth = truth.transpose(..., *lateral, "time").reset_coords()
    labels = {str(dim): truth[dim].values for dim in truth.dims if dim not in (*lateral, "time")}
    arrays = {
        str(name): Array(
            tuple(map(str, values.dims)),
            values.dtype.name,
            {**MAP_COORDINATES.get(str(name), {"long_name": name, "units": "1"}), **values.attrs},
        )
        for name, values in truth.data_vars.items()
        if set(lateral) <= set(values.dims)
    }
    layout = Layout(geometry, labels, arrays, geometry.shape, len(geometry.time))
    store, samples = Store(url), slice(0, len(geometry.time))
    store.create("truth", layout, {})
    for name, array in arrays.items():
        store.write(name, geometry.everywhere, truth[name].values, samples if "time" in array.dims else None)
    store.mark((0,) * len(lateral), samples)


def _draw(
    problem: Problem, grid: Imagined, layout: Layout, truth: Store, writers: list[SegyWriter], progress: Progress
) -> None:
    geometry = layout.geometry
    done, total = 0, math.prod(geometry.shape)
    progress(done, total)
    with ExitStack() as stack:
        for writer in writers:
            stack.enter_context(writer)
        for index in np.ndindex(layout.grid):
            region = layout.region(index)
            data, truths = simulate_chunk(problem.model, problem.chunk(region), len(writers))
            x, y = grid.coordinates(region)
            for writer, amplitudes in zip(writers, data.cube(STACKS, slice(0, len(geometry.time))), strict=True):
                writer.write(region, np.nan_to_num(amplitudes), x, y)  # a hole is a dead trace, so the grid stays whole
            for name, values in zip(MAP_COORDINATES, (x, y), strict=True):
                truth.write(name, region, values)
            truths.save(truth, layout, index)
            done += x.size
            progress(done, total)


def _file_names(job: Job) -> list[str]:
    names = [re.sub(r"[^\w.+-]", "_", name).lstrip(".") for name in job.seismic.names]
    if len({name.lower() for name in names if name}) < len(names):
        names = [f"stack_{i + 1}" for i in range(len(names))]
    return [f"{name}.sgy" for name in names]


def _guard(folder: Path, files: list[str], truth: Store, inputs: list[str], overwrite: bool) -> None:
    """Refuse to replace anything but what an earlier call wrote and nobody has touched since."""
    ours = truth.attrs.get("files", {}) if truth.kind == "truth" else {}
    read = {Path(absolute(path)).resolve() for path in inputs}
    for name in files:
        if not (path := folder / name).exists():
            continue
        if path.resolve() in read:
            raise InputError(
                f"{path} is the job or one of its inputs, which are never overwritten: choose another folder"
            )
        if name not in ours or not path.is_file() or ours[name] not in (None, digest(str(path))):
            raise InputError(
                f"{path} is not as `volinv synth` wrote it, so it is kept: move it, or choose another folder"
            )
    if truth.kind == "truth" and not overwrite:
        raise InputError(f"{folder} already holds a synthetic survey: choose another folder, or give --overwrite")


def _reading(job: Job, folder: Path, names: list[str]) -> Job:
    """The job, reading the new stacks and writing beside them."""
    stacks = tuple(
        stack.model_copy(update={"path": str(folder / name), "segy": SegyOptions()})
        for stack, name in zip(job.seismic.stacks, names, strict=True)
    )
    result = PurePath(job.output.path or "").name
    result = result if result.endswith(".zarr") and result != _TRUTH else "result.zarr"
    output = job.output.model_copy(update={"path": str(folder / result)})
    return job.model_copy(update={"seismic": job.seismic.model_copy(update={"stacks": stacks}), "output": output})
