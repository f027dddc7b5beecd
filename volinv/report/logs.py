"""A result at its job's wells: the logs against the posterior, and their synthetics against the seismic."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from volinv.analysis.agreement import property_agreement
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.methods.elastic.lognormal import QUANTITIES, quantity
from volinv.methods.forward import Convolution
from volinv.methods.interface.settings import Interface
from volinv.methods.settings import Map
from volinv.report.sources import Sources
from volinv.report.ties import Match, draw_tie
from volinv.report.variables import estimate, interval, label, properties
from volinv.report.wells import Track, well_figure
from volinv.wells import PlacedWell
from volinv.wells.labels import labels_by_log, labels_by_rules
from volinv.wells.pairs import Filter, log_elastic, logged_under, period, reflectivity

_ELASTIC = ("vp", "vs", "density")
_MOST_TRACKS = 8


def plot_well(result: xr.Dataset | Location, well: str) -> Figure:
    """Draw the logs of the job's `well`, by its name, against the posterior of the first survey along its path."""
    sources = Sources(result)
    return well_figure(well, well_tracks(sources, sources.well(well))[0])


def plot_tie(result: xr.Dataset | Location, well: str) -> Figure:
    """Draw the first survey's stacks along the job's `well` against its synthetics, from the job's wavelets."""
    sources = Sources(result)
    return tie_figure(sources, sources.well(well))


def well_tracks(sources: Sources, well: PlacedWell) -> tuple[list[Track], list[dict[str, object]]]:
    """What to draw, and for each logged property the figures of its agreement."""
    result, cell = sources.result, sources.cell_of(well)
    result = result.isel(survey=0) if "survey" in result.dims else result
    here = result.isel(dict(zip(sources.geometry.dims, cell, strict=True)))
    edges = None
    if isinstance(method := sources.job.method, Interface):
        time, problem = method.time, sources.problem
        top = float(problem.maps[time.horizon][cell] + time.shift) if isinstance(time, Map) else time
        edges = np.array([top, top + period(sources.job.acquisition(sources.geometry.dt)) / 2])
        found = list(_tracks(here, properties(here, False), edges[:1], _averaged(well, edges)))
    elif "layer" in here.dims:
        edges, found = _layers(here, well)
    else:
        along = _along(result, sources, well)
        time, logs = along.time.values, well.sampled(along.time.values)
        elastic = np.array([logs.get(name, np.full(len(time), np.nan)) for name in _ELASTIC])
        logs |= {name: quantity(name, elastic) for name in QUANTITIES}
        found = [*_tracks(along, properties(along, True), time, logs), *_classes(along, sources, well)]
    if not (found := [track for track in found if np.isfinite(track.log + track.estimate).any()]):
        raise InputError("where the result has values, it has no log of anything that the method estimates")
    rows: list[dict[str, object]] = []
    for track in found:
        figures = property_agreement(track.log, track.estimate, track.estimate, track.interval)
        keys = "rms_error", "coverage", "samples"
        rows.append({"well": well.name, "property": track.label, **{key: figures[key] for key in keys}})
    return [track if edges is None else track.blocked(edges) for track in found[:_MOST_TRACKS]], rows


def _logged(sources: Sources, well: PlacedWell) -> np.ndarray:
    """The seismic's samples that the well has logged within the survey."""
    time = sources.geometry.time
    within = (time >= well.time[0] + well.shift) & (time <= well.time[-1] + well.shift)
    if len(samples := np.flatnonzero(within & (well.cells_at(time)[:, 0] >= 0))) < 2:
        raise InputError("its logs do not reach the result's times: check its checkshots or marker")
    return np.arange(samples[0], samples[-1] + 1)


def _along(result: xr.Dataset, sources: Sources, well: PlacedWell) -> xr.Dataset:
    """Estimates, intervals and class probabilities, each sample from the trace nearest to the well."""
    names = [key for name in properties(result, True) for key in (estimate(result, name), *interval(result, name))]
    names += ["facies_probability"] * ("facies_probability" in result)
    samples = _logged(sources, well)
    cells = well.cells_at(sources.geometry.time[samples])
    unique, which = np.unique(cells, axis=0, return_inverse=True)
    traces = {dim: xr.Variable("cell", column) for dim, column in zip(sources.geometry.dims, unique.T, strict=True)}
    held = result[names].reset_coords(drop=True).isel(time=slice(samples[0], samples[-1] + 1)).isel(traces).compute()
    if not names:
        raise InputError("the result holds no estimate of any property: add `mean` to `output.statistics`")
    along = held.isel(cell=xr.Variable("time", which.ravel()), time=xr.Variable("time", np.arange(len(samples))))
    along = along.where(xr.DataArray(cells[:, 0] >= 0, dims="time"))
    first = along[names[0]]
    if len(known := np.flatnonzero(first.notnull().any([dim for dim in first.dims if dim != "time"]))) < 2:
        raise InputError("no trace along its logs was inverted at their times: check its `location` and the `window`")
    return along.isel(time=slice(known[0], known[-1] + 1))


