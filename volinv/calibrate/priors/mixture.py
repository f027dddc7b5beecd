"""The prior of method `mixture`: a Gaussian for each of the wells' classes, or else for each mode of the logs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from volinv.calibrate.priors.gaussian import DRAWS, trace_samples
from volinv.calibrate.priors.shared import moments
from volinv.calibrate.priors.shared.modes import best_split
from volinv.calibrate.priors.shared.properties import (
    ASSUMED_SHARE,
    ASSUMED_THICKNESS,
    SATURATION,
    Logged,
    default_output,
    read_properties,
)
from volinv.calibrate.priors.shared.regression import fit_rock_physics
from volinv.calibrate.rocks.classes import classify
from volinv.calibrate.rocks.reservoir import WET, reservoir_rock
from volinv.calibrate.stated import parsed
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.mixture.settings import Component
from volinv.methods.protocol import Acquisition

_BORROWED = 2  # samples' worth of the classes' common variance in each one's own, so that a rare one is not too sure
_SWEPT = 0.3  # the share of the hydrocarbons assumed to have given way to brine in later surveys


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    found = Estimate()
    properties = read_properties(study, acquisition, found)
    fit_rock_physics(study, acquisition, properties, found)
    stated: dict[str, Component] = parsed(
        dict[str, Component],
        {str(k): v or {} for k, v in parsed(dict, study.draft.method.get("classes") or {}, "method.classes").items()},
        "method.classes",
    )
    values = np.column_stack([np.concatenate(one.series) for one in properties])
    names, members = _classes(study, properties, values, stated, found)
    share, mean, std = _moments(properties, values, members)
    within = np.where(members.T.sum(axis=1, keepdims=True) > 0, values - members.T @ mean, np.nan)
    within[:, [one.assumed or not one.varies for one in properties]] = np.nan
    if not stated:
        names, share, mean, std = _with_fluid_change(study, acquisition, properties, names, share, mean, std, found)
    elif fixed := {i: one.probability for i, one in enumerate(stated.values()) if one.probability}:
        free = [i for i in range(len(names)) if i not in fixed]
        share[free] *= max(1 - sum(fixed.values()), 1e-3) / (share[free].sum() or 1)
        share[list(fixed)] = list(fixed.values())

    classes: dict[str, Any] = {}
    for row, name in enumerate(names):
        given = stated[name].properties if stated else {}
        own = {}
        for column, one in enumerate(properties):
            # What the draft states of a property holds for every class; and a class's `name` for all its surveys.
            keys = {"mean": mean[row, column], "std": std[row, column]}
            taken = {*one.stated, *(given[one.entry.name].model_fields_set if one.entry.name in given else ())}
            if one.varies and (keys := {key: value for key, value in keys.items() if key not in taken}):
                own[one.entry.label] = keys
        chained = study.draft.method.get("transitions")
        classes[name] = ({} if chained else {"probability": share[row]}) | {"properties": own}

    series = moments.by_well([moments.scatter(study, one, level=True) for one in properties])
    entries = [
        moments.identity(one) | {"mean": share @ mean[:, column], "std": np.sqrt(share @ std[:, column] ** 2)}
        for column, one in enumerate(properties)
    ]
    correlation = moments.correlation_in_time(study, series, ASSUMED_THICKNESS)
    method = {"correlation": correlation.model_dump(), "properties": entries, "classes": classes}
    if len(entries) > 1:
        method["cross_correlation"] = moments.cross_correlation(properties, [within])
    found.job |= {"method": method} | default_output(study, properties)

    generator = np.random.default_rng(study.draft.seed)
    drawn = generator.choice(len(names), (DRAWS, trace_samples(study)), p=share / share.sum())
    moments.record_prior(study, properties, generator.normal(mean[drawn], std[drawn]), found)
    found.record["prior"]["classes"] = dict(zip(names, share, strict=True))
    return found


def _classes(
    study: Study, properties: Sequence[Logged], values: np.ndarray, stated: Mapping[str, Component], found: Estimate
) -> tuple[list[str], np.ndarray]:
    """Their names, and which of the wells' samples each holds: (classes, samples)."""
    named = {}
    if study.draft.calibration.classes or any("facies" in well.logs for well in study.wells):
        classes = classify(study)
        found.warnings += classes.notes
        logs = {well.name: own for well, own in zip(classes.wells, classes.series, strict=True)}
        codes = np.concatenate(
            [logs.get(well.name, np.nan * log) for well, log in zip(study.wells, properties[0].series, strict=True)]
        )
        named = {name: codes == code for code, name in enumerate(classes.names)}
    if stated and not stated.keys() <= named.keys():
        return list(stated), _nearest(properties, values, stated, list(named))
    named = {name: named[name] for name in stated} or named or _by_modes(properties, values)
    return list(named), np.array(list(named.values()))


