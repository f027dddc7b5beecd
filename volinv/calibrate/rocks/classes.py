"""Lithology and fluid classes along the wells: from a class log, from the job's cut-offs, or from default ones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from volinv.calibrate.rocks.elastic import Logs, log_of
from volinv.calibrate.rocks.reservoir import SHALY, TIGHT, WET, shaly_gamma_ray
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.methods.classes import MOST_CLASSES
from volinv.methods.rock_physics import Fluid
from volinv.methods.settings import Threshold
from volinv.wells import PlacedWell
from volinv.wells.labels import labels_by_log, labels_by_rules

#: What fills a class's pores; `shale` stands for any impermeable rock.
Kind = Literal["shale", "brine", "oil", "gas"]

_WORDS: dict[Kind, set[str]] = {
    "gas": {"gas", "co2", "condensate"},
    "oil": {"oil"},
    "brine": {"brine", "water", "wet"},
    "shale": {"shale", "clay", "claystone", "mud", "mudstone", "marl", "coal", "salt", "anhydrite", "tight", "seal"},
}
_GAS_MODULUS = 0.3  # GPa; dense CO2 is as heavy as oil, but far softer


@dataclass(frozen=True, eq=False)
class Classes:
    """The classes that the wells meet in the window.

    wells: those that could be classified. Their `facies` log indexes `names`, and is NaN where the class is unknown.
    logs: `Study.logs` of each of these wells, so that `facies` is the thickest class in each seismic sample.
    notes: what was assumed, for the user to check.

    """

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    wells: tuple[PlacedWell, ...]
    logs: tuple[dict[str, np.ndarray], ...]
    notes: tuple[str, ...]

    @property
    def series(self) -> list[np.ndarray]:
        """Each well's class at the seismic's samples, from the top down; NaN where it is unknown."""
        return [logs["facies"] for logs in self.logs]


def classify(study: Study) -> Classes:
    """Classify each log sample, and upscale. Classes that fill no seismic sample of the window are left out."""
    if not study.wells:
        raise InputError(f"wells: method `{study.draft.method['name']}` takes its rocks from logs: add a well")
    notes: list[str] = []
    rules = study.draft.calibration.classes or {}
    logged = sorted({name for well in study.wells for name in well.logs})
    for name, rule in rules.items():
        if lacking := ({cut.property for cut in rule} if isinstance(rule, tuple) else {"facies"}) - set(logged):
            raise InputError(
                f"calibration.classes.{name}: no well has a `{min(lacking)}` log, only {', '.join(logged)}: use one of "
                "those, or name it under the well's `curves`"
            )
    if rules:
        labels = [labels_by_rules(well, rules) for well in study.wells]
    elif any("facies" in well.logs for well in study.wells):
        labels = [labels_by_log(well) for well in study.wells]
    else:
        labels = _by_default(study, notes)

    names = list(dict.fromkeys([*rules, *(name for label in labels for name in np.unique(label).tolist() if name)]))
    series = [
        study.logs(_with(well, label, names)).get("facies") for well, label in zip(study.wells, labels, strict=True)
    ]
    names = [name for i, name in enumerate(names) if any(one is not None and (one == i).any() for one in series)]
    if not names:
        raise InputError("calibration.classes: no well has a class inside the window: check both against the logs")
    if len(names) > MOST_CLASSES:
        raise InputError(f"the logs have {len(names)} classes: keep {MOST_CLASSES} at most, in `calibration.classes`")

    wells, logs = [], []
    for well, label in zip(study.wells, labels, strict=True):
        sampled = study.logs(well := _with(well, label, names))
        if np.isfinite(sampled.get("facies", np.nan)).any():
            wells.append(well)
            logs.append(sampled)
        else:
            notes.append(f"{well.name} has no logs in the window that tell the classes, so they are fitted without it")
    kinds = _kinds(names, logs, hydrocarbon_kind(study.draft.calibration.hydrocarbon))
    if not rules:
        names = _named(names, kinds, study, notes)
    wet = [name for name, kind in zip(names, kinds, strict=True) if kind == "brine" and not kind_named(name)]
    if wet and "water_saturation" not in logged:
        notes.append(
            f"with no saturation log, {', '.join(wet)} count as permeable and full of brine. If not, put `shale`, "
            "`oil` or `gas` in their names, in `calibration.classes`"
        )
    return Classes(tuple(names), kinds, tuple(wells), tuple(logs), tuple(notes))


def kind_named(name: str) -> Kind | None:
    """What a name such as `Oil_sand` or `gasSand` says of its class, if anything."""
    words = set(re.findall(r"co2|[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("sand", " ")))
    return next((kind for kind, known in _WORDS.items() if words & known), None)


def hydrocarbon_kind(fluid: Fluid | None) -> Kind:
    return "gas" if fluid and fluid.bulk_modulus < _GAS_MODULUS else "oil"


def is_of(logs: Logs, kinds: Sequence[Kind], *wanted: Kind) -> np.ndarray:
    """Where classified logs have a class of one of the `wanted` kinds."""
    return np.isin(logs["facies"], [i for i, kind in enumerate(kinds) if kind in wanted])


def pooled(logs: Sequence[Logs], name: str) -> np.ndarray:
    """One log of all the wells, end to end; NaN where a well lacks it."""
    return np.concatenate([log_of(one, name) for one in logs])


def _with(well: PlacedWell, labels: np.ndarray, names: Sequence[str]) -> PlacedWell:
    codes = np.full(len(labels), np.nan)
    for index, name in enumerate(names):
        codes[labels == name] = index
    logs = {name: log for name, log in well.logs.items() if name != "facies"}
    return replace(well, logs=logs | ({"facies": codes} if np.isfinite(codes).any() else {}), classes=tuple(names))


def _by_default(study: Study, notes: list[str]) -> list[np.ndarray]:
    saturated = any("water_saturation" in well.logs for well in study.wells)
    hydrocarbon, labels, said = hydrocarbon_kind(study.draft.calibration.hydrocarbon), [], []
    for well in study.wells:
        logs = study.logs(well)
        has = {name for name, log in logs.items() if np.isfinite(log).sum() > 1}
        cuts = {}
        if "shale_volume" in has:
            cuts["shale"] = Threshold(property="shale_volume", above=SHALY)
        elif np.isfinite(shaly := shaly_gamma_ray(logs)):
            cuts["shale"] = Threshold(property="gamma_ray", above=round(shaly))
        if "porosity" in has:
            cuts["tight" if cuts else "shale"] = Threshold(property="porosity", below=TIGHT)
        if not cuts or (saturated and "water_saturation" not in has):
            labels.append(np.full(len(well.depth), "", object))
            continue
        if saturated:
            cuts[hydrocarbon] = Threshold(property="water_saturation", below=WET)
        labels.append(labels_by_rules(well, {name: (cut,) for name, cut in cuts.items()} | {"brine": ()}))
        for name, cut in cuts.items():
            said.append(
                f"{name} where {cut.property} is " + (f"below {cut.below:g}" if cut.below else f"above {cut.above:g}")
            )
    if not said:
        raise InputError(
            "calibration.classes: no well has a class log, shale volume, porosity or a gamma ray that varies in the "
            "window: name one under the well's `curves`, or give cut-offs here"
        )
    rest = "brine" if saturated else "brine, for want of a saturation log"
    notes.append(
        f"the classes are from default cut-offs: {', '.join(dict.fromkeys(said))}, and the rest {rest}. "
        "Give your own in `calibration.classes`"
    )
    return labels


def _kinds(names: Sequence[str], logs: Sequence[Logs], hydrocarbon: Kind) -> tuple[Kind, ...]:
    """By name; else by the class's median logs, with shaliness judged against the cleanest and shaliest class."""
    codes = pooled(logs, "facies")

    def medians(log: str) -> np.ndarray:
        values = pooled(logs, log)
        own = [values[(codes == i) & np.isfinite(values)] for i in range(len(names))]
        return np.array([np.median(one) if len(one) else np.nan for one in own])

    impermeable = medians("porosity") < TIGHT
    for log, least_spread in ("shale_volume", 0.1), ("gamma_ray", 10):
        if np.isfinite(shaly := medians(log)).any():
            low, high = np.nanmin(shaly), np.nanmax(shaly)
            impermeable |= (shaly > (low + high) / 2) & (high - low > least_spread)
            impermeable |= (shaly > SHALY) & (log == "shale_volume")
            break
    charged = medians("water_saturation") < WET
    kinds: list[Kind] = []
    for i, name in enumerate(names):
        tight = impermeable[i] and not name.lower().endswith(("sand", "sandstone"))
        kinds.append(kind_named(name) or (hydrocarbon if charged[i] and not tight else "shale" if tight else "brine"))
    return tuple(kinds)


def _named(names: Sequence[str], kinds: Sequence[Kind], study: Study, notes: list[str]) -> list[str]:
    """A class that alone is of its kind takes the method's name for that kind; if it is a bare code, the kind's own."""
    stated = study.draft.method.get("classes")
    stated = [str(name) for name in stated] if isinstance(stated, dict) else []
    saturated = any("water_saturation" in well.logs for well in study.wells)
    renamed = list(names)
    for i, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if name in stated or kinds.count(kind) > 1:
            continue
        same = [one for one in stated if one not in names and name.casefold() == one.casefold()]
        same = same or [one for one in stated if one not in names and kind_named(one) == kind]
        if len(same) == 1:
            renamed[i] = same[0]
        elif name.startswith("class_") and (kind == "shale" or (saturated and "shale" in kinds)):
            renamed[i] = kind
    if guessed := [
        f"{old[6:]} is {new}" for old, new in zip(names, renamed, strict=True) if old[:6] == "class_" != new[:6]
    ]:
        notes.append(f"by the logs, class code {', '.join(guessed)}. If not, name them in `calibration.classes`")
    return renamed
