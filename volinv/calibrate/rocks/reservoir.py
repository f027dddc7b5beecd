"""What counts as reservoir and as pay, unless the job's `calibration.classes` say otherwise."""

from collections.abc import Sequence

import numpy as np

from volinv.calibrate.rocks.elastic import Logs, log_of
from volinv.job.calibration import Calibration

#: Rock is shale above this shale volume, tight below this porosity, and pay below this water saturation.
SHALY, TIGHT, WET = 0.4, 0.08, 0.7
_GAMMA_CONTRAST = 30  # API: a gamma ray that varies less has met only one kind of rock


def shaly_gamma_ray(logs: Logs) -> float:
    """The gamma ray above which rock is shale, between the logs' own sand and shale lines; NaN if they do not tell."""
    if not np.isfinite(gamma := log_of(logs, "gamma_ray")).any():
        return np.nan
    sand, shale = np.nanpercentile(gamma, [5, 95])
    return sand + SHALY * (shale - sand) if shale - sand > _GAMMA_CONTRAST else np.nan


def porosity_of(logs: Logs, calibration: Calibration) -> np.ndarray:
    """The log, or else what the density implies with brine in the pores."""
    grain, logged = calibration.mineral.density, log_of(logs, "porosity")
    return np.where(np.isnan(logged), (grain - log_of(logs, "density")) / (grain - calibration.brine.density), logged)


def reservoir_rock(logs: Logs, calibration: Calibration) -> np.ndarray:
    """True where fluids can move: the rock is porous and clean, or it is pay."""
    shale, porosity = log_of(logs, "shale_volume"), porosity_of(logs, calibration)
    shaly = np.where(np.isnan(shale), log_of(logs, "gamma_ray") > shaly_gamma_ray(logs), shale > SHALY)
    return ((porosity >= TIGHT) & ~shaly) | ((porosity > 0) & (log_of(logs, "water_saturation") < WET))


def met_hydrocarbons(wells: Sequence[Logs]) -> bool:
    """One sample alone is likelier a fault of the log."""
    return sum(int(np.sum(log_of(logs, "water_saturation") < WET)) for logs in wells) > 1
