"""`volinv demo`: the whole road from SEG-Y to a report, on a survey whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import xarray as xr

from volinv.analysis.score import Scores, score
from volinv.demo.field import DT, make_field, record
from volinv.demo.picture import draw
from volinv.demo.wells import write_well
from volinv.engine import run, write_truth
from volinv.engine.folder import Folder
from volinv.errors import InputError
from volinv.formats.horizon import write_horizon
from volinv.formats.result import open_truth
from volinv.formats.segy.writer import SegyWriter
from volinv.formats.seismic import open_seismic
from volinv.job import parse_job
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.report import write_report

SHAPE = (25, 60)  # inlines, crosslines

_JOB, _TRUTH, _RESULT, _PICTURE, _REPORT = "job.yaml", "truth.zarr", "result.zarr", "demo.png", "report.html"
_HORIZONS = "top_reservoir.txt", "base_reservoir.txt"


@dataclass(frozen=True)
class Outcome:
    """The demo's result, its scores, and the files worth opening, of which the report is the last."""

    result: xr.Dataset
    scores: Scores
    files: dict[str, Path]


def run_demo(path: Path, workers: int | None = None, progress: Callable[[int, int], None] | None = None) -> Outcome:
    """Write the survey into the folder `path`, invert it as any job is inverted, score it and report on it."""
    folder = write_survey(path)
    result = run(path / _JOB, workers=workers, overwrite=True, progress=progress)
    truth = open_truth(path / _TRUTH)
    near = {survey: open_seismic(path / f"{survey}_near.sgy") for survey in truth["survey"].values}
    with folder.drafts({_PICTURE: [], _REPORT: []}) as drafts:
        draw(near, truth, result).savefig(drafts / _PICTURE, dpi=110)
        write_report(path / _RESULT, drafts / _REPORT)
    names = {"Job": _JOB, "Result": _RESULT, "Truth": _TRUTH, "Picture": _PICTURE, "Report": _REPORT}
    return Outcome(result, score(result, truth), {label: path / name for label, name in names.items()})


def write_survey(path: Path) -> Folder:
    """Write the job, its stacks, horizons and wells, and the truth."""
    text = files(__package__).joinpath(_JOB).read_text("utf-8")
    job = parse_job(text, _JOB)
    assert isinstance(job.rock_physics, LinearRockPhysics) and job.wells
    stacks = [str(stack.path) for stack in job.seismic.stacks]
    wells = [name for well in job.wells for name in (well.logs, well.checkshots, well.deviation) if name]
    names = [_JOB, *stacks, *_HORIZONS, *wells]
    folder = Folder(path, "demo", overwrite=True)
    folder.check([*names, _PICTURE, _REPORT])
    for store in path / _TRUTH, path / _RESULT:
        if store.exists() and not (path / folder.contents).exists():
            raise InputError(f"{store} is not the demo's, so it is kept: move it, or choose another folder")

    rng = np.random.default_rng(0)
    field = make_field(SHAPE, job.rock_physics, rng)
    with folder.drafts({name: [] for name in names}) as drafts:
        (drafts / _JOB).write_text(text, "utf-8")
        for name, values in zip(stacks, record(field, job.acquisition(DT), rng), strict=True):
            with SegyWriter(drafts / name, field.geometry, f"volinv demo: {name}") as writer:
                writer.write(field.geometry.everywhere, values, *field.coordinates())
        for name, time in zip(_HORIZONS, (field.top, field.base), strict=True):
            write_horizon(drafts / name, field.geometry, time)
        for well in job.wells:
            write_well(field, well, drafts)
    write_truth(field.truth(), path / _TRUTH)
    return folder
