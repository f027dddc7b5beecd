"""Logs as they would read with other fluids in the pores. Logs are by name, of one shape, and NaN where absent."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from volinv.errors import InputError
from volinv.job.calibration import Calibration
from volinv.physics import dry_modulus, gassmann, wood

_TIGHT = 0.05  # porosity
_SHALY = 0.4  # shale volume
_PAY = 0.5  # below this water saturation, rock has shown that it takes another fluid
_GAMMA_CONTRAST = 30  # API: a gamma ray that varies less has met only one kind of rock


def reservoir_rock(logs: Mapping[str, np.ndarray], calibration: Calibration) -> np.ndarray:
    """True where fluids can move: the rock is porous, and either clean or logged with hydrocarbons in it."""
    shale = _log(logs, "shale_volume")
    if np.isfinite(gamma := _log(logs, "gamma_ray")).any():
        sand_line, shale_line = np.nanpercentile(gamma, [5, 95])
        if shale_line - sand_line > _GAMMA_CONTRAST:
            shale = np.where(np.isnan(shale), (gamma - sand_line) / (shale_line - sand_line), shale)
    return (_porosity(logs, calibration) >= _TIGHT) & (~(shale > _SHALY) | (_log(logs, "water_saturation") < _PAY))


def substitute(
    logs: Mapping[str, np.ndarray], water_saturation: ArrayLike, calibration: Calibration
) -> dict[str, np.ndarray]:
    """The logs with this `water_saturation` in the reservoir rock, by Gassmann's equation for finely mixed fluids.

    Other rock, and rock that lacks vp, vs or density or whose dry modulus would be impossible, is left as it is:
    the `water_saturation` returned shows which. Where the logs have no saturation, they are taken to be of brine.
    """
    mineral, brine, hydrocarbon = calibration.mineral, calibration.brine, calibration.hydrocarbon
    if hydrocarbon is None:
        raise InputError(
            "calibration.hydrocarbon: is needed to put another fluid into the logs: "
            "add `hydrocarbon: {bulk_modulus: GPA, density: G/CM3}` for the oil, gas or CO2"
        )
    vp, vs, density = (_log(logs, name) for name in ("vp", "vs", "density"))
    porosity, grain = _porosity(logs, calibration), mineral.bulk_modulus
    before = np.clip(np.nan_to_num(_log(logs, "water_saturation"), nan=1), 0, 1)
    after = np.broadcast_to(np.asarray(water_saturation, float), before.shape)
    old_fluid, new_fluid = (wood((brine.bulk_modulus, hydrocarbon.bulk_modulus), (s, 1 - s)) for s in (before, after))

    shear = density * vs**2 / 1e6  # GPa
    new_density = density + porosity * (after - before) * (brine.density - hydrocarbon.density)
    with np.errstate(divide="ignore", invalid="ignore"):
        dry = dry_modulus(density * vp**2 / 1e6 - 4 * shear / 3, grain, old_fluid, porosity)
        new = {
            "vp": 1000 * np.sqrt((gassmann(dry, grain, new_fluid, porosity) + 4 * shear / 3) / new_density),
            "vs": 1000 * np.sqrt(shear / new_density),
            "density": new_density,
        }
    changed = reservoir_rock(logs, calibration) & (dry > 0) & (dry < grain) & np.isfinite(new["vp"])
    elastic = {name: np.where(changed, values, logs[name]) for name, values in new.items() if name in logs}
    return {**logs, **elastic, "water_saturation": np.where(changed, after, before)}


def _log(logs: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    return logs[name] if name in logs else np.full(np.shape(next(iter(logs.values()))), np.nan)


def _porosity(logs: Mapping[str, np.ndarray], calibration: Calibration) -> np.ndarray:
    """The log, or else what the density implies with brine in the pores."""
    grain, logged = calibration.mineral.density, _log(logs, "porosity")
    return np.where(np.isnan(logged), (grain - _log(logs, "density")) / (grain - calibration.brine.density), logged)
