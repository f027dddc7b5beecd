"""How close a result is to a known truth, and whether its stated uncertainty comes true."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from volinv.analysis.facies import ClassScores
from volinv.analysis.facies_cubes import Comparison, compare_facies, score_facies
from volinv.analysis.layers import LayerScores, fluid_differences, score_layers
from volinv.analysis.reliability import Bin, bin_sums, bins
from volinv.analysis.totals import Cells, Sums, summed, totals
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.job import Job, parse_job
from volinv.job.seismic import DEFAULT_SURVEY
from volinv.methods.facies.settings import Facies
from volinv.methods.mixture.settings import Mixture
from volinv.methods.settings import Threshold

_GRID = ("inline", "crossline", "trace", "time")


@dataclass(frozen=True)
class Fit:
    """An estimate against the truth. The correlation is NaN where either is constant."""

    correlation: float
    rms: float


@dataclass(frozen=True)
class PropertyScore:
    """One property in one survey. Figures are NaN where the result lacks the statistic.

    coverage: share of cells whose truth lies from p10 to p90; 0.8 if calibrated, but more where they are clipped.
    unclipped_coverage: the same among the cells where neither is at a bound.
    hpd_coverage: share of cells whose truth lies in either HPD interval.
    """

    name: str
    survey: str | None
    mode: Fit
    mean: Fit
    median: Fit
    coverage: float
    unclipped_coverage: float
    hpd_coverage: float


@dataclass(frozen=True)
class ProbabilityScore:
    """One probability `p` in one survey: `brier`, the mean of `(p - truth)^2`, is `implied` if `p` is calibrated.

    implied: the mean of `p (1 - p)`.
    share, expected_share: the share of cells where the event is true, and the mean of `p`.
    """

    name: str
    survey: str | None
    brier: float
    implied: float
    share: float
    expected_share: float
    reliability: tuple[Bin, ...]


@dataclass(frozen=True)
class Scores:
    """All the scores of a result; `hpd` is the probability that its HPD intervals claim.

    `facies` is for a result with classes, in the order of their names, `classes`; `layers` is for one with layers.
    """

    properties: tuple[PropertyScore, ...]
    probabilities: tuple[ProbabilityScore, ...]
    hpd: float | None
    classes: tuple[str, ...]
    facies: ClassScores | None
    layers: LayerScores | None


def score(result: xr.Dataset, truth: xr.Dataset, loss: Location | None = None) -> Scores:
    """Score `result` on the cells where both it and `truth`, whose variables are named by property, have values.

    `loss` is a file with the cost of mistaking each class for each other.
    """
    _check_grids(result, truth, "the truth")
    job = _job(result)
    seen = {stack.survey or DEFAULT_SURVEY for stack in job.seismic.stacks}
    if "survey" in truth.dims and seen < set(truth["survey"].values):  # the result says nothing of the others
        truth = truth.sel(survey=truth["survey"].isin(list(seen)))
    prior = _prior(job)
    if loss is not None and not (prior and "facies" in truth):
        raise InputError("--loss needs a result of method `facies` and a truth with classes: leave it out")
    facies = score_facies(result, truth, prior, loss) if prior and "facies" in truth else None
    layers = score_layers(result, truth) if "layer" in result.dims and "layer" in truth.dims else None
    properties = []
    for name in (str(name) for name in truth.data_vars if name not in ("facies", "fluid")):
        parts = ("mode", "mean", "p50", "p10", "p90", "hpd")
        estimates = xr.Dataset({part: result[f"{name}_{part}"] for part in parts if f"{name}_{part}" in result})
        if "time" in estimates.dims or (estimates and not layers):  # `score_layers` has taken the layers' maps
            for survey, estimate, true in _by_survey(estimates, truth[name]):
                properties.append(_score_property(name, survey, estimate, true, _limits(job, name, survey)))
    probabilities = [
        _score_probability(name, survey, estimate[f"{name}_probability"], true, event)
        for name, event in job.output.probabilities.items()
        if event.property in truth
        for survey, estimate, true in _by_survey(result[[f"{name}_probability"]], truth[event.property])
    ]
    if not (properties or probabilities or facies or layers):
        held = ", ".join(map(str, truth.data_vars))
        raise InputError(f"the result estimates nothing that the truth holds ({held}): give the truth of the same job")
    return Scores(tuple(properties), tuple(probabilities), job.output.hpd, tuple(prior), facies, layers)


def facies_comparison(
    result: xr.Dataset, other: xr.Dataset, truth: xr.Dataset, loss: Location | None = None
) -> Comparison | None:
    """How `result` compares with `other`, if both they and the truth have classes."""
    _check_grids(result, other, "the other result")
    _check_grids(result, truth, "the truth")
    ours, theirs = _prior(_job(result)), _prior(_job(other))
    if not (ours and theirs and "facies" in truth):
        return None
    return compare_facies(result, other, truth, ours, theirs, loss)


def probability_differences(result: xr.Dataset, other: xr.Dataset) -> dict[tuple[str, str | None], float]:
    """By name and survey or layer, the rms difference of the probabilities that both results define alike."""
    _check_grids(result, other, "the other result")
    ours, theirs = _job(result).output.probabilities, _job(other).output.probabilities
    differences = fluid_differences(result, other)
    for name in (name for name in ours if ours[name] == theirs.get(name)):
        variable = f"{name}_probability"
        for survey, first, second in _by_survey(result[[variable]], other[variable]):
            sums = totals(_squared_difference, {"a": first[variable], "b": second})
            differences[name, survey] = math.sqrt(_mean(sums, "error"))
    return differences


def _squared_difference(cells: Cells) -> Sums:
    return summed({"error": (cells["a"] - cells["b"]) ** 2})


def _job(result: xr.Dataset) -> Job:
    return parse_job(result.attrs["job"], "the result's job")


def _prior(job: Job) -> dict[str, float]:
    """The probability of each class, if the method has any."""
    if not isinstance(job.method, Facies | Mixture):
        return {}
    return dict(zip(job.method.classes, job.method.proportions(), strict=True))


def _limits(job: Job, name: str, survey: str | None) -> tuple[float, float]:
    properties = getattr(job.method, "properties", ())
    entries = (entry for entry in properties if entry.name == name and entry.survey in (survey, None))
    return next((entry.limits for entry in entries), (-math.inf, math.inf))


def _check_grids(result: xr.Dataset, other: xr.Dataset, what: str) -> None:
    def axis(dataset: xr.Dataset, dim: str) -> np.ndarray:
        return dataset[dim].values if dim in dataset.dims else np.empty(0)

    for dim in _GRID:
        ours, theirs = axis(result, dim), axis(other, dim)
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=1e-3):
            spans = [f"{len(v)} values from {v[0]:g} to {v[-1]:g}" if len(v) else "no values" for v in (ours, theirs)]
            raise InputError(
                f"the grids differ: `{dim}` has {spans[0]} in the result and {spans[1]} in {what}; "
                "both must come from the same stacks"
            )


def _by_survey(ours: xr.Dataset, theirs: xr.DataArray) -> Iterator[tuple[str | None, xr.Dataset, xr.DataArray]]:
    """Both sides in each survey. A side without surveys is the same in all."""
    surveys = [[str(name) for name in side["survey"].values] for side in (ours, theirs) if "survey" in side.dims]
    if not surveys:
        yield None, ours, theirs
        return
    if not set(surveys[0]) <= set(surveys[-1]):
        raise InputError(f"the surveys differ ({' against '.join(map(', '.join, surveys))}): name them alike")
    for survey in surveys[0]:
        yield (
            survey,
            ours.sel(survey=survey) if "survey" in ours.dims else ours,
            theirs.sel(survey=survey) if "survey" in theirs.dims else theirs,
        )


def _score_property(
    name: str, survey: str | None, estimate: xr.Dataset, truth: xr.DataArray, limits: tuple[float, float]
) -> PropertyScore:
    cubes = {str(part): cube for part, cube in estimate.items() if part != "hpd"}
    if "hpd" in estimate:
        ends = [[estimate["hpd"].isel(interval=i, bound=j) for j in (0, 1)] for i in (0, 1)]
        cubes |= {"low": ends[0][0], "high": ends[0][1]}
        cubes |= {"second_low": ends[1][0].fillna(np.inf), "second_high": ends[1][1].fillna(-np.inf)}
    sums = totals(partial(_property_sums, limits), cubes | {"truth": truth})
    if not sums["cells"]:
        raise InputError(f"no cell has `{name}` in both the result and the truth: check the window and the status")
    coverages = _mean(sums, "covered"), _mean(sums, "covered_unclipped", "unclipped"), _mean(sums, "in_hpd")
    return PropertyScore(name, survey, _fit(sums, "mode"), _fit(sums, "mean"), _fit(sums, "p50"), *coverages)


def _property_sums(limits: tuple[float, float], cells: Cells) -> Sums:
    truth = cells["truth"]

    def within(low: str, high: str) -> np.ndarray:
        # Results are float32, so a truth on a bound may differ from the bound by rounding.
        return (cells[low] <= truth.astype(np.float32)) & (truth.astype(np.float32) <= cells[high])

    terms = {"truth": truth, "truth^2": truth**2}
    for part in cells.keys() & {"mode", "mean", "p50"}:
        value = cells[part]
        terms |= {part: value, f"{part}^2": value**2, f"{part}*truth": value * truth}
        terms[f"{part}_error"] = (value - truth) ** 2
    if "p10" in cells and "p90" in cells:
        covered = within("p10", "p90")
        unclipped = (cells["p10"] > np.float32(limits[0])) & (cells["p90"] < np.float32(limits[1]))
        terms |= {"covered": covered, "unclipped": unclipped, "covered_unclipped": covered & unclipped}
    if "low" in cells:
        terms["in_hpd"] = within("low", "high") | within("second_low", "second_high")
    return summed(terms)


def _fit(sums: Sums, part: str) -> Fit:
    mean = partial(_mean, sums)
    variances = {name: mean(f"{name}^2") - mean(name) ** 2 for name in (part, "truth")}
    covariance = mean(f"{part}*truth") - mean(part) * mean("truth")
    varies = all(variance > 1e-12 * mean(f"{name}^2") for name, variance in variances.items())
    correlation = covariance / math.sqrt(math.prod(variances.values())) if varies else math.nan
    return Fit(correlation, math.sqrt(mean(f"{part}_error")))


def _score_probability(
    name: str, survey: str | None, probability: xr.DataArray, truth: xr.DataArray, event: Threshold
) -> ProbabilityScore:
    low = -math.inf if event.above is None else event.above
    high = math.inf if event.below is None else event.below

    def add_up(cells: Cells) -> Sums:
        p, true = cells["p"], (low < cells["truth"]) & (cells["truth"] < high)
        terms = {"brier": (p - true) ** 2, "implied": p * (1 - p), "true": true, "p": p}
        return summed(terms) | {"bins": bin_sums(p, true)}

    sums = totals(add_up, {"p": probability, "truth": truth})
    brier, implied, share, expected = (_mean(sums, term) for term in ("brier", "implied", "true", "p"))
    return ProbabilityScore(name, survey, brier, implied, share, expected, bins(sums["bins"]))


def _mean(sums: Sums, term: str, count: str = "cells") -> float:
    return sums[term] / sums[count] if term in sums and sums[count] else math.nan
