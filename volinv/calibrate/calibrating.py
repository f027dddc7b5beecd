"""`volinv calibrate`: open a draft, complete it, and write the job with its files."""

import io
import json
import math
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from volinv import __version__
from volinv.calibrate.blind import blind_test, own_test
from volinv.calibrate.completing import Completed, complete, plain
from volinv.calibrate.stated import stated
from volinv.calibrate.study import open_study
from volinv.engine.folder import Folder, distinct, safe_name
from volinv.engine.threads import one_thread
from volinv.errors import InputError
from volinv.formats.files import Location, absolute
from volinv.formats.geometry import Region
from volinv.formats.segy.writer import SegyWriter
from volinv.formats.seismic import Seismic
from volinv.job import Job
from volinv.job.document import Document, to_yaml
from volinv.job.draft import read_draft
from volinv.job.files import map_paths, read_values, relative
from volinv.wells import PlacedWell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

JOB, RECORD = "job.yaml", "calibration.json"
#: Of `calibration.json`.
FORMAT = 1

_BLOCK_SAMPLES = 2**20


@dataclass(frozen=True)
class Calibrated:
    """The folder that was written, its files, and what `calibration.json` holds."""

    url: str
    files: tuple[str, ...]
    record: dict[str, Any]


def calibrate(
    job: Location, output: Location, *, overwrite: bool = False, say: Callable[[str], None] = lambda step: None
) -> Calibrated:
    """Estimate what the job file leaves out, and write a whole job into the folder `output`.

    overwrite: replace the files of an earlier calibration, unless they have been edited.
    say: told of each step as it starts.
    """
    document, values = read_values(job)
    draft = read_draft(values, document)
    folder = Folder(output, "calibrate", overwrite=overwrite)
    if absolute(job) == f"{folder.url}/{JOB}":
        raise InputError(f"{job} would be replaced by its own calibration: choose another folder")
    folder.check([JOB, RECORD])

    say("Opening the stacks and wells")
    study = open_study(draft)
    say("Estimating the wavelets, the noise and the prior")
    # Its matrices are small, so more threads would only wait for each other.
    with one_thread(), tempfile.TemporaryDirectory() as scratch:
        completed = complete(study, values, document, Path(scratch))
        if len(study.wells) == 1:
            completed.estimate.include(own_test(completed, Path(scratch)))
        elif study.wells:
            say("Leaving out each well in turn")
            completed.estimate.include(blind_test(completed.study, values, document))
    say("Writing the job")
    return _write(completed, folder, _result_path(document, folder))


def _result_path(document: Document, folder: Folder) -> str:
    """Beside the calibrated job, so that two calibrations of one draft do not share it; but a stated URL is kept."""
    path = str(stated(document.values, "output").get("path") or "result.zarr")
    return path if "://" in path else f"{folder.url}/{Path(path).name}"


def _write(completed: Completed, folder: Folder, result: str) -> Calibrated:
    found, wells = completed.estimate, completed.study.wells
    stems = distinct(safe_name(well.name) for well in wells)
    tables = {f"time_depth_{stem}.csv": _time_depth(well) for stem, well in zip(stems, wells, strict=True)}
    record = _finite(
        plain(
            {
                "volinv_format": FORMAT,
                "volinv_version": __version__,
                "warnings": list(dict.fromkeys(found.warnings)),
                "wells": list(map(_well_record, wells)),
                "ties": [],
                **found.record,
            }
        )
    )
    texts = found.texts | tables | {RECORD: json.dumps(record, indent=1, ensure_ascii=False) + "\n"}
    texts[JOB] = _job_text(completed, folder.url, result)  # last, so that a job is never without its files
    names = [*found.cubes, *found.pictures, *texts]
    folder.check(names)
    with folder.drafts({name: [] for name in names}) as drafts:
        for name, cube in found.cubes.items():
            _write_cube(cube, drafts / name)
        for name, draw in found.pictures.items():
            _write_picture(draw, drafts / name)
        for name, text in texts.items():
            (drafts / name).write_text(text, "utf-8")
    return Calibrated(folder.url, tuple(names), record)


def _job_text(completed: Completed, folder: str, result: str) -> str:
    values, own = completed.values, completed.estimate.texts | completed.estimate.cubes
    output = {**(values.get("output") or {}), "path": result}
    calibration = {**(values.get("calibration") or {}), "path": f"{folder}/{RECORD}"}
    values = values | {"output": output, "calibration": calibration}
    values = map_paths(values, lambda path: path if path in own else relative(folder, path))
    sections = [to_yaml({key: _in_order(values[key])}) for key in Job.model_fields if values.get(key) is not None]
    return f"# Completed by `volinv calibrate`. {RECORD} has its figures and warnings.\n" + "\n".join(sections)


def _in_order(value: Any) -> Any:
    """With the keys that tell what an entry is at its head."""
    if isinstance(value, dict):
        heads = [key for key in ("name", "model", "path", "survey", "angle") if key in value]
        return {key: _in_order(value[key]) for key in (*heads, *value)}
    return list(map(_in_order, value)) if isinstance(value, list) else value


def _well_record(well: PlacedWell) -> dict[str, Any]:
    return {
        "name": well.name,
        "logs": list(well.logs),
        "depth": well.depth[[0, -1]],
        "time": well.time[[0, -1]],
        "shift": well.shift,
        "tops": {name: well.time_at(depth) for name, depth in well.tops.items()},
        "notes": well.notes,
    }


def _time_depth(well: PlacedWell) -> str:
    text = io.StringIO()
    columns = np.column_stack([well.depth, well.vertical, well.time, well.time + well.shift])
    np.savetxt(text, columns, "%.3f", ",", header="MD (m),TVDSS (m),TWT (ms),Tied (ms)", comments="")
    return text.getvalue()


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_picture(draw: "Callable[[], Figure]", path: Path) -> None:
    with warnings.catch_warnings():  # the font lacks some scripts, and would say so for each letter of a name
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        draw().savefig(path, dpi=110)


def _write_cube(cube: Seismic, path: Path) -> None:
    with SegyWriter(path, cube.geometry, f"volinv calibrate: {path.stem}, low-passed from the wells") as writer:
        for region in _rows(cube):
            writer.write(region, cube.read(region), *(cube.coordinates(region) or ()))


def _rows(cube: Seismic) -> Iterator[Region]:
    rows, *rest = cube.geometry.shape
    step = max(1, _BLOCK_SAMPLES // math.prod([*rest, len(cube.geometry.time)]))
    return ((slice(first, min(first + step, rows)), *cube.geometry.everywhere[1:]) for first in range(0, rows, step))
