"""What the priors of `facies`, `layers` and `interface` share: the logs' rocks, and the seismic that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from volinv.calibrate.priors.classes import Kind, hydrocarbon_kind
from volinv.calibrate.priors.elastic import NAMES, STAND_INS
from volinv.calibrate.priors.substitution import substitute
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.job.calibration import Calibration
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import Fluid
from volinv.physics.reflectivity import aki_richards_weights

Logs = Mapping[str, np.ndarray]

_USUAL = {"oil": Fluid(bulk_modulus=1.0, density=0.8), "gas": Fluid(bulk_modulus=0.05, density=0.18)}


def with_stand_ins(study: Study, warnings: list[str]) -> tuple[Study, np.ndarray]:
    """The study with vs or density from vp if no well has them, and (3,) the scatter this adds to the logarithms."""
    extra = np.zeros(3)
    if study.wells and not any("vp" in well.logs for well in study.wells):
        raise InputError("wells: none has a sonic log, so they give no rocks: name it under `curves`")
    for i, (name, (source, formula, scatter)) in enumerate(STAND_INS.items(), 1):
        if study.wells and not any(name in well.logs for well in study.wells):
            wells = [replace(w, logs={**w.logs, name: formula(w.logs["vp"])}) for w in study.wells if "vp" in w.logs]
            study, extra[i] = replace(study, wells=tuple(wells)), scatter
            warnings.append(
                f"no well has a `{name}` log, so {source} stands in for it: doubt the fluids' probabilities"
            )
    return study, extra


def stated(values: Any, *keys: str) -> dict[str, Any]:
    """The mapping that a draft's plain `values` have under these keys; empty if they have none."""
    for key in keys:
        values = values.get(key) if isinstance(values, dict) else None
    return {str(key): value for key, value in values.items() if value is not None} if isinstance(values, dict) else {}


def number(value: Any) -> float | None:
    """A stated number, or the mean of an uncertain one."""
    value = value.get("mean") if isinstance(value, dict) else value
    return float(value) if isinstance(value, int | float) else None


def elastic(logs: Logs) -> np.ndarray:
    """(samples, 3) the logarithms of vp, vs and density."""
    absent = np.full(len(next(iter(logs.values()))), np.nan)
    return np.log(np.column_stack([logs.get(name, absent) for name in NAMES]))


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
        calibration = self._calibration.model_copy(update={"brine": self["brine"], "hydrocarbon": self[kind]})
        # The classes have already said which rock is permeable, so shaliness is not asked again.
        own = {name: logs[name] for name in (*NAMES, "porosity", "water_saturation") if name in logs}
        new = substitute(own, water_saturation, calibration)
        return {**logs, **{name: np.where(where, log, logs.get(name, 1.0)) for name, log in new.items()}}

    def to_brine(self, logs: Logs, kinds: Sequence[Kind]) -> dict[str, np.ndarray]:
        """Classified logs with brine in place of their hydrocarbons; NaN where Gassmann's equation cannot do that."""
        logs, usual = dict(logs), 1 - self._calibration.hydrocarbon_saturation
        for kind in "oil", "gas":
            if (where := is_of(logs, kinds, kind)).any():
                water = logs.get("water_saturation", np.full(len(where), np.nan))
                logs = self.fill(
                    logs | {"water_saturation": np.where(where & np.isnan(water), usual, water)}, where, kind, 1
                )
                failed = where & (logs["water_saturation"] < 1)
                logs |= {name: np.where(failed, np.nan, logs[name]) for name in NAMES if name in logs}
        return logs


def is_of(logs: Logs, kinds: Sequence[Kind], *wanted: Kind) -> np.ndarray:
    """Where classified logs have a class of one of the `wanted` kinds."""
    return np.isin(logs["facies"], [i for i, kind in enumerate(kinds) if kind in wanted])


def period(acquisition: Acquisition) -> float:
    """The wavelets' dominant period in ms, from the centroid of their power."""
    lags, frequencies = acquisition.dt * np.arange(-256, 256), np.fft.rfftfreq(512, acquisition.dt)
    power = np.abs(np.fft.rfft([stack.wavelet(lags) for stack in acquisition.stacks])) ** 2
    return float(1 / np.mean(power @ frequencies / power.sum(axis=1)))


def reflection_weights(acquisition: Acquisition, values: np.ndarray) -> np.ndarray:
    """(stacks, 3) Aki and Richards' weights of the contrasts in `elastic` values, for rocks like these (samples, 3)."""
    vp, vs, _ = np.exp(np.nanmean(values, axis=0))
    angles = [(min(np.degrees(s.slowness * vp), 60),) * 2 if s.slowness else s.angles for s in acquisition.stacks]
    return np.array([aki_richards_weights(one, vs / vp) for one in angles])


def raised_noise(study: Study, acquisition: Acquisition, error: np.ndarray, warnings: list[str]) -> dict[str, Any]:
    """The job's `seismic`, with each stack's model `error` (an rms) added to its coloured noise."""
    pairs = list(zip(acquisition.stacks, error, strict=True))
    for (stack, own), given in zip(pairs, study.draft.seismic.stacks, strict=True):
        if given.noise and own > np.hypot(stack.white, stack.coloured):
            warnings.append(
                f"the model's own error in the stack {stack.name}, {own:.3g}, is above its stated noise, so the "
                "probabilities will be overconfident: leave `noise` out, or raise it"
            )
    return {
        "stacks": [
            {} if given.noise else {"noise": {"white": stack.white, "coloured": float(np.hypot(stack.coloured, own))}}
            for (stack, own), given in zip(pairs, study.draft.seismic.stacks, strict=True)
        ]
    }
