"""The prior of method `facies`: each class's elastic properties, and the chain."""

from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from volinv.calibrate.priors.facies.chain import UNMET_SHARE, transitions
from volinv.calibrate.priors.facies.medians import Medians, fit_medians
from volinv.calibrate.priors.facies.pictures import draw_classes
from volinv.calibrate.rocks.classes import Classes, Kind, classify, hydrocarbon_kind, is_of, kind_named, pooled
from volinv.calibrate.rocks.elastic import ELASTIC, Logs, ln_elastic, with_stand_ins
from volinv.calibrate.rocks.fluids import Fluids
from volinv.calibrate.stated import number, parsed, stated
from volinv.calibrate.statistics import covariance, fit_correlation, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.classes import Transitions
from volinv.methods.facies.settings import CARRIED
from volinv.methods.forward import Convolution
from volinv.methods.prior import Correlation, Trend
from volinv.methods.protocol import Acquisition

_FEW_SAMPLES = 10
_POOLED_WEIGHT = 6  # samples that the pooled covariance counts for in each class's own
_MIXED = 0.2
_ALIKE = 1.5  # standard deviations between two classes
_LEAST_STD = 0.003


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    found = Estimate()
    study, extra = with_stand_ins(study, found.warnings)
    classes, given = classify(study), stated(study.draft.method, "classes")
    found.warnings += classes.notes
    dt, met = acquisition.dt, len(classes.names)
    members = {
        name: [_only(logs, logs["facies"] == i) for logs in classes.logs] for i, name in enumerate(classes.names)
    }
    unmet, fluids = _unmet(study, classes), Fluids(study.draft.calibration, found.warnings)
    fitted = dict(zip(classes.names, fit_medians(classes.logs, met), strict=True))
    hosts = [_host(classes, name, kind, given) for name, kind in unmet.items()]
    for (name, kind), host in zip(unmet.items(), hosts, strict=True):
        whole = set(ELASTIC) <= stated(given, name).keys()
        members[name], change = members[classes.names[host]], np.zeros(3)
        if not whole:
            members[name], change = _substituted(study, classes, host, kind, fluids)
        fitted[name] = fitted[classes.names[host]].moved(change)
        rock = "as stated" if whole else f"that of {classes.names[host]} with {kind} put in by Gassmann's equation"
        found.warnings.append(
            f"no well met the class {name}: its rock is {rock}, and it takes {UNMET_SHARE:.0%} of the share of "
            f"{classes.names[host]}. State `method.transitions` if you expect more or less of it"
        )
    if len(members) < 2:
        raise InputError(f"the logs in the window are all {classes.names[0]}: widen it, or give `calibration.classes`")

    fits = {name: _medians(name, fitted[name], logs, stated(given, name)) for name, logs in members.items()}
    within = [one for name in classes.names for one in fits[name][1]]
    shared, correlation = covariance(within), fit_correlation(within, dt)
    kinds = dict(zip(members, (*classes.kinds, *unmet.values()), strict=True))
    chain = transitions(classes.series, list(kinds.values()), dt, hosts)
    gain = _band_gain(shared, correlation, Transitions(**chain), acquisition)
    rocks: dict[str, dict[str, Any]] = {}
    counts = {}
    for name, (medians, residuals) in fits.items():
        counts[name] = count = int(np.isfinite(np.concatenate(residuals)).sum(axis=0).min())
        if name in unmet:  # its scatter is its host's, however far from that it is stated to lie
            residuals = [one - np.nanmean(np.concatenate(residuals), axis=0) for one in residuals]
        own = (count * covariance(residuals) + _POOLED_WEIGHT * shared) / (count + _POOLED_WEIGHT)
        # The medians are uncertain too.
        own = own * gain * (1 + 1 / max(count, 1)) + np.diag(np.maximum(extra, _LEAST_STD) ** 2)
        std, cross_correlation = std_and_correlation(own)
        rocks[name] = medians | {"log_std": std, "cross_correlation": cross_correlation}
    if rare := [f"{name} ({counts[name]})" for name in classes.names if counts[name] < _FEW_SAMPLES]:
        found.warnings.append(f"few samples of logs stand behind {', '.join(rare)}: check them, or merge classes")
    if mixed := [name for name in classes.names if rocks[name]["log_std"][0] > _MIXED]:
        found.warnings.append(
            f"vp varies by over {_MIXED:.0%} within {', '.join(mixed)}, as if of unlike rocks: split them in "
            "`calibration.classes`, or shorten the `window`"
        )
    separations = _separations(fitted, gain * shared + np.diag(np.maximum(extra, _LEAST_STD) ** 2))
    if alike := [pair for pair, distance in separations.items() if distance < _ALIKE]:
        found.warnings.append(
            f"the logs hardly tell {'; '.join(alike)}, so the seismic cannot either: read each pair's probabilities "
            "as a sum, or merge the two in `calibration.classes`"
        )
    _carry(rocks, members, kinds, study)

    if "shale" not in kinds.values() and len(set(kinds.values())) > 1:
        found.warnings.append(
            "no class is impermeable, so a heavier fluid above a lighter is only made rare: let the window reach a seal"
        )
    shares = dict(zip(rocks, Transitions(**chain).proportions(), strict=True))
    found.record["prior"] = {
        "classes": {
            name: {
                "kind": kinds[name],
                "samples": counts[name] if i < met else 0,
                "share": shares[name],
                "bed_thickness": dt / max(1 - chain["matrix"][i][i], 1e-6),
            }
            for i, name in enumerate(rocks)
        },
        "within_class_correlation": correlation.model_dump(),
        "separations": separations,
        "scatter_gain": gain**0.5,
    }
    found.job["method"] = {"classes": {name: rocks[name] for name in _order(study, list(rocks))}}
    if "matrix" not in (own_chain := stated(study.draft.method, "transitions")):
        if any(value != chain.get(key) for key, value in own_chain.items()):
            raise InputError(
                "method.transitions: its `direction` and `step` describe a `matrix`: give all three, or none"
            )
        order = [list(rocks).index(name) for name in found.job["method"]["classes"]]
        found.job["method"]["transitions"] = chain | {"matrix": np.array(chain["matrix"])[np.ix_(order, order)]}
    points = {name: np.exp(np.concatenate(list(map(ln_elastic, logs)))) for name, logs in members.items()}
    found.pictures["classes.png"] = partial(draw_classes, points, set(unmet))
    return found


