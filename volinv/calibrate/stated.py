"""What a draft states of its `method` and `rock_physics`, which are plain values until the job is whole."""

from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.formats.aligned import align
from volinv.formats.seismic import open_source
from volinv.methods.prior import Trend
from volinv.methods.settings import Cube
from volinv.wells import PlacedWell


def stated(values: Any, *keys: str) -> dict[str, Any]:
    """The mapping that a draft's plain `values` have under these keys; empty if they have none."""
    for key in keys:
        values = values.get(key) if isinstance(values, dict) else None
    return {str(key): value for key, value in values.items() if value is not None} if isinstance(values, dict) else {}


def number(value: Any) -> float | None:
    """A stated number, or the mean of an uncertain one."""
    value = value.get("mean") if isinstance(value, dict) else value
    return float(value) if isinstance(value, int | float) else None


def parsed(kind: Any, values: Any, key: str) -> Any:
    """A part of the draft as a `kind`, since only the finished job is validated in full."""
    try:
        return TypeAdapter(kind).validate_python(values)
    except ValidationError as error:
        first = error.errors()[0]
        said = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if first["type"] == "missing" or first["input"] is None:
            said = "has no value: give one, or leave the key above it out"
        raise InputError(f"{'.'.join([key, *map(str, first['loc'])])}: {said}") from None


def along_well(value: Any, key: str, study: Study, well: PlacedWell, time: np.ndarray) -> np.ndarray:
    """The number, trend or cube that is stated under `key`, along a well at any `time` (samples,)."""
    if not isinstance(value, dict | Trend | Cube):
        return np.full(len(time), parsed(float, value, key))
    if isinstance(value, dict):
        value = parsed(Cube if "path" in value else Trend, value, key)
    if isinstance(value, Trend):
        return value.at(time)
    return np.interp(time, study.geometry.time, well.along(align(open_source(value.path), study.geometry)))
