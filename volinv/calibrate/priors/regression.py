"""The job's `rock_physics`: a regression of log elastic values on the properties, and what it leaves unexplained.

A regression's slope on saturation also holds the difference between the sands that have hydrocarbons and the rock that
has none. That helps to find them in one survey. Between surveys the rock stays the same, so there the slope is
Gassmann's, as it is where no well met hydrocarbons.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from volinv.calibrate.priors.elastic import _STAND_INS
from volinv.calibrate.priors.properties import ASSUMED_SHARE, SATURATION, Logged, met_hydrocarbons, parsed
from volinv.calibrate.priors.property_pictures import draw_regression
from volinv.calibrate.priors.substitution import substitute
from volinv.calibrate.statistics import covariance, fit_correlation, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import Fluid, RockPhysics, SaturatedRock, Triple
from volinv.wells import PlacedWell

_NAMES = ("vp", "vs", "density")
_IMPEDANCES = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1]])  # ln (ip, is, density) from ln (vp, vs, density)
_OIL = Fluid(bulk_modulus=1.0, density=0.8)
_SPARE_SAMPLES = 5  # that a regression needs beyond its slopes
_LEAST_STD = 1e-3
_WEAK = 0.2  # of the variance explained
_BIASED = 0.1  # in the logarithm
_MOST_REPEATABLE = 0.98  # pressure, and the fluid's effect away from the wells, are not modelled

Elastic = tuple[Literal["ip", "vp"], Literal["is", "vs"], Literal["density"]]


def fit_rock_physics(study: Study, acquisition: Acquisition, properties: Sequence[Logged], found: Estimate) -> None:
    """Add `rock_physics` to the job and the record in `found`, around whatever the draft states of it."""
    stated = {key: value for key, value in (study.draft.rock_physics or {}).items() if value is not None}
    linear, lapse = stated.get("model", "linear") == "linear", len(acquisition.surveys) > 1
    default = ("ip", "is", "density") if linear else _NAMES
    elastic: Elastic = parsed(Elastic, stated.get("elastic", default), "rock_physics.elastic")
    basis = _IMPEDANCES if elastic[0] == "ip" else np.eye(3)
    study, scatter = _with_stand_ins(study, found)
    logs = [study.logs(well) for well in study.wells]
    observed = [_elastic(one, basis) for one in logs]
    by_name = {one.entry.name: one for one in properties}
    columns = {name: _predictor(one) for name, one in by_name.items()}
    target, record, unrepeated = np.concatenate(observed), {}, 0.0

    if linear:
        slopes: dict[str, Any] = parsed(dict[str, Triple], stated.get("slope", {}), "rock_physics.slope")
        sources = dict.fromkeys(by_name, "regression") | dict.fromkeys(slopes, "stated")
        if sources.get(SATURATION) == "regression" and (lapse or not met_hydrocarbons(logs)):
            slopes[SATURATION], unrepeated = _fluid_slope(study, by_name[SATURATION], basis, found)
            sources[SATURATION] = "gassmann"
        intercept, slopes = _regress(target, columns, slopes, elastic)
        fitted = intercept + sum(
            np.outer(columns[name], slopes[name]) for name in columns if np.isfinite(columns[name]).any()
        )
        job = {"model": "linear", "elastic": elastic, "intercept": intercept, "slope": slopes}
        record = {"slope_from": sources}
    else:
        model: SaturatedRock = parsed(RockPhysics, {k: v for k, v in stated.items() if k != "residual"}, "rock_physics")
        if missing := [name for name in model.names if not np.isfinite(columns.get(name, np.nan)).any()]:
            raise InputError(f"rock_physics.residual: needs `{missing[0]}` as a property and as a log: or state it")
        physical = {name: by_name[name].scale.physical(columns[name]) for name in model.names}
        fitted, job = np.log(np.column_stack(model.medium(physical))), {}

    # Where no sample has every property's log, those that lack one must serve with its mean.
    fitted = np.broadcast_to(fitted, target.shape).copy()
    for column in np.flatnonzero(np.isfinite(target - fitted).sum(axis=0) < _SPARE_SAMPLES):
        if not linear or np.isfinite(target[:, column]).sum() < _SPARE_SAMPLES:
            raise InputError(_too_few(elastic[column]))
        fitted[:, column] = intercept[column] + sum(_filled(columns[name]) * slopes[name][column] for name in columns)
    bias = np.nanmean(target - fitted, axis=0)  # which reflects nothing
    residuals = np.split(target - fitted - bias, np.cumsum([len(one) for one in observed])[:-1])
    matrix = covariance(residuals) + basis @ np.diag(np.maximum(scatter, _LEAST_STD) ** 2) @ basis.T
    std, cross_correlation = std_and_correlation(matrix)
    residual = {"std": std, "cross_correlation": cross_correlation, "range": _range(residuals, acquisition.dt)}
    if lapse:
        residual["repeatability"] = np.clip(1 - unrepeated / (2 * matrix[0, 0]), 0, _MOST_REPEATABLE)

    explained = 1 - np.nanvar(target - fitted, axis=0) / np.maximum(np.nanvar(target, axis=0), 1e-12)
    if explained[0] < _WEAK:
        found.warnings.append(
            f"the rock physics explains only {max(explained[0], 0):.0%} of the variance of ln {elastic[0]} in the logs, "
            "so the seismic will say little of these properties: narrow the window, add a property such as "
            "`shale_volume`, or use method `facies`"
        )
    if np.abs(bias).max() > _BIASED:
        worst = int(np.abs(bias).argmax())
        found.warnings.append(
            f"the logs' {elastic[worst]} is {np.exp(bias[worst]):.2f} times that of `rock_physics`: check its minerals "
            "and frame, or leave it out for a regression"
        )
    found.job["rock_physics"] = job | {"residual": residual}
    samples = np.isfinite(target - fitted).sum(axis=0)
    figures = {"elastic": elastic, "samples": samples, "explained_variance": explained, "bias": bias.round(6)}
    found.record["rock_physics"] = found.job["rock_physics"] | record | figures
    shown = {
        name: by_name[name].scale.physical(column) for name, column in columns.items() if np.isfinite(column).any()
    }
    found.pictures["rock_physics.png"] = partial(draw_regression, elastic, target, fitted, shown)


def _with_stand_ins(study: Study, found: Estimate) -> tuple[Study, np.ndarray]:
    """With an empirical line for vs or density if no well has it in the window; and the scatter that this hides."""
    scatter = np.zeros(3)
    for name, (source, _, spread) in _STAND_INS.items():
        if sum(np.isfinite(study.logs(well).get(name, np.nan)).sum() for well in study.wells) < _SPARE_SAMPLES:
            study = replace(study, wells=tuple(_standing_in(well, name) for well in study.wells))
            scatter[_NAMES.index(name)] = spread
            found.warnings.append(
                f"no well has a `{name}` log in the window, so {source} stands in for it. It knows nothing of the "
                "fluids: doubt the saturations, or state `rock_physics`"
            )
    return study, scatter


def _standing_in(well: PlacedWell, name: str) -> PlacedWell:
    if "vp" not in well.logs:
        return well
    line = _STAND_INS[name][1](well.logs["vp"])
    log = well.logs.get(name, line)
    return replace(well, logs={**well.logs, name: np.where(np.isnan(log), line, log)})


def _elastic(logs: Mapping[str, np.ndarray], basis: np.ndarray) -> np.ndarray:
    """(samples, 3) logarithms, each NaN only where a log that it needs is absent."""
    values = np.log(np.column_stack([logs.get(name, np.full(len(logs["time"]), np.nan)) for name in _NAMES]))
    return np.column_stack([values[:, row > 0].sum(axis=1) for row in basis])


def _predictor(logged: Logged) -> np.ndarray:
    """The wells' values end to end. If none has a saturation log, they are taken to be of brine."""
    values = np.concatenate(logged.series)
    if logged.entry.name == SATURATION and not np.any(logged.scale.physical(values) < 0.9):
        return np.where(np.isnan(values), logged.gaussian(1.0), values)
    return values


