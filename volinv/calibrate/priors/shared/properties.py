"""The reservoir properties of a draft, with what the logs say of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from volinv.calibrate.priors.shared.modes import Modes, best_split, measure
from volinv.calibrate.rocks.reservoir import WET, met_hydrocarbons
from volinv.calibrate.stated import parsed
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.marginals import Scale
from volinv.methods.prior import Property
from volinv.methods.protocol import Acquisition

SATURATION = "water_saturation"
#: Of a fluid that no well met: its share of the window, and its beds' thickness in ms.
ASSUMED_SHARE, ASSUMED_THICKNESS = 0.1, 16.0

_LEAST_SAMPLES, _FEW_SAMPLES = 8, 40
_EDGE = 0.01  # of the bounds, within which values are kept before their logit is taken
_ASSUMED_STD = 0.08, 0.02  # of the saturation in such beds, and between them
_DISTINCT = 0.8  # the share of the variance between two modes


@dataclass(frozen=True, eq=False)
class Logged:
    """One entry of `method.properties`. Values are on its Gaussian scale, which under a transform is the logit.

    entry: its name, survey and scale. stated: the draft's keys.
    series: for each well, at the seismic's samples in the window; NaN where there is no log, and if it is `assumed`.
    values: a sample of its distribution, which is empty if the draft alone gives it.
    """

    entry: Property
    stated: Mapping[str, Any]
    series: Sequence[np.ndarray]
    values: np.ndarray
    modes: Modes | None = None
    assumed: bool = False

    @property
    def scale(self) -> Scale:
        return Scale(self.entry.transform == "logit", *self.entry.limits)

    @property
    def varies(self) -> bool:
        return self.stated.get("std") != 0 and len(self.values) > 0 and np.ptp(self.values) > 0

    def gaussian(self, physical: Any) -> np.ndarray:
        """Physical values on this scale."""
        logit, low, high = self.scale
        if not logit:
            return np.clip(physical, low, high)
        share = np.clip((np.asarray(physical) - low) / (high - low), _EDGE, 1 - _EDGE)
        return np.log(share / (1 - share))


def read_properties(study: Study, acquisition: Acquisition, found: Estimate) -> list[Logged]:
    """The draft's properties, or else those that the wells can supply. Warnings go to `found`."""
    logs = [study.logs(well) for well in study.wells]
    stated = study.draft.method.get("properties") or _default_entries(study, logs, acquisition.surveys)
    properties = []
    for index, given in enumerate(parsed(list[dict[str, Any]], stated, "method.properties")):
        given = {key: value for key, value in given.items() if value is not None}
        properties.append(_read(study, logs, acquisition, given, f"method.properties[{index}]"))

    if assumed := [one.entry.label for one in properties if one.assumed and not {"mean", "std"} <= one.stated.keys()]:
        found.warnings.append(
            f"no well met hydrocarbons, so the prior of {', '.join(assumed)} is an assumption: they fill "
            f"{ASSUMED_SHARE:.0%} of the window, in beds of {ASSUMED_THICKNESS:g} ms, at "
            "`calibration.hydrocarbon_saturation`. Probabilities depend on it: state your own prior if you know better"
        )
    if later := [
        o.entry.label for o in properties if o.entry.survey in acquisition.surveys[1:] and o.varies and not o.assumed
    ]:
        found.warnings.append(
            f"the logs show one date, so {', '.join(later)} is assumed to be distributed as they are, with no "
            "direction of change: state its prior if you know what production has done"
        )
    counts = [len(one.values) for one in properties if one.varies and not one.assumed]
    if counts and min(counts) < _FEW_SAMPLES:
        found.warnings.append(f"the prior rests on only {min(counts)} samples of logs: widen the window or add a well")
    return properties


def default_output(study: Study, properties: Sequence[Logged]) -> dict[str, Any]:
    """The job's `output`, with the probability of hydrocarbons if the draft asks for none."""
    fluid = any(one.entry.name == SATURATION and one.varies for one in properties)
    if not fluid or "probabilities" in study.draft.output.model_fields_set:
        return {}
    assumed = any(one.assumed for one in properties)
    below = max(WET, round(1 - study.draft.calibration.hydrocarbon_saturation / 2, 2)) if assumed else WET
    return {"output": {"probabilities": {"pay": {"property": SATURATION, "below": below}}}}


