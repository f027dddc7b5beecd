"""The properties' means, their scatter about them, and the record of a prior that was fitted to these."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from volinv.calibrate.background import Background, background
from volinv.calibrate.priors.shared.modes import measure
from volinv.calibrate.priors.shared.pictures import draw_prior
from volinv.calibrate.priors.shared.properties import Logged
from volinv.calibrate.stated import along_well, parsed
from volinv.calibrate.statistics import covariance, fit_correlation, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.prior import Correlation, Pair, correlation_matrix
from volinv.wells import PlacedWell

#: The correlation assumed between one property's values in two surveys.
BETWEEN_SURVEYS = 0.7


def follows_background(logged: Logged) -> bool:
    """Fluids never do: the wells' own pay would be put into every trace."""
    return logged.varies and "mean" not in logged.stated and not logged.entry.name.endswith("_saturation")


def means_along(study: Study, logged: Logged, level: bool) -> list[np.ndarray]:
    """The prior's mean at each well's samples. With several wells, a background is that of the others."""
    times, mean = [study.logs(well)["time"] for well in study.wells], logged.entry.mean
    if "mean" not in logged.stated:
        if level or not follows_background(logged):
            return [np.full(len(time), logged.values.mean()) for time in times]
        low = _background(study, logged, 0)
        if _modelled(study):
            return [np.interp(time, *np.transpose(low.trend["trend"])) for time in times]
        return [low.without(well).at(well, time) for well, time in zip(study.wells, times, strict=True)]
    return [along_well(mean, "method.properties", study, *own) for own in zip(study.wells, times, strict=True)]


def scatter(study: Study, logged: Logged, level: bool = False) -> list[np.ndarray]:
    """Each well's log about the prior's mean, which is one number if `level`; NaN unless the logs give the prior."""
    if not logged.varies or logged.assumed:
        return [np.full(len(log), np.nan) for log in logged.series]
    return [log - mean for log, mean in zip(logged.series, means_along(study, logged, level), strict=True)]


def spread(logged: Logged, about_mean: Sequence[np.ndarray]) -> float:
    """The stated `std`, or the rms of the scatter, or else the spread of what is assumed."""
    if "std" in logged.stated:
        return logged.entry.std
    values = np.concatenate(about_mean)
    return float(np.sqrt(np.nanmean(values**2)) if np.isfinite(values).any() else logged.values.std())


def mean_setting(study: Study, logged: Logged, found: Estimate, level: bool = False, shift: float = 0.0) -> Any:
    """A property's `mean` for the job, plus `shift`. A cube goes into `found`."""
    if "mean" in logged.stated:
        return logged.stated["mean"]
    if level or not follows_background(logged):
        return logged.values.mean() + shift
    low = _background(study, logged, shift)
    if len(low.profiles) == 1:
        found.warnings.append(
            f"the mean of {logged.entry.label} is one well's background, and its error elsewhere is unknown: intervals "
            "are too narrow far from that well. State a number as its `mean` for a prior that holds none of it"
        )
    if _modelled(study):
        return low.trend
    found.cubes |= low.cubes
    return low.setting