def _filled(values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    return np.where(known, values, values[known].mean() if known.any() else 0)


def _regress(
    target: np.ndarray, columns: Mapping[str, np.ndarray], fixed: Mapping[str, Any], elastic: Sequence[str]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Least squares for the intercept and the slopes that are not `fixed`; each elastic value has its own samples."""
    free = [name for name in columns if name not in fixed]
    logged = [values for values in columns.values() if np.isfinite(values).any()]
    for name in free:
        if np.ptp(_filled(columns[name])) < 1e-9:
            raise InputError(f"rock_physics.slope: `{name}` has no log that varies in the window: state its slope")
    complete = np.isfinite([np.zeros(len(target)), *logged]).all(axis=0)
    rest = target - sum(np.outer(_filled(columns[name]), fixed[name]) for name in columns if name in fixed)
    design = np.column_stack([np.ones(len(target)), *(_filled(columns[name]) for name in free)])
    solved = []
    for name, values in zip(elastic, rest.T, strict=True):
        rows, least = np.isfinite(values), len(free) + _SPARE_SAMPLES
        if rows.sum() < least:
            raise InputError(_too_few(name))
        rows = rows & complete if (rows & complete).sum() >= least else rows
        centre = np.r_[0, design[rows, 1:].mean(axis=0)]  # so that a property that is constant here gets no slope
        coefficients = np.linalg.lstsq(design[rows] - centre, values[rows], rcond=1e-9)[0]
        solved.append(np.r_[coefficients[0] - centre @ coefficients, coefficients[1:]])
    intercept, *slopes = np.transpose(solved)
    every = {**fixed, **dict(zip(free, slopes, strict=True))}
    return intercept, {name: np.asarray(every[name]) for name in columns}


def _too_few(name: str) -> str:
    return f"rock_physics: the wells' logs give too few samples of {name} in the window: widen it, or state this key"


def _fluid_slope(study: Study, saturation: Logged, basis: np.ndarray, found: Estimate) -> tuple[np.ndarray, float]:
    """The slope (3,) between the logs with brine and with the hydrocarbon, and the variance of ln ip or vp it misses."""
    calibration = study.draft.calibration
    if not calibration.hydrocarbon and met_hydrocarbons([study.logs(well) for well in study.wells]):
        calibration = calibration.model_copy(update={"hydrocarbon": _OIL})
        found.warnings.append(
            f"the effect of saturation is that of an ASSUMED oil of {_OIL.bulk_modulus:g} GPa and {_OIL.density:g} "
            "g/cm3: give `calibration.hydrocarbon`, above all for gas"
        )
    logged = (
        saturation.modes and not saturation.assumed and "hydrocarbon_saturation" not in calibration.model_fields_set
    )
    low = 1 - calibration.hydrocarbon_saturation
    if logged and saturation.modes:
        low = float(saturation.scale.physical(saturation.modes.mean[0]))
    effects, changes = [], []
    for well in study.wells:
        for name in _STAND_INS:
            well = _standing_in(well, name)
        wet, charged = (study.logs(replace(well, logs=substitute(well.logs, s, calibration))) for s in (1.0, low))
        effects.append(_elastic(wet, basis) - _elastic(charged, basis))
        changes.append(saturation.gaussian(wet[SATURATION]) - saturation.gaussian(charged[SATURATION]))
    effect, change = np.concatenate(effects), np.concatenate(changes)
    used = np.isfinite(effect).all(axis=1) & (change > 1e-3)
    if used.sum() < 2:
        raise InputError(
            f"rock_physics.slope.{SATURATION}: the logs have no porous, clean rock in the window to put another fluid "
            "into: check `calibration.mineral` and the window, or state this slope"
        )
    slope = change[used] @ effect[used] / (change[used] @ change[used])
    return slope, ASSUMED_SHARE * float(np.mean((effect[used, 0] - slope[0] * change[used]) ** 2))


def _range(residuals: Sequence[np.ndarray], dt: float) -> float:
    return fit_correlation(residuals, dt).range