def _default_entries(study: Study, logs: Sequence[Mapping[str, np.ndarray]], surveys: Sequence[str]) -> list[dict]:
    rock = study.draft.rock_physics or {}
    modelled, names = rock.get("model", "linear") != "linear", []
    if modelled or sum(np.isfinite(one.get("porosity", np.nan)).sum() for one in logs) >= _LEAST_SAMPLES:
        names.append("porosity")
    if modelled or len(surveys) > 1 or study.draft.calibration.hydrocarbon or met_hydrocarbons(logs):
        names.append(SATURATION)
    names += [
        name for name in parsed(dict[str, Any], rock.get("slope") or {}, "rock_physics.slope") if name not in names
    ]
    if not names:
        raise InputError(
            "method.properties: no well has a porosity log, or hydrocarbons, in the window: name the logs under the "
            "well's `curves`, list other logged properties here, or use method `elastic`"
        )
    return [
        {"name": name, "survey": survey}
        for name in names
        for survey in (surveys if name == SATURATION and len(surveys) > 1 else [None])
    ]


def _read(
    study: Study, logs: Sequence[Mapping[str, np.ndarray]], acquisition: Acquisition, stated: dict[str, Any], key: str
) -> Logged:
    known = {name: value for name, value in stated.items() if name in Property.model_fields}
    entry: Property = parsed(Property, {"mean": {"path": ""}, "std": 1} | known, key)
    absent = [np.full(len(one["time"]), np.nan) for one in logs]
    blank, whole = Logged(entry, stated, absent, np.empty(0)), {"mean", "std"} <= stated.keys()
    physical = [one.get(entry.name, gap) for one, gap in zip(logs, absent, strict=True)]
    series = list(map(blank.gaussian, physical))
    values = np.concatenate([one[np.isfinite(one)] for one in series])

    if entry.name == SATURATION and not met_hydrocarbons(logs):
        base = len(acquisition.surveys) > 1 and entry.survey == acquisition.surveys[0]
        if stated.get("std", 0 if base else None) == 0:
            return replace(blank, series=series, values=blank.gaussian(np.ones(1)))
        return replace(_assumed(blank, study), series=series)
    if len(values) < _LEAST_SAMPLES:
        if whole:
            return blank
        has = sorted({name for one in logs for name, log in one.items() if np.isfinite(log).sum() >= _LEAST_SAMPLES})
        raise InputError(
            f"{key}: no well has {_LEAST_SAMPLES} samples of a `{entry.name}` log in the window (they have "
            f"{', '.join(name for name in has if name not in ('time', 'vertical')) or 'none'}): name its curve under "
            "the well's `curves`, or state its `mean`, `std` and `rock_physics.slope`"
        )
    logged = replace(blank, series=series, values=values)
    if not logged.varies:
        return logged
    split, between = best_split(logged.scale.physical(values))
    if entry.name == SATURATION and np.mean(logged.scale.physical(values) >= WET) > 0:
        return replace(logged, modes=measure(series, float(logged.gaussian(WET))))
    modes = measure(series, float(logged.gaussian(split)))
    distinct = between > _DISTINCT and modes.share.min() * len(values) >= _LEAST_SAMPLES
    return replace(logged, modes=modes) if distinct or "coupling" in stated else logged


def _assumed(blank: Logged, study: Study) -> Logged:
    """Beds of the hydrocarbon in brine."""
    low, count = 1 - study.draft.calibration.hydrocarbon_saturation, 400
    share = np.array([ASSUMED_SHARE, 1 - ASSUMED_SHARE])
    sides = [
        blank.gaussian(mean + min(1, 2 * (1 - low)) * std * ndtri((np.arange(size) + 0.5) / size))
        for mean, std, size in zip((low, 1), _ASSUMED_STD, np.rint(count * share), strict=True)
    ]
    modes = measure(sides, float(blank.gaussian((1 + low) / 2)))
    thickness = share / share[0] * max(ASSUMED_THICKNESS / study.geometry.dt, 2)
    return replace(blank, values=np.concatenate(sides), modes=replace(modes, thickness=thickness), assumed=True)