def by_well(scatters: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    """For each well (samples, properties), from each property's series."""
    return [np.column_stack(own) for own in zip(*scatters, strict=True)]


def cross_correlation(properties: Sequence[Logged], series: Sequence[np.ndarray]) -> np.ndarray:
    """That of the logs. One log stands for all surveys, which so must be told apart by an assumption."""
    matrix = np.array(std_and_correlation(covariance(series))[1])
    first = {name: [one.entry.name for one in properties].index(name) for name in {o.entry.name for o in properties}}
    for i, j in np.ndindex(matrix.shape):
        one, other = properties[i], properties[j]
        if i != j and one.entry.name == other.entry.name:
            # What a third property explains of both is common to them in any case.
            third = [matrix[i, k] ** 2 for name, k in first.items() if name != one.entry.name]
            matrix[i, j] = max([BETWEEN_SURVEYS, *third]) * (one.varies and other.varies)
    return definite(matrix)


def definite(matrix: np.ndarray) -> np.ndarray:
    """A correlation matrix near this symmetric one, rounded as a job gives it."""
    values, vectors = np.linalg.eigh(matrix)
    return np.array(std_and_correlation(vectors * np.maximum(values, 0.02) @ vectors.T)[1])


def stated_cross_correlation(study: Study, properties: Sequence[Logged]) -> np.ndarray | None:
    if (given := study.draft.method.get("cross_correlation")) is None:
        return None
    rows: list = parsed(list[Pair | tuple[float, ...]], given, "method.cross_correlation")
    try:
        return correlation_matrix([one.entry for one in properties], rows)
    except ValueError as error:
        raise InputError(f"method: {error}") from None


def correlation_in_time(study: Study, series: Sequence[np.ndarray], otherwise: float) -> Correlation:
    """The logs', or a range of `otherwise` ms if there are none, under whatever the draft states."""
    logged = np.nansum(np.abs(np.concatenate(series))) > 0
    return with_stated(study, fit_correlation(series, study.geometry.dt).range if logged else otherwise)


def with_stated(study: Study, fitted_range: float) -> Correlation:
    stated: dict = parsed(dict[str, Any], study.draft.method.get("correlation") or {}, "method.correlation")
    return parsed(Correlation, {"range": float(f"{fitted_range:.3g}")} | stated, "method.correlation")


def identity(logged: Logged) -> dict[str, Any]:
    """The keys that tell which property an entry is."""
    return {"name": logged.entry.name} | ({"survey": logged.entry.survey} if logged.entry.survey else {})


def typical_mean(study: Study, logged: Logged, samples: int, level: bool = False) -> np.ndarray:
    """(samples,) the prior's mean down the wells, stretched to one trace."""
    values = np.concatenate(means_along(study, logged, level))
    return values[np.linspace(0, len(values) - 1, samples).astype(int)]


def record_prior(study: Study, properties: Sequence[Logged], draws: np.ndarray, found: Estimate) -> None:
    """Set the logs' figures beside those of `draws` (traces, samples, properties) from the fitted prior."""
    dt, entries = study.geometry.dt, {}
    for one, values in zip(properties, np.moveaxis(draws, -1, 0), strict=True):
        if not one.varies:
            continue
        logs, prior = (_marginal(one.scale.physical(sample)) for sample in (one.values, values))
        entry: dict[str, Any] = {"assumed": one.assumed, "samples": 0 if one.assumed else len(one.values)}
        if one.modes:
            entry["split"] = one.scale.physical(np.array(one.modes.split))
            logs |= one.modes.figures(one.scale, dt)
            prior |= measure(values, one.modes.split).figures(one.scale, dt)
        entries[one.entry.label] = entry | {"logs": logs, "prior": prior}
    found.record["prior"] = {"properties": entries}
    if entries:
        found.pictures["prior.png"] = partial(draw_prior, properties, draws)


def _marginal(values: np.ndarray) -> dict[str, Any]:
    quantiles = dict(zip(("p10", "p50", "p90"), np.percentile(values, [10, 50, 90]), strict=True))
    return {"mean": values.mean(), "std": values.std(), **quantiles}


def _modelled(study: Study) -> bool:
    """Rock physics that is not linear cannot take a cube as a mean."""
    return (study.draft.rock_physics or {}).get("model", "linear") != "linear"


def _background(study: Study, logged: Logged, shift: float) -> Background:
    name, time = logged.entry.name, study.geometry.time

    def on_scale(well: PlacedWell) -> PlacedWell:
        if name not in well.logs:
            return well
        log = well.logs[name]
        if logged.scale.logit:  # of the upscaled log, as the logit of a mean is not the mean of the logits
            sampled = logged.gaussian(well.sampled(time)[name])
            log = np.interp(well.time + well.shift, time, sampled) + 0 * log
        return replace(well, logs={**well.logs, name: log + shift})

    return background(replace(study, wells=tuple(map(on_scale, study.wells))), name)
