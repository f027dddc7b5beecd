"""The trend curves of `layers` (Gunning and Glinsky's equations 7 and 8), from logs averaged over layers."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from volinv.calibrate.rocks.elastic import ELASTIC, Logs
from volinv.calibrate.stated import number, stated
from volinv.errors import InputError
from volinv.job.calibration import Calibration
from volinv.methods.rock_physics import Fluid

#: What the slopes usually are, and by how much they vary between basins. A few layers of logs move them only so far.
_SLOPES = {"vp": (0.6, 0.5), "vs": (0.75, 0.2), "porosity": (-1e-4, 5e-5), "density": (1.5e-4, 1e-4)}
#: A usual scatter between layers, as a share of vp and vs, in porosity and in g/cm3. It counts as two more layers.
_SCATTER = {"vp": 0.04, "vs": 0.04, "porosity": 0.02, "density": 0.035}
_USUAL_WEIGHT = 2
_LEAST_SHARE = 0.15  # of a layer, for a rock's average in it to count
_MOST_CHANGE = 0.1  # of vp: more scatter is between formations, as of chalk and shale, and not along one
_GRAIN_DENSITIES = (2.5, 2.9)

COLUMNS = ("depth", *ELASTIC, "porosity", "weight")


def layer_averages(
    logs: Logs, time: np.ndarray, member: np.ndarray, edges: Iterable[tuple[float, float]]
) -> list[list[float]]:
    """For each pair of `edges` in ms, the `COLUMNS` of the samples that are a `member`; the weight is their share."""
    absent, thickness = np.full(len(time), np.nan), np.gradient(logs["vertical"])
    rows = []
    for top, base in edges:
        inside = (time >= top) & (time < base)
        own = inside & member & np.isfinite(logs.get("vp", absent))
        share = np.gradient(time)[own].sum() / (base - top)
        if share < _LEAST_SHARE:
            continue

        def mean(values: np.ndarray, own: np.ndarray = own) -> float:
            known = own & np.isfinite(values)
            return np.average(values[known], weights=thickness[known]) if 2 * known.sum() >= own.sum() else np.nan

        density = logs.get("density", absent)
        weight = np.where(np.isnan(density), np.nan_to_num(mean(density), nan=1), density)
        vp, vs = ((mean(weight) * mean(1 / (weight * logs.get(name, absent) ** 2))) ** -0.5 for name in ELASTIC[:2])
        rows.append([mean(logs["vertical"]), vp, vs, mean(density), mean(logs.get("porosity", absent)), min(share, 1)])
    return rows


def fit_rock(
    name: str,
    rows: np.ndarray,
    extra: Sequence[float],
    given: dict[str, Any],
    grain: dict[str, float] | None,
    brine: Fluid,
) -> dict[str, Any]:
    """A job's rock from `layer_averages`; permeable if it has a `grain`. `extra` adds to the logarithms' scatter."""
    depth, vp, vs, density, _, weight = rows.T
    for log, values in zip(ELASTIC, (vp, vs, density), strict=True):
        if not np.isfinite(values).any():
            raise InputError(
                f"method.rocks.{name}: no well has a `{log}` log of such rock in the window: state the rock"
            )
    level, speed = float(np.nanmean(vp)), float(np.nanmean(vs))
    rock: dict[str, Any] = {
        "vp": _line("vp", depth, vp, weight, level, 0, stated(given, "vp")),
        "vs": _line("vs", vp, vs, weight, speed, extra[1] * speed, stated(given, "vs")),
    }
    more = extra[2] * np.nanmean(density)
    if grain is None:
        own = stated(given, "density")
        if {"factor", "exponent"} & own.keys():
            return rock | {"density": _power_law(vp, density, weight, more, own)}
        return rock | {"density": _line("density", vp, density, weight, 1, more, own)}
    span, porosity = grain["density"] - brine.density, _porosity(density, grain, brine)
    return rock | {
        "porosity": _line("porosity", vp, porosity, weight, 1, more / span, stated(given, "porosity")),
        "grain": grain,
    }


def fit_grain(rows: np.ndarray, calibration: Calibration, brine: Fluid, given: dict[str, Any]) -> dict[str, float]:
    """The mineral. Unless it is stated, its density is that at which the porosity and density logs agree."""
    mineral, (_, _, _, density, porosity, weight) = calibration.mineral, rows.T
    solid, known = mineral.density, np.isfinite(density + porosity)
    if known.any() and "mineral" not in calibration.model_fields_set:
        density, porosity = (np.average(log[known], weights=weight[known]) for log in (density, porosity))
        solid = float(np.clip((density - porosity * brine.density) / (1 - porosity), *_GRAIN_DENSITIES))
    solid = number(given.get("density")) or solid
    moduli = {"vp": mineral.bulk_modulus + 4 / 3 * mineral.shear_modulus, "vs": mineral.shear_modulus}
    return {key: 1000 * (modulus / solid) ** 0.5 for key, modulus in moduli.items()} | {"density": solid}


def _line(
    key: str, x: np.ndarray, y: np.ndarray, weight: np.ndarray, scale: float, extra: float, given: dict[str, Any]
) -> dict[str, float]:
    """A line whose slope is drawn to the usual one, about whatever is `given`. `std` is that of a prediction."""
    slope_key = "per_depth" if key == "vp" else "slope"
    x, y, weight = (values[np.isfinite(y)] for values in (x, y, weight))
    (usual, spread), least = _SLOPES[key], (_SCATTER[key] * scale) ** 2
    intercept, slope = number(given.get("intercept")), number(given.get(slope_key))
    pivot = (np.average(x, weights=weight), np.average(y, weights=weight)) if intercept is None else (0, intercept)
    x, y, variance = x - pivot[0], y - pivot[1], least
    for _ in range(10):
        ridge = variance / spread**2
        fitted = (weight @ (x * y) + ridge * usual) / (weight @ x**2 + ridge) if slope is None else slope
        used = (intercept is None) + (slope is None) * (weight @ x**2) / (weight @ x**2 + ridge)
        squares = len(x) * np.average((y - fitted * x) ** 2, weights=weight)
        variance = (squares + _USUAL_WEIGHT * least) / (max(len(x) - used, 0) + _USUAL_WEIGHT)
    std = np.sqrt(variance * (1 + used / len(x)) + extra**2)
    return {"intercept": float(pivot[1] - fitted * pivot[0]), slope_key: float(fitted), "std": float(std)}


def _power_law(vp: np.ndarray, density: np.ndarray, weight: np.ndarray, extra: float, given: dict[str, Any]) -> dict:
    exponent, factor = number(given.get("exponent")), number(given.get("factor"))
    if exponent is None:
        exponent = np.nanmean(np.log(density / factor) / np.log(vp)) if factor else 0.25
    factor = factor or np.nanmean(density / vp**exponent)
    about = _line("density", vp, density - factor * vp**exponent, weight, 1, extra, {"intercept": 0, "slope": 0})
    return {"factor": float(factor), "exponent": float(exponent), "std": about["std"]}


def through(rock: dict[str, Any], rows: np.ndarray, brine: Fluid) -> dict[str, Any]:
    """The rock with its lines moved to pass through one layer's averages, or part way if those are of little rock."""
    depth, vp, vs, density, _, weight = rows.T
    lines = {"vp": (depth, vp), "vs": (vp, vs), "density": (vp, density)}
    if "grain" in rock:
        lines["porosity"] = vp, _porosity(lines.pop("density")[1], rock["grain"], brine)
    moved = dict(rock)
    for key, (x, y) in lines.items():
        line, known = rock[key], np.isfinite(y)
        apart = (y - line["intercept"] - line.get("slope", line.get("per_depth")) * x)[known]
        moved[key] = line | {
            "intercept": line["intercept"] + weight[known] @ apart / (weight[known].sum() + _LEAST_SHARE)
        }
    if len(rows):
        moved["vp"]["std"] = min(moved["vp"]["std"], _MOST_CHANGE * np.average(vp, weights=weight))
    return moved


def _porosity(density: np.ndarray, grain: dict[str, float], brine: Fluid) -> np.ndarray:
    """The method takes density from porosity, so the porosity fitted is the one that gives the logged density."""
    return (grain["density"] - density) / (grain["density"] - brine.density)
