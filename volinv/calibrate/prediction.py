"""One trace's inversion, of the seismic along a well."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from volinv.calibrate.study import Study
from volinv.engine.blocks import select
from volinv.engine.threads import one_thread
from volinv.engine.windows import edge_times
from volinv.errors import InputError
from volinv.formats.aligned import align
from volinv.formats.horizon import place_map, read_map
from volinv.formats.seismic import Seismic, open_source
from volinv.job import Job
from volinv.methods.protocol import Frame, Inverter, Status
from volinv.methods.settings import Request
from volinv.wells import PlacedWell

_PRIOR_DRAWS = 400
_REQUEST = Request(statistics=("mean", "p10", "p90"))


@dataclass(frozen=True)
class Prediction:
    """What a job makes of the seismic along a well, in its first survey. A cube's last axis is `time`.

    posterior, units: of the inverter's outputs. prior: its truths, with a leading axis of draws.
    """

    time: np.ndarray
    frame: Frame
    labels: Mapping[str, np.ndarray]
    units: Mapping[str, str]
    posterior: dict[str, np.ndarray]
    prior: dict[str, np.ndarray]


def predict(job: Job, study: Study, well: PlacedWell, cubes: Mapping[str, Seismic], folder: Path) -> Prediction:
    """Invert the job's window where the well crosses it. `cubes` stand for files of their names in `folder`."""
    acquisition, geometry = job.acquisition(study.geometry.dt), study.geometry
    inverter = job.method.bind(acquisition, job.rock_physics, _REQUEST, job.seed)
    top, base = map(well.crossing, edge_times(job.window_for(acquisition), geometry, study.coordinates))
    inside = np.flatnonzero((geometry.time >= top - 1e-6) & (geometry.time <= base + 1e-6))
    if len(inside) < 2:
        raise InputError("there is no window where it lies")
    samples = slice(inside[0], inside[-1] + 1)
    time, data = geometry.time[samples], np.array([well.along(stack, samples) for stack in study.stacks], np.float32)
    if not (np.isfinite(data).all() and data.any(axis=1).all()):
        raise InputError("within the window it leaves the survey, or meets a dead trace")

    unwritten = {str(folder / name): cube for name, cube in cubes.items()}
    read = np.clip(
        np.arange(samples.start - inverter.margin, samples.stop + inverter.margin), 0, len(geometry.time) - 1
    )
    fields = {
        path: well.along(align(unwritten.get(path) or open_source(path), geometry))[None, read].astype(np.float32)
        for path in {cube.path for cube in job.method.cubes()}
    }
    for path in {one.horizon for one in job.method.maps()}:
        values = place_map(read_map(path), geometry, study.coordinates)[tuple(well.cells_at(time).T)]
        # A map of times is read where the well meets it. Any other is then read at an end of the window.
        fields[path] = values[[np.nan_to_num(np.abs(values - time), nan=np.inf).argmin()]]
    if holed := sorted(path for path, field in fields.items() if not np.isfinite(field).all()):
        raise InputError(f"{Path(holed[0]).name} has no values where it lies")

    frame = Frame(time[:1], np.ones((1, len(time)), bool), np.array([job.seed], np.uint64), fields)
    with one_thread():
        posterior = inverter.invert(data[None], frame)
        if posterior["status"][0] not in (Status.INVERTED, Status.CHAINS_DISAGREE):
            raise InputError("the inversion of its seismic failed")
        prior = _prior_draws(inverter, frame)
    return Prediction(
        time,
        frame,
        inverter.labels,
        {name: kind.units for name, kind in inverter.outputs.items()},
        {name: posterior[name][(0, 0) if "survey" in kind.dims[:1] else 0] for name, kind in inverter.outputs.items()},
        {name: prior[name][:, 0] if "survey" in kind.dims else prior[name] for name, kind in inverter.truths.items()},
    )


def _prior_draws(inverter: Inverter, frame: Frame) -> dict[str, np.ndarray]:
    many = select(frame, np.zeros(_PRIOR_DRAWS, int))
    keys = np.random.SeedSequence(int(frame.keys[0])).generate_state(_PRIOR_DRAWS, np.uint64)
    return inverter.simulate(Frame(many.start, many.inside, keys, many.fields))[1]