def _tracks(posterior: xr.Dataset, names: list[str], time: np.ndarray, logs: dict[str, np.ndarray]) -> Iterator[Track]:
    for name in names:
        if name in logs and (key := estimate(posterior, name)):
            centre, *ends = (posterior[one].values.ravel() for one in (key, *interval(posterior, name)))
            yield Track(label(name, posterior[key].attrs["units"]), time, logs[name], centre, None, ends)


def _classes(along: xr.Dataset, sources: Sources, well: PlacedWell) -> Iterator[Track]:
    """Each class's probability, against its share of each sample by the job's rules or the well's class log."""
    if "facies_probability" not in along:
        return
    rules = sources.job.calibration and sources.job.calibration.classes
    labels = labels_by_rules(well, rules) if rules else labels_by_log(well)
    names, time = list(map(str, along.facies.values)), along.time.values
    if not set(names) & set(labels):
        return
    for name, chances in zip(names, along.facies_probability.transpose("facies", "time").values, strict=True):
        share = replace(well, logs={"share": np.where(labels == "", np.nan, labels == name)}).sampled(time)["share"]
        yield Track(f"probability of {name}", time, share, chances)


def _averaged(well: PlacedWell, edges: np.ndarray) -> dict[str, np.ndarray]:
    means = [well.between(top, base) for top, base in pairwise(edges)]
    return {name: np.array([one.get(name, np.nan) for one in means]) for name in well.logs}


def _layers(here: xr.Dataset, well: PlacedWell) -> tuple[np.ndarray, list[Track]]:
    """The layers' times, as the inversion found them, and their properties against the logs between those."""
    keys = [estimate(here, name) for name in ("top_time", "thickness", "effective_vp")]
    if None in keys:
        raise InputError("the result holds no estimate of the layers' times: add `mean` to `output.statistics`")
    tops, thickness, vp = (here[key].values for key in keys)
    if not np.isfinite(tops).all():
        raise InputError("its trace was not inverted: check its `location`, and see the result's `status`")
    edges = np.maximum.accumulate(np.r_[tops, tops[-1] + 2000 * thickness[-1] / vp[-1]])
    logs = {f"effective_{name}": log for name, log in _averaged(well, edges).items() if name in _ELASTIC}
    return edges, list(_tracks(here, list(logs), edges[:-1], logs))


def tie_figure(sources: Sources, well: PlacedWell) -> Figure:
    """Over the window and some way beyond, as far as the logs reach."""
    if "vp" not in well.logs:
        raise InputError("it has no sonic log to make a synthetic from: name that under its `curves`")
    job, geometry, samples = sources.job, sources.geometry, _logged(sources, well)
    acquisition = job.acquisition(geometry.dt)
    top, base = map(well.crossing, sources.problem.edges)
    reach = 2 * period(acquisition)
    samples = samples[~((geometry.time[samples] < top - reach) | (geometry.time[samples] > base + reach))]
    if len(samples) < 3:
        raise InputError("its logs do not reach the window: check its checkshots or marker")
    time, margin = geometry.time[samples], Convolution(acquisition).margin + 1
    filter = Filter(geometry.dt, margin, acquisition.contrast == "central")
    logs = log_elastic(well, np.array([well.shift]), time, margin, geometry.dt)
    ratios = np.exp(logs[..., 1] - logs[..., 0])
    vs_vp = acquisition.vs_vp or (float(np.nanmean(ratios)) if np.isfinite(ratios).any() else 0.5)
    matches: dict[str, Match] = {}
    for settings, stack, source in zip(job.seismic.stacks, acquisition.stacks, sources.stacks, strict=True):
        if stack.survey == acquisition.surveys[0] and len(matches) < _MOST_TRACKS:
            contrasts = reflectivity(logs, settings, vs_vp, guess_shear=True)
            synthetic = np.correlate(np.nan_to_num(contrasts[0]), filter.taps(stack.wavelet))
            synthetic[~logged_under(contrasts, filter.lags, reach / 2)[0]] = np.nan
            data = well.along(source, slice(int(samples[0]), int(samples[-1]) + 1))
            correlation = property_agreement(data, synthetic, synthetic)["correlation"]
            matches[stack.name] = Match(data, synthetic, correlation, math.nan)
    return draw_tie(well.name, well.shift, time, well.sampled(time), matches)
