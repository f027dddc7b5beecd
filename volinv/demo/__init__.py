"""`volinv demo`: the whole road from SEG-Y to a picture, on a survey whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import xarray as xr

from volinv.analysis.score import Scores, score
from volinv.demo.field import DT, make_field, record
from volinv.demo.folder import Folder
from volinv.demo.picture import draw
from volinv.engine import run, write_truth
from volinv.formats.horizon import write_horizon
from volinv.formats.result import open_truth
from volinv.formats.segy.writer import SegyWriter
from volinv.formats.seismic import open_seismic
from volinv.job import parse_job
from volinv.methods.rock_physics import LinearRockPhysics

SHAPE = (25, 60)  # inlines, crosslines

_JOB, _TRUTH, _RESULT, _PICTURE = "job.yaml", "truth.zarr", "result.zarr", "demo.png"
_HORIZONS = "top_reservoir.txt", "base_reservoir.txt"


@dataclass(frozen=True)
class Outcome:
    """The demo's result, its scores, and the files worth opening."""

    result: xr.Dataset
    scores: Scores
    files: dict[str, Path]


def run_demo(path: Path, workers: int | None = None, progress: Callable[[int, int], None] | None = None) -> Outcome:
    """Write the survey into the folder `path`, invert it as any job is inverted, score it and draw it."""
    folder = write_survey(path)
    result = run(path / _JOB, output=folder.store(_RESULT), workers=workers, overwrite=True, progress=progress)
    truth = open_truth(path / _TRUTH)
    near = {survey: open_seismic(path / f"{survey}_near.sgy") for survey in truth["survey"].values}
    with folder.file(_PICTURE) as draft:
        draw(near, truth, result).savefig(draft, dpi=110)
    names = {"Job": _JOB, "Result": _RESULT, "Truth": _TRUTH, "Picture": _PICTURE}
    return Outcome(result, score(result, truth), {label: path / name for label, name in names.items()})


def write_survey(path: Path) -> Folder:
    """Write the job, its stacks and horizons, and the truth."""
    text = files(__package__).joinpath(_JOB).read_text("utf-8")
    job = parse_job(text, _JOB)
    assert isinstance(job.rock_physics, LinearRockPhysics)
    stacks = [str(stack.path) for stack in job.seismic.stacks]
    folder = Folder(path, [_JOB, _TRUTH, _RESULT, _PICTURE, *_HORIZONS, *stacks])

    rng = np.random.default_rng(0)
    field = make_field(SHAPE, rng)
    for name, values in zip(stacks, record(field, job.acquisition(DT), job.rock_physics, rng), strict=True):
        with folder.file(name) as draft, SegyWriter(draft, field.geometry, f"volinv demo: {name}") as writer:
            writer.write(field.geometry.everywhere, values, *field.coordinates())
    for name, time in zip(_HORIZONS, (field.top, field.base), strict=True):
        with folder.file(name) as draft:
            write_horizon(draft, field.geometry, time)
    with folder.file(_JOB) as draft:
        draft.write_text(text, "utf-8")
    write_truth(field.truth(), folder.store(_TRUTH))
    return folder
