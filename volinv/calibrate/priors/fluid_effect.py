"""What saturation alone does to the logs, and the elastic logs that this needs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from volinv.calibrate.priors.elastic import NAMES, STAND_INS
from volinv.calibrate.priors.properties import ASSUMED_SHARE, SATURATION, Logged, met_hydrocarbons
from volinv.calibrate.priors.substitution import substitute
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.rock_physics import Fluid
from volinv.wells import PlacedWell

_OIL = Fluid(bulk_modulus=1.0, density=0.8)


def fluid_slope(study: Study, saturation: Logged, basis: np.ndarray, found: Estimate) -> tuple[np.ndarray, float]:
    """The slope (3,) between the logs with brine and with the hydrocarbon, and the variance it misses in ln ip."""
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
        for name in STAND_INS:
            well = standing_in(well, name)
        wet, charged = (study.logs(replace(well, logs=substitute(well.logs, s, calibration))) for s in (1.0, low))
        effects.append(log_elastic(wet, basis) - log_elastic(charged, basis))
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


def without_lithology(slope: np.ndarray, residual: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The likeliest `slope` (3,) that leaves the shear modulus alone, as fluids do, given the `residual` covariance.

    What a regression finds in the shear modulus is the rock's doing, and the residual tells what goes with that.
    """
    rigidity = np.array([0, 1, 0.5]) @ np.linalg.inv(basis)  # half the logarithm of the modulus
    return slope - residual @ rigidity * (rigidity @ slope) / (rigidity @ residual @ rigidity)


def standing_in(well: PlacedWell, name: str) -> PlacedWell:
    if "vp" not in well.logs:
        return well
    line = STAND_INS[name][1](well.logs["vp"])
    log = well.logs.get(name, line)
    return replace(well, logs={**well.logs, name: np.where(np.isnan(log), line, log)})


def log_elastic(logs: Mapping[str, np.ndarray], basis: np.ndarray) -> np.ndarray:
    """(samples, 3) logarithms, each NaN only where a log that it needs is absent."""
    values = np.log(np.column_stack([logs.get(name, np.full(len(logs["time"]), np.nan)) for name in NAMES]))
    return np.column_stack([values[:, row > 0].sum(axis=1) for row in basis])
