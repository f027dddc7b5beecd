"""Scores of the maps of method `layers`. Maps are small beside cubes, so each variable is read whole, in turn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from volinv.analysis.facies import BLANK
from volinv.analysis.reliability import Bin, bin_sums, bins
from volinv.errors import InputError

_LEADING = ("layer", "contact")
_ROUNDING = 1e-6  # relative, of float32 results


@dataclass(frozen=True)
class MapScore:
    """The mean of a quantity of one layer or contact; `coverage` is the share of truths from p10 to p90.

    A figure is NaN where the result lacks the statistic, as is the correlation of a constant.
    """

    name: str
    layer: str
    correlation: float
    rms: float
    coverage: float


@dataclass(frozen=True)
class EventScore:
    """The probability `p` of a fluid or a pinch-out in one layer: `brier` is `implied` if `p` is calibrated."""

    name: str
    layer: str
    brier: float
    implied: float
    share: float
    expected_share: float


@dataclass(frozen=True)
class LayerScores:
    """All that is not both constant and known; `reliability` is of all the events together."""

    maps: tuple[MapScore, ...]
    events: tuple[EventScore, ...]
    reliability: tuple[Bin, ...]


def score_layers(result: xr.Dataset, truth: xr.Dataset) -> LayerScores:
    """Score each layer, matched by name, at the traces where both sides have values."""
    for dim in _LEADING:
        if dim in result.dims and dim in truth.dims:
            ours, theirs = _labels(result, dim), _labels(truth, dim)
            if set(ours) != set(theirs):
                raise InputError(
                    f"the {dim}s differ ({', '.join(ours)} against {', '.join(theirs)}): give the truth of the same job"
                )
            truth = truth.sel({dim: ours})
    events, sums = [], []
    for name, layer, p, true in _events(result, truth):
        if np.any(p != true) or np.any(true != true[:1]):
            figures = (p - true) ** 2, p * (1 - p), true, p
            events.append(EventScore(name, layer, *(float(figure.mean()) for figure in figures)))
            sums.append(bin_sums(p, true))
    maps = (score for name in truth.data_vars for score in _score_maps(str(name), result, truth[name]))
    return LayerScores(tuple(maps), tuple(events), bins(np.sum(sums, axis=0)) if sums else ())


def fluid_differences(result: xr.Dataset, other: xr.Dataset) -> dict[tuple[str, str | None], float]:
    """By fluid and layer, the rms difference of the probabilities that both results have, unless both are certain."""
    if not all("fluid_probability" in side and "layer" in side["fluid_probability"].dims for side in (result, other)):
        return {}
    ours, theirs = xr.align(*(side["fluid_probability"].compute() for side in (result, other)))
    differences: dict[tuple[str, str | None], float] = {}
    for layer in _labels(ours, "layer"):
        for fluid in _labels(ours, "fluid"):
            a, b = _known(*(side.sel(layer=layer, fluid=fluid).values for side in (ours, theirs)))
            if np.any(a != b) or np.any(a % 1):
                differences[fluid, layer] = _rms(a - b)
    return differences


def _score_maps(name: str, result: xr.Dataset, truth: xr.DataArray) -> Iterator[MapScore]:
    parts = [part for part in ("mean", "p10", "p90") if f"{name}_{part}" in result]
    if not parts or truth.dims[0] not in _LEADING or "time" in truth.dims:
        return
    grids = [truth.values, *(result[f"{name}_{part}"].transpose(*truth.dims).values for part in parts)]
    for layer, *maps in zip(_labels(truth, str(truth.dims[0])), *grids, strict=True):
        true, *values = _known(*maps)
        if not true.size or not _varies(np.concatenate([true, *values])):
            continue
        stated = dict(zip(parts, values, strict=True))
        correlation = rms = coverage = math.nan
        if (mean := stated.get("mean")) is not None:
            rms = _rms(mean - true)
            correlation = float(np.corrcoef(mean, true)[0, 1]) if _varies(mean) and _varies(true) else math.nan
        if "p10" in stated and "p90" in stated:
            slack = _ROUNDING * np.abs(true)
            coverage = float(np.mean((stated["p10"] <= true + slack) & (true - slack <= stated["p90"])))
        yield MapScore(name, layer, correlation, rms, coverage)


def _events(result: xr.Dataset, truth: xr.Dataset) -> Iterator[tuple[str, str, np.ndarray, np.ndarray]]:
    """Each event's name and layer, its probabilities, and whether it is true."""
    layers = _labels(result, "layer")
    if "fluid_probability" in result and "fluid" in truth.data_vars:
        names = truth["fluid"].attrs.get("flag_meanings", "").split()
        if not names:
            raise InputError("the truth's `fluid` does not name its fluids: give it the attribute `flag_meanings`")
        fluids = list(dict.fromkeys([*_labels(result, "fluid"), *names]))
        stated = result["fluid_probability"].compute().transpose("fluid", *truth["fluid"].dims)
        stated = stated.reindex(fluid=fluids).fillna(
            0 * stated[0].drop_vars("fluid")
        )  # one that it lacks has no chance
        indices = truth["fluid"].values
        indices = np.where(indices == BLANK, np.nan, indices)
        for i, layer in enumerate(layers):
            for fluid, grid in zip(fluids, stated.values, strict=True):
                p, index = _known(grid[i], indices[i])
                yield fluid, layer, p, index == (names.index(fluid) if fluid in names else -1)
    if "pinch_out_probability" in result and "thickness" in truth:
        stated = result["pinch_out_probability"].transpose(*truth["thickness"].dims)
        for layer, *maps in zip(layers, stated.values, truth["thickness"].values, strict=True):
            p, thickness = _known(*maps)
            yield "pinch-out", layer, p, thickness == 0


def _labels(data: xr.Dataset | xr.DataArray, dim: str) -> list[str]:
    return [str(label) for label in data[dim].values]


def _known(*maps: np.ndarray) -> list[np.ndarray]:
    """The values, flat and in float64, at the traces where no map is NaN."""
    known = np.isfinite(maps).all(axis=0)
    return [values[known].astype(float) for values in maps]


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > _ROUNDING * np.abs(values).max())


def _rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(values**2))
