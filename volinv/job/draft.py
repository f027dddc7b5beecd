"""A job that may still lack what `volinv calibrate` estimates."""

from collections import defaultdict
from typing import Any, get_args

from pydantic import Field, ValidationError, create_model
from pydantic_core import ErrorDetails

from volinv.errors import InputError
from volinv.job.calibration import Calibration
from volinv.job.document import Document
from volinv.job.files import validate
from volinv.job.models import Chunks, Output
from volinv.job.problems import explain
from volinv.job.seismic import Noise, Seismic, StackSettings
from volinv.job.wavelets import Ormsby, Ricker, WaveletFile
from volinv.job.wells import Well
from volinv.job.window import Window
from volinv.methods import Method
from volinv.methods.rock_physics import CrackedRock, FriableSand, LinearRockPhysics, RockPhysics
from volinv.methods.settings import Settings

#: Errors that may come of a missing key alone.
_MENDABLE = {"value_error", "too_short", "union_tag_not_found"}


class DraftStack(StackSettings):
    wavelet: Ricker | Ormsby | WaveletFile | None = None  # type: ignore[assignment]
    noise: Noise | None = None  # type: ignore[assignment]


class DraftSeismic(Seismic):
    stacks: tuple[DraftStack, ...] = Field(min_length=1)


class Draft(Settings):
    """As `Job`, but `method` and `rock_physics` are plain values, with any of their keys missing."""

    seismic: DraftSeismic
    window: Window | None = None
    rock_physics: dict[str, Any] | None = None
    method: dict[str, Any]
    wells: tuple[Well, ...] = ()
    calibration: Calibration = Calibration()
    output: Output = Output()
    seed: int = Field(0, ge=0, lt=2**63)
    chunks: Chunks | None = None


def read_draft(values: dict[str, Any], document: Document) -> Draft:
    """Validate a draft. In `method` and `rock_physics` any key may be missing, but none may be unknown or ill-typed."""
    draft = validate(Draft, values, document)
    methods = {get_args(model.model_fields["name"].annotation)[0]: model for model in get_args(get_args(Method)[0])}
    if not isinstance(name := draft.method.get("name"), str) or name not in methods:
        place = f"{document.name}, line {document.line(('method', 'name'))}"
        raise InputError(f"{place}: method.name: must be one of {', '.join(methods)}")
    _check_part("method", methods[name], draft.method, document)
    if rock := draft.rock_physics:
        fitted = FriableSand | CrackedRock if name == "interface" else LinearRockPhysics
        _check_part("rock_physics", RockPhysics if rock.get("model") else fitted, rock, document)
    return draft


def _check_part(key: str, kind: Any, value: dict[str, Any], document: Document) -> None:
    fields: dict[str, Any] = {key: (kind, ...)}
    model = create_model("Part", **fields)
    try:
        model.model_validate({key: value})
    except ValidationError as error:
        if mistakes := _mistakes(error.errors(), {key: value}):
            kept = ValidationError.from_exception_data(error.title, mistakes)  # type: ignore[arg-type]
            raise InputError(explain(kept, model, document)) from None


def _mistakes(errors: list[ErrorDetails], value: Any, depth: int = 0) -> list[ErrorDetails]:
    """Of the errors in a `value`, which lies `depth` steps along their locations, those that no added key can mend."""
    found, steps = [], defaultdict(list)
    for error in errors:
        if len(error["loc"]) > depth:
            steps[error["loc"][depth]].append(error)
        elif error["type"] == "extra_forbidden" or (value is not None and error["type"] not in _MENDABLE):
            found.append(error)
    items = value if isinstance(value, dict) else dict(enumerate(value)) if isinstance(value, list) else {}
    found += [one for step, own in steps.items() if step in items for one in _mistakes(own, items[step], depth + 1)]
    # Any other step is a missing key, or one of a union's forms, of which one that fits is enough.
    others = [own for step, own in steps.items() if step not in items]
    missing = [own for own in others if own[0]["type"] == "missing" and len(own[0]["loc"]) == depth + 1]
    forms = [_mistakes(own, value, depth + 1) for own in others if own not in missing]
    return found + [one for form in forms for one in form if all(forms)]
