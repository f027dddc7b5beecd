"""The steps of a calibration in order, and the job that their estimates make with what the user stated."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from volinv.calibrate.study import Estimate, Study, gaps
from volinv.errors import InputError
from volinv.job import Job
from volinv.job.document import Document
from volinv.job.draft import DraftSeismic
from volinv.job.files import map_paths, validate
from volinv.methods.prior import PropertyMethod

_DIGITS = 5
#: Lists whose entries are completed one by one.
_BY_ENTRY = {"stacks", "wells", "properties", "layers"}
#: Keys that tell which of its forms a value has. Two forms are never mixed.
_FORMS = {"path", "ricker", "ormsby", "trend", "horizon", "factor", "intercept"}


@dataclass(frozen=True)
class Completed:
    """values: the job as plain values, with the files of `estimate` by their names alone.

    job: the same, validated, with those files in the scratch folder; only the texts are written there.
    study: with its wells shifted as the tie found.
    """

    values: dict[str, Any]
    job: Job
    study: Study
    estimate: Estimate


def complete(study: Study, stated: dict[str, Any], document: Document, scratch: Path) -> Completed:
    """Estimate what the `stated` values of the job in `document` leave out."""
    from volinv.calibrate.tie import estimate_acquisition

    found = Estimate()

    def add(step: Estimate) -> dict[str, Any]:
        found.job = overlay(found.job, plain(step.job))
        found.include(step)
        for name, text in step.texts.items():
            (scratch / name).write_text(text, "utf-8")
        return overlay(found.job, stated)

    def located(values: dict[str, Any]) -> dict[str, Any]:
        return map_paths(values, lambda path: str(scratch / path) if path in found.texts | found.cubes else path)

    values = add(estimate_acquisition(study))
    shifts = [entry.get("shift") or 0.0 for entry in values.get("wells") or ()]
    study = replace(study, wells=tuple(replace(w, shift=s) for w, s in zip(study.wells, shifts, strict=True)))
    name = study.draft.method["name"]
    if study.wells and not _is_whole(located(values)):
        acquisition = DraftSeismic.model_validate(located(values)["seismic"]).acquisition(study.geometry.dt)
        found.warnings += gaps(study)
        values = add(import_module(f"volinv.calibrate.priors.{name}").estimate(study, acquisition))
    if not values.get("window") and name not in ("layers", "interface"):
        values = add(Estimate({"window": {"top": study.top, "base": study.base}}))
    job = validate(Job, located(values), document)
    job.method.bind(job.acquisition(study.geometry.dt), job.rock_physics, job.output, job.seed)
    return Completed(values, job, study, found)


def _is_whole(values: dict[str, Any]) -> bool:
    """Whether the prior and the rock physics are stated in full."""
    try:
        job = Job.model_validate({**values, "window": {"top": 0, "base": 1}})
    except ValidationError:
        return False
    if job.rock_physics is None:
        return not isinstance(job.method, PropertyMethod) and job.method.name != "interface"
    names = {one.name for one in job.method.properties} if isinstance(job.method, PropertyMethod) else set()
    if job.rock_physics.model == "linear" and not names <= set(job.rock_physics.names):
        return False
    return job.method.name == "interface" or "residual" in values["rock_physics"]


def overlay(under: Any, over: Any, key: str = "") -> Any:
    """`over`, with what it lacks taken from `under`."""
    if isinstance(under, dict) and isinstance(over, dict):
        if (form := _FORMS & over.keys()) and (_FORMS & under.keys()) - form:
            return over
        return under | {name: overlay(under.get(name), value, name) for name, value in over.items()}
    if key in _BY_ENTRY and isinstance(under, list) and isinstance(over, list):
        if len(under) != len(over):
            raise InputError(
                f"{key}: {len(over)} are stated, and the wells give {len(under)}: state all of them, or none"
            )
        return [overlay(lower, upper) for lower, upper in zip(under, over, strict=True)]
    return under if over is None else over


def plain(value: Any) -> Any:
    """Python's own types in place of NumPy's, with no more digits than mean anything."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return round(value, 2) if abs(value) >= 1000 else float(f"{value:.{_DIGITS}g}")
    return value
