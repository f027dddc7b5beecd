"""A prediction against the well's logs, in the terms of each method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from volinv.analysis.agreement import class_agreement, property_agreement
from volinv.calibrate.prediction import Prediction
from volinv.calibrate.priors.shared.surfaces import top_time
from volinv.calibrate.rocks.classes import Classes, classify
from volinv.calibrate.rocks.elastic import ELASTIC, log_of
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.job import Job
from volinv.methods.elastic.lognormal import QUANTITIES, quantity
from volinv.methods.elastic.settings import Elastic
from volinv.methods.facies.settings import Facies
from volinv.methods.grid import Grid
from volinv.methods.interface.earth import along
from volinv.methods.interface.settings import Interface
from volinv.methods.layers.settings import Layers
from volinv.report.wells import Track
from volinv.wells import PlacedWell
from volinv.wells.pairs import period


@dataclass(frozen=True)
class Comparison:
    """One property's figures, as `volinv.analysis.agreement` names them, and what to draw of it."""

    name: str
    figures: dict[str, float]
    tracks: tuple[Track, ...] = ()


def compare(job: Job, study: Study, well: PlacedWell, found: Prediction) -> list[Comparison]:
    """Everything that was both logged and predicted. `study` has all the wells, so that classes mean one thing."""
    match job.method:
        case Layers():
            comparisons = [*_layers(study, well, found)]
        case Interface(time=time):
            top = float(along(time, found.frame)[0])
            comparisons = [*_interface(top, top + period(job.acquisition(study.geometry.dt)) / 2, well, found)]
        case Facies():
            comparisons = [*_classes(study, well, found), *_samples(job, well, found)]
        case _:
            comparisons = [*_samples(job, well, found)]
    return [one for one in comparisons if one.figures["samples"]]


def _samples(job: Job, well: PlacedWell, found: Prediction) -> Iterator[Comparison]:
    logs = well.sampled(found.time)
    elastic = np.array([log_of(logs, name) for name in ELASTIC])
    logs |= {name: quantity(name, elastic) for name in QUANTITIES}
    priors = {name: draws.mean(axis=0) for name, draws in found.prior.items() if name != "facies"}
    if isinstance(job.method, Elastic) and job.rock_physics:  # its second step's prior is uniform
        axes = (job.method.grid or Grid()).axes
        priors |= {name: np.full(len(found.time), np.mean(axis.range)) for name, axis in axes.items()}
    for name, prior in priors.items():
        if name in logs:
            track = _track(name, found.time, logs[name], prior, found)
            yield Comparison(name, _figures(track), (track,))


def _classes(study: Study, well: PlacedWell, found: Prediction) -> Iterator[Comparison]:
    classes, logged = _classified(study, well)
    predicted = found.labels["facies"].tolist()
    if not (classes and logged and set(predicted) & set(classes.names)):
        return
    # A class that only this well meets has no probability, and counts as missed.
    names = [*predicted, *(name for name in classes.names if name not in predicted)]
    codes = logged.sampled(found.time)["facies"]
    known = np.array([np.nan if np.isnan(code) else names.index(classes.names[int(code)]) for code in codes])
    chances = np.pad(found.posterior["facies_probability"], ((0, len(names) - len(predicted)), (0, 0)))
    prior = np.array([np.mean(found.prior["facies"] == index, axis=0) for index in range(len(names))])
    tracks = tuple(
        Track(f"probability of {name}", found.time, np.where(np.isnan(known), np.nan, known == i), chances[i], prior[i])
        for i, name in enumerate(names)
    )
    yield Comparison("facies", class_agreement(known, chances, prior), tracks)


def _layers(study: Study, well: PlacedWell, found: Prediction) -> Iterator[Comparison]:
    """Each layer is one sample. It lies between the well's `tops` of the layers' names, or else where it was found."""
    posterior = found.posterior
    tops = np.array([top_time(well, name) for name in found.labels["layer"]])
    base = posterior["top_time_mean"][-1] + 2000 * posterior["thickness_mean"][-1] / posterior["effective_vp_mean"][-1]
    edges = np.maximum.accumulate(np.r_[np.where(np.isnan(tops), posterior["top_time_mean"], tops), base])
    classes, logged = _classified(study, well)
    if classes and logged:
        permeable = [index for index, kind in enumerate(classes.kinds) if kind != "shale"]
        sand = np.where(np.isnan(codes := logged.logs["facies"]), np.nan, np.isin(codes, permeable))
        oil = sand * well.logs.get("porosity", np.nan) * (1 - well.logs.get("water_saturation", np.nan))
        well = replace(well, logs={**well.logs, "sand": sand, "oil": oil})
    means = [well.between(top, bottom) for top, bottom in pairwise(edges)]

    def logs(name: str) -> np.ndarray:
        return np.array([one.get(name, np.nan) for one in means])

    thickness = np.diff(np.interp(edges, well.time + well.shift, well.vertical, np.nan, np.nan))
    known = {
        "top_time": tops,
        **{f"effective_{name}": logs(name) for name in ELASTIC},
        "net_sand": thickness * logs("sand"),
        "net_hydrocarbon": thickness * logs("oil"),
    }
    for name, values in known.items():
        track = _track(name, edges[:-1], values, found.prior[name].mean(axis=0), found)
        figures = _figures(track) | {"correlation": np.nan}  # it would only show that the layers differ
        yield Comparison(name, figures, () if name == "top_time" else (track.blocked(edges),))


def _interface(top: float, base: float, well: PlacedWell, found: Prediction) -> Iterator[Comparison]:
    """The rock between these times, which makes the horizon's amplitude, is one sample."""
    means = well.between(top, base)
    for name, draws in found.prior.items():
        if name in means:
            track = _track(name, np.array([top]), np.array([means[name]]), draws.mean(keepdims=True), found)
            yield Comparison(name, _figures(track), (track.blocked(np.array([top, base])),))


def _classified(study: Study, well: PlacedWell) -> tuple[Classes | None, PlacedWell | None]:
    """The classes of all the wells, and this well with a log of them, as far as the logs tell."""
    try:
        classes = classify(study)
    except InputError:  # a job that states its classes needs no such logs
        return None, None
    return classes, next((one for one in classes.wells if one.name == well.name), None)


def _track(name: str, time: np.ndarray, log: np.ndarray, prior: np.ndarray, found: Prediction) -> Track:
    keys = [key for part in ("mean", "mode", "p10", "p90") if (key := f"{name}_{part}") in found.posterior]
    estimate, *interval = (np.atleast_1d(found.posterior[key]) for key in keys)  # only `tikhonov` gives a mode
    units = found.units[keys[0]]
    return Track(
        name.replace("vp_vs", "vp/vs").replace("_", " ") + ("" if units == "1" else f" ({units})"),
        time,
        log,
        estimate,
        prior,
        interval,
    )


def _figures(track: Track) -> dict[str, float]:
    assert track.prior is not None
    return property_agreement(track.log, track.estimate, track.prior, track.interval)
