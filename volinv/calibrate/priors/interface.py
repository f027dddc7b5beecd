"""The prior of method `interface`: the overburden, a rock physics of the rock below, and their error as noise."""

from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from scipy.optimize import least_squares

from volinv.calibrate.completing import overlay
from volinv.calibrate.priors.shared.columns import make_columns
from volinv.calibrate.priors.shared.reflections import raised_noise, reflection_weights
from volinv.calibrate.priors.shared.surfaces import Surface, guides
from volinv.calibrate.rocks.classes import hydrocarbon_kind, pooled
from volinv.calibrate.rocks.elastic import ELASTIC, ln_elastic, with_stand_ins
from volinv.calibrate.rocks.fluids import Fluids
from volinv.calibrate.rocks.reservoir import porosity_of, reservoir_rock
from volinv.calibrate.stated import number, stated
from volinv.calibrate.statistics import covariance
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import RockPhysics
from volinv.wells.pairs import period

#: Of each model, the key that sets its stiffness: a first guess, and its limits.
_MODELS = {"friable_sand": ("effective_pressure", 20, 0.2, 200), "cracked_rock": ("crack_density", 0.8, 0.01, 3)}
_EXACT = {"residual": {"std": [0, 0, 0]}}
_LEAST_SAMPLES = 3


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    """The overburden is the logs' mean over half a period above the horizon; the rock is fitted over two below it."""
    found, cycle = Estimate(), period(acquisition)
    study, extra = with_stand_ins(study, found.warnings)
    horizon = _horizon(study)
    columns = make_columns(study.wells, horizon.moved(-2 * cycle), horizon.moved(2 * cycle), acquisition)
    weights = reflection_weights(acquisition, columns[0].values)
    peaks = np.array([stack.wavelet(np.zeros(1))[0] for stack in acquisition.stacks])
    above, below, tuning = [], [], []
    for column in columns:
        lag, values = column.time - horizon.at(column.well), ln_elastic(column.logs)
        upper, lower = (lag < 0) & (lag > -cycle / 2), (lag > 0) & (lag < cycle / 2)
        above.append(values[upper])
        below.append({name: log[(lag > 0) & column.inside] for name, log in (column.logs | {"time": lag}).items()})
        if column.logged[upper].any() and column.logged[lower].any():
            step = weights @ (column.values[lower].mean(axis=0) - column.values[upper].mean(axis=0))
            pulses = np.array([stack.wavelet(-lag[1:] + column.step / 2) for stack in acquisition.stacks])
            tuning.append(np.sum(pulses * (weights @ np.diff(column.values.T)), axis=1) - step * peaks)
    if not tuning or not np.isfinite(np.concatenate(above)).any(axis=0).all():
        raise InputError("method.time: no well has vp, vs and density on both sides of it: check it against the logs")
    given = stated(study.draft.method, "overburden")
    means = np.exp(np.nanmean(np.concatenate(above), axis=0))
    overburden = {name: number(given.get(name)) or mean for name, mean in zip(ELASTIC, means, strict=True)}
    rock_physics, residuals = _rock_physics(study, below, found.warnings)

    scatter = covariance([one - np.log(list(overburden.values())) for one in above]) + covariance([residuals])
    rocks = np.abs(peaks) * np.sqrt(np.sum(weights @ (scatter + np.diag(extra**2)) * weights, axis=1))
    tuned = np.sqrt(np.mean(np.square(tuning), axis=0))
    # Every stack has much the same error, which the method would count as so many independent ones.
    error = np.hypot(rocks, tuned) * np.sqrt(len(peaks))
    found.job = {
        "method": {"time": horizon.setting, "overburden": overburden},
        "rock_physics": rock_physics,
        "seismic": raised_noise(study, acquisition, error, found.warnings),
    }
    if np.mean(tuned) > np.mean(rocks):
        found.warnings.append("other beds' reflections bias the horizon's amplitude at the wells: try method `layers`")
    names = [stack.name for stack in acquisition.stacks]
    found.record["prior"] = {
        "samples": len(residuals),
        "rock_physics_rms": dict(zip(ELASTIC, np.sqrt(np.nanmean(residuals**2, axis=0)), strict=True)),
        **{key: dict(zip(names, own, strict=True)) for key, own in (("tuning_rms", tuned), ("added_noise", error))},
    }
    return found


def _horizon(study: Study) -> Surface:
    markers = [well.marker.time for well in study.draft.wells if well.marker]
    for surface in (
        Surface.of(study.draft.method.get("time"), study),
        *guides(study),
        *(Surface.of(m, study) for m in markers),
    ):
        if surface:
            return surface
    raise InputError("method.time: is missing: give the horizon's time in ms, or `{horizon: FILE}`")


def _rock_physics(study: Study, below: list[dict[str, np.ndarray]], warnings: list[str]) -> tuple[dict, np.ndarray]:
    """The model that best fits the reservoir rock, around what is stated, and its (samples, 3) errors in logarithms."""
    calibration, given = study.draft.calibration, stated(study.draft.rock_physics)
    mineral, brine = calibration.mineral, calibration.brine
    values = np.concatenate(list(map(ln_elastic, below)))
    porosity = np.concatenate([porosity_of(logs, calibration) for logs in below])
    kept = np.concatenate([reservoir_rock(logs, calibration) for logs in below]) & np.isfinite(values).all(axis=1)
    if kept.sum() < _LEAST_SAMPLES:
        raise InputError(
            "method.time: the logs below it have next to no porous, clean rock: check it, or state `rock_physics`"
        )
    points = {
        "porosity": porosity[kept],
        "water_saturation": np.nan_to_num(pooled(below, "water_saturation")[kept], nan=1),
    }
    fluids = {"brine": brine.model_dump()}
    if "hydrocarbon" not in given and given.get("model") != "linear":
        fluids["hydrocarbon"] = Fluids(calibration, warnings)[hydrocarbon_kind(calibration.hydrocarbon)].model_dump()
    adapter: TypeAdapter[RockPhysics] = TypeAdapter(RockPhysics)

    def settings(model: str, x: np.ndarray) -> dict[str, Any]:
        own = mineral.model_dump()
        if "mineral" not in calibration.model_fields_set:  # clay and uncemented contacts soften the grains in shear
            own |= {"shear_modulus": float(np.exp(x[1])), "density": float(np.exp(x[2]))}
        if model not in _MODELS:
            return _EXACT
        return {"model": model, "minerals": [own], **fluids, _MODELS[model][0]: float(np.exp(x[0]))} | _EXACT

    def errors(x: np.ndarray, model: str) -> np.ndarray:
        rock = adapter.validate_python(overlay(settings(model, x), given))
        return (values[kept] - np.log(np.column_stack(rock.medium(points)))).ravel()

    fits = []
    for model in [str(given["model"])] if "model" in given else _MODELS:
        _, start, low, high = _MODELS.get(model, _MODELS["cracked_rock"])
        bounds = np.log([low, 5, 2.5]) + 1e-3, np.log([high, 45, 2.9]) - 1e-3
        try:
            fits.append((least_squares(errors, np.log([start, 30, 2.65]), bounds=bounds, args=(model,)), model))
        except (ValidationError, KeyError):
            continue
    if not fits:
        raise InputError(
            f"rock_physics: its stated keys make no model of porosity and water_saturation: state all of it, or only "
            f"keys of {' or '.join(_MODELS)}"
        )
    fit, model = min(fits, key=lambda one: one[0].cost)
    return settings(model, fit.x), fit.fun.reshape(-1, 3)
