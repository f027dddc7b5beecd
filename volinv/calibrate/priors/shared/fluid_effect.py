"""What saturation alone does to the logs."""

from dataclasses import replace

import numpy as np

from volinv.calibrate.priors.shared.properties import ASSUMED_SHARE, SATURATION, Logged
from volinv.calibrate.rocks.classes import hydrocarbon_kind
from volinv.calibrate.rocks.elastic import Logs, ln_elastic, standing_in
from volinv.calibrate.rocks.fluids import Fluids
from volinv.calibrate.rocks.reservoir import reservoir_rock
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError


def fluid_slope(study: Study, saturation: Logged, basis: np.ndarray, found: Estimate) -> tuple[np.ndarray, float]:
    """The slope (3,) between the logs with brine and with the hydrocarbon, and the variance it misses in ln ip."""
    calibration = study.draft.calibration
    fluids, kind = Fluids(calibration, found.warnings), hydrocarbon_kind(calibration.hydrocarbon)
    logged = (
        saturation.modes and not saturation.assumed and "hydrocarbon_saturation" not in calibration.model_fields_set
    )
    low = 1 - calibration.hydrocarbon_saturation
    if logged and saturation.modes:
        low = float(saturation.scale.physical(saturation.modes.mean[0]))
    effects, changes = [], []
    for well in study.wells:
        well = standing_in(well, "vs", "density")
        rock = reservoir_rock(well.logs, calibration)
        wet, charged = (study.logs(replace(well, logs=fluids.fill(well.logs, rock, kind, s))) for s in (1.0, low))
        effects.append(in_basis(wet, basis) - in_basis(charged, basis))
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


def in_basis(logs: Logs, basis: np.ndarray) -> np.ndarray:
    """(samples, 3) sums of `ln_elastic` by the rows of `basis`, each NaN only where a log that it needs is absent."""
    values = ln_elastic(logs)
    return np.column_stack([values[:, row > 0].sum(axis=1) for row in basis])