def _only(logs: Logs, where: np.ndarray) -> dict[str, np.ndarray]:
    return {name: log if name == "time" else np.where(where, log, np.nan) for name, log in logs.items()}


def _stated_size(study: Study) -> int | None:
    matrix = stated(study.draft.method, "transitions").get("matrix")
    return len(matrix) if isinstance(matrix, list) else None


def _asked(study: Study) -> list[str]:
    method = study.draft.method.get("classes")
    return list(
        dict.fromkeys([*map(str, method if isinstance(method, dict) else ()), *(study.draft.calibration.classes or ())])
    )


def _order(study: Study, names: list[str]) -> list[str]:
    """The classes that the draft names come first, in its order; a stated matrix must be of those alone."""
    asked, size = _asked(study), _stated_size(study)
    if size is None:
        return list(dict.fromkeys([*asked, *names]))
    listed = study.draft.method.get("classes")
    if len(own := list(map(str, listed)) if isinstance(listed, dict) and len(listed) == size else asked) != size:
        raise InputError(
            f"method.transitions: name the classes of its {size} rows, in their order, under `method.classes` or "
            f"`calibration.classes`. The wells give {', '.join(names)}"
        )
    return own


def _unmet(study: Study, classes: Classes) -> dict[str, Kind]:
    """The classes that are asked for and in no log; else whichever of brine and a hydrocarbon the logs lack."""
    hydrocarbon = hydrocarbon_kind(study.draft.calibration.hydrocarbon)
    unmet: dict[str, Kind] = {}
    for name in (name for name in _asked(study) if name not in classes.names):
        if not (kind := kind_named(name)) and not set(ELASTIC) <= stated(study.draft.method, "classes", name).keys():
            raise InputError(
                f"no well has the class {name!r} in the window, only {', '.join(classes.names)}: correct it in "
                "`calibration.classes`, state its vp, vs and density, or name it after its fluid, as `gas_sand`"
            )
        unmet[name] = kind or "shale"
    kinds = {*classes.kinds, *unmet.values()}
    if _stated_size(study) is None and set(classes.kinds) != {"shale"}:
        unmet |= {} if kinds & {"oil", "gas"} else {hydrocarbon: hydrocarbon}
        unmet |= {} if "brine" in kinds else {"brine": "brine"}
    return unmet


def _host(classes: Classes, name: str, kind: Kind, given: dict[str, Any]) -> int:
    """The logged class that one in no log is made from: the commonest permeable one, and a wet one if there is any."""
    counts = np.bincount(np.concatenate([one[np.isfinite(one)] for one in classes.series]).astype(int))
    whole = set(ELASTIC) <= stated(given, name).keys()
    if not whole and (kind == "shale" or set(classes.kinds) == {"shale"}):
        raise InputError(
            f"no well has the class {name!r} in the window, nor a rock to make it from: widen the window, correct "
            "`calibration.classes`, or state its vp, vs and density"
        )
    ranks = [((own == "shale") == (kind == "shale"), own == "brine", counts[i]) for i, own in enumerate(classes.kinds)]
    return ranks.index(max(ranks))


