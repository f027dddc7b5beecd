"""The pore fluids, and the logs as they would read with other ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from volinv.calibrate.rocks.classes import Kind, hydrocarbon_kind, is_of
from volinv.calibrate.rocks.elastic import ELASTIC, Logs, log_of
from volinv.calibrate.rocks.reservoir import porosity_of
from volinv.job.calibration import Calibration
from volinv.methods.rock_physics import Fluid
from volinv.physics import dry_modulus, gassmann, wood

_USUAL = {"oil": Fluid(bulk_modulus=1.0, density=0.8), "gas": Fluid(bulk_modulus=0.05, density=0.18)}
_LEAST_POROSITY = 0.05  # below it, Gassmann's equation only magnifies the logs' errors


class Fluids:
    """The pore fluids: those of `own`, else those of the draft's `calibration`, else usual ones with a warning."""

    def __init__(self, calibration: Calibration, warnings: list[str], own: Mapping[str, Fluid] | None = None) -> None:
        self._calibration, self._warnings = calibration, warnings
        given = {hydrocarbon_kind(calibration.hydrocarbon): calibration.hydrocarbon} if calibration.hydrocarbon else {}
        self._known: dict[str, Fluid] = {"brine": calibration.brine, **given, **(own or {})}  # type: ignore[dict-item]

    def __getitem__(self, kind: str) -> Fluid:
        if kind not in self._known:
            self._known[kind] = fluid = _USUAL[kind]
            self._warnings.append(
                f"the {kind} is taken to have a bulk modulus of {fluid.bulk_modulus:g} GPa and a density of "
                f"{fluid.density:g} g/cm3: give the real ones in `calibration.hydrocarbon`"
            )
        return self._known[kind]

    def fill(self, logs: Logs, where: np.ndarray, kind: str, water_saturation: float) -> dict[str, np.ndarray]:
        """The logs with this saturation `where` it is True; the rest of the pores holds `kind`, before and after."""
        calibration = self._calibration.model_copy(update={"brine": self["brine"]})
        return substitute(logs, where, water_saturation, calibration, self[kind])

    def to_brine(self, logs: Logs, kinds: Sequence[Kind]) -> dict[str, np.ndarray]:
        """Classified logs with brine in place of their hydrocarbons; NaN where Gassmann's equation cannot do that."""
        logs, usual = dict(logs), 1 - self._calibration.hydrocarbon_saturation
        for kind in "oil", "gas":
            if (where := is_of(logs, kinds, kind)).any():
                water = log_of(logs, "water_saturation")
                logs = self.fill(
                    logs | {"water_saturation": np.where(where & np.isnan(water), usual, water)}, where, kind, 1
                )
                failed = where & (logs["water_saturation"] < 1)
                logs |= {name: np.where(failed, np.nan, logs[name]) for name in ELASTIC if name in logs}
        return logs


def substitute(
    logs: Logs, where: np.ndarray, water_saturation: float, calibration: Calibration, hydrocarbon: Fluid
) -> dict[str, np.ndarray]:
    """The logs with this `water_saturation` `where` it is True, by Gassmann's equation for finely mixed fluids.

    Rock that lacks pores, vp, vs or density, or whose dry modulus would be impossible, is left as it is: the
    `water_saturation` returned shows which. Where the logs have no saturation, they are taken to be of brine.
    """
    mineral, brine = calibration.mineral, calibration.brine
    vp, vs, density = (log_of(logs, name) for name in ELASTIC)
    porosity, grain = porosity_of(logs, calibration), mineral.bulk_modulus
    before = np.clip(np.nan_to_num(log_of(logs, "water_saturation"), nan=1), 0, 1)
    after = np.full(before.shape, float(water_saturation))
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
    changed = where & (porosity >= _LEAST_POROSITY) & (dry > 0) & (dry < grain) & np.isfinite(new["vp"])
    elastic = {name: np.where(changed, values, logs[name]) for name, values in new.items() if name in logs}
    return {**logs, **elastic, "water_saturation": np.where(changed, after, before)}