def _by_modes(properties: Sequence[Logged], values: np.ndarray) -> dict[str, np.ndarray]:
    """Hydrocarbons, and the low and high values of the rock's first property."""
    logged = {
        one.entry.name: (one, log)
        for one, log in zip(properties, values.T, strict=True)
        if one.varies and not one.assumed
    }
    named, rest = {}, np.ones(len(values), bool)
    if SATURATION in logged:
        one, log = logged.pop(SATURATION)
        named["hydrocarbon"], rest = log < one.gaussian(WET), log >= one.gaussian(WET)
    rock = next(iter(logged.values()), None)
    if rock and (rock[0].modes or not named):
        split = rock[0].modes.split if rock[0].modes else best_split(rock[0].values)[0]
        named |= {
            f"low_{rock[0].entry.name}": rest & (rock[1] < split),
            f"high_{rock[0].entry.name}": rest & (rock[1] >= split),
        }
    else:
        named["brine"] = rest
    return {name: members for name, members in named.items() if members.any()}


def _nearest(
    properties: Sequence[Logged], values: np.ndarray, stated: Mapping[str, Component], known: Sequence[str]
) -> np.ndarray:
    """Each sample goes to the stated class with the nearest means; a mean left out is the logs' median."""
    centres = np.tile([np.median(one.values) if len(one.values) else 0.0 for one in properties], (len(stated), 1))
    for row, component in enumerate(stated.values()):
        for column, one in enumerate(properties):
            own = component.properties.get(one.entry.label) or component.properties.get(one.entry.name)
            if own and own.mean is not None:
                centres[row, column] = own.mean
    if len(np.unique(centres, axis=0)) < len(stated):
        raise InputError(
            f"method.classes: the wells' classes are {', '.join(known) or 'not given'}, so these cannot be told apart "
            "in the logs: define them in `calibration.classes`, or give each a property's `mean`"
        )
    scale = np.array([one.values.std() if one.varies else 1 for one in properties])
    distance = np.nansum(((values - centres[:, None]) / scale) ** 2, axis=2)
    members = (distance.argmin(axis=0) == np.arange(len(stated))[:, None]) & np.isfinite(values).any(axis=1)
    for (name, component), own in zip(stated.items(), members, strict=True):
        if not own.any() and not component.probability:
            raise InputError(f"method.classes.{name}: no sample of the logs is of this class: state it in full")
    return members


def _moments(
    properties: Sequence[Logged], values: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The classes' shares, and their means and standard deviations (classes, properties)."""
    mean, std = np.zeros((2, len(members), len(properties)))
    for column, (one, log) in enumerate(zip(properties, values.T, strict=True)):
        used = members & np.isfinite(log)
        if one.assumed and one.modes:
            mean[:, column], std[:, column] = one.modes.mean[1], one.modes.std[1]
        elif one.varies and used.any():
            counts, log = used.sum(axis=1), np.nan_to_num(log)
            mean[:, column] = np.where(counts, used @ log / np.maximum(counts, 1), one.values.mean())
            squares = (used * (log - mean[:, [column]]) ** 2).sum(axis=1)
            common = max(squares.sum() / counts.sum(), 1e-4 * one.values.var())
            std[:, column] = np.sqrt((squares + _BORROWED * common) / (counts + _BORROWED))
        elif len(one.values):
            mean[:, column], std[:, column] = one.values.mean(), one.values.std() * one.varies
    return members.sum(axis=1) / members.sum(), mean, std


def _with_fluid_change(
    study: Study,
    acquisition: Acquisition,
    properties: Sequence[Logged],
    names: list[str],
    share: np.ndarray,
    mean: np.ndarray,
    std: np.ndarray,
    found: Estimate,
) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """With a class for hydrocarbons that no well met, or for those that brine replaces between surveys."""
    fluids = [(i, one.modes) for i, one in enumerate(properties) if one.entry.name == SATURATION and one.modes]
    later = [(i, modes) for i, modes in fluids if properties[i].entry.survey in acquisition.surveys[1:]]
    if assumed := [(i, modes) for i, modes in fluids if properties[i].assumed]:
        rock = np.concatenate([reservoir_rock(study.logs(well), study.draft.calibration) for well in study.wells])
        values = np.column_stack([np.concatenate(one.series) for one in properties])
        _, new_mean, new_std = _moments(properties, values, np.array([rock if rock.any() else ~rock]))
        name, changed, mode = "charged", assumed, 0
        share = np.r_[share * (1 - ASSUMED_SHARE), ASSUMED_SHARE]
    elif later:
        pay = int(mean[:, later[0][0]].argmin())
        name, changed, mode, new_mean, new_std = f"{names[pay]}_swept", later, 1, mean[[pay]], std[[pay]]
        share = np.r_[share, _SWEPT * share[pay]]
        share[pay] -= share[-1]
        found.warnings.append(f"class {name} is an assumption, of {_SWEPT:.0%} of {names[pay]}: set its `probability`")
    else:
        return names, share, mean, std
    for column, modes in changed:
        new_mean[0, column], new_std[0, column] = modes.mean[mode], modes.std[mode]
    return [*names, name], share, np.vstack([mean, new_mean]), np.vstack([std, new_std])