def _substituted(study: Study, classes: Classes, host: int, kind: Kind, fluids: Fluids) -> tuple[list, np.ndarray]:
    """The host's samples with another fluid, put in before upscaling; and (3,) their logarithms' mean change."""
    members, changes, water = [], [np.full((1, 3), np.nan)], 1 - study.draft.calibration.hydrocarbon_saturation
    for well, sampled in zip(classes.wells, classes.logs, strict=True):
        if set(ELASTIC) <= well.logs.keys():
            logs = fluids.to_brine(well.logs, classes.kinds)
            if kind != "brine":
                permeable = is_of(logs, classes.kinds, "brine", "oil", "gas")
                logs = fluids.fill(logs | {"water_saturation": np.ones(len(well.time))}, permeable, kind, water)
            members.append(_only(study.logs(replace(well, logs=logs)), sampled["facies"] == host))
            changes.append(ln_elastic(members[-1]) - ln_elastic(sampled))
    change = np.concatenate(changes)
    if not (change := change[np.isfinite(change).all(axis=1)]).any():
        raise InputError(
            f"method.classes: Gassmann's equation cannot put {kind} into {classes.names[host]}, which needs vp, vs and "
            f"density in one well, and pores: check `calibration.mineral`, or state the {kind} class"
        )
    return members, change.mean(axis=0)


def _medians(
    name: str, fitted: Medians, members: list[dict[str, np.ndarray]], given: dict[str, Any]
) -> tuple[dict, list[np.ndarray]]:
    """A class's vp, vs and density as a job gives them, and each well's (samples, 3) logarithms less theirs."""
    time, values = pooled(members, "time"), np.concatenate(list(map(ln_elastic, members)))
    medians: dict[str, Any] = {}
    for i, key in enumerate(ELASTIC):
        if np.isnan(fitted.values[:, i]).any() and key not in given:
            raise InputError(f"method.classes.{name}: no well has a `{key}` log in this class: state its `{key}`")
        medians[key] = given[key] if key in given else fitted.setting(i)
        if isinstance(median := medians[key], dict):
            median = parsed(Trend, median, f"method.classes.{name}.{key}").at(time)
        values[:, i] -= np.log(median)
    return medians, np.split(values, np.cumsum([len(logs["time"]) for logs in members])[:-1])


def _band_gain(scatter: np.ndarray, correlation: Correlation, chain: Transitions, acquisition: Acquisition) -> float:
    """The factor on a class's variance that makes up for the method's taking its samples as independent.

    It is the mean spectrum of the correlated `scatter` (3, 3) over the frequencies that tell classes apart: those that
    the beds have, as far as they stand above the noise. It is never below 1.
    """
    convolution, matrix = Convolution(acquisition), np.array(chain.matrix)
    count = max(256, convolution.responses.shape[1])
    weights = convolution.weights(impedances=False)
    signal = np.abs(np.fft.rfft(convolution.responses, count)) ** 2 * np.sum(weights @ scatter * weights, 1)[:, None]
    noise = np.abs(np.fft.rfft(convolution.colours, count)) ** 2 + convolution.white[:, None] ** 2
    ratio = np.sum(signal / (noise + 1e-300), axis=0)

    def spectrum(alike: float) -> np.ndarray:
        return (1 - alike**2) / (1 + alike**2 - 2 * alike * np.cos(2 * np.pi * np.fft.rfftfreq(count)))

    beds = spectrum((np.trace(matrix) - 1) / (len(matrix) - 1))
    own = spectrum(correlation.matrix(2, acquisition.dt)[0, 1])
    return max(1.0, float(np.average(own, weights=beds * (ratio / (1 + ratio)) ** 2)))


def _separations(fitted: dict[str, Medians], scatter: np.ndarray) -> dict[str, float]:
    """The Mahalanobis distance between each two classes in the logs, midway down the window."""
    apart = {f"{a} from {b}": (fitted[a].values - fitted[b].values).mean(axis=0) for a, b in combinations(fitted, 2)}
    return {pair: float(np.sqrt(step @ np.linalg.solve(scatter, step))) for pair, step in apart.items()}


def _carry(rocks: dict[str, dict], members: dict[str, list], kinds: dict[str, Kind], study: Study) -> None:
    """Add each class's mean porosity and saturation, if every class has one."""
    for key in CARRIED:
        means = {}
        for name, kind in kinds.items():
            values = pooled(members[name], key)
            mean = float(np.clip(np.nanmean(values), 0, 1)) if np.isfinite(values).any() else None
            if key == "water_saturation" and (mean is None or (kind in ("oil", "gas") and mean > 0.9)):
                mean = 1 - study.draft.calibration.hydrocarbon_saturation * (kind in ("oil", "gas"))
            own = number(stated(study.draft.method, "classes", name).get(key))
            means[name] = mean if own is None else own
        if None not in means.values():
            for name, mean in means.items():
                rocks[name][key] = mean
