"""The job's `rock_physics`: a regression of log elastic values on the properties, and what it leaves unexplained.

The seismic has no low frequencies, so neither has the regression: compaction would otherwise decide the slopes.

Hydrocarbons sit in the better sand, so a regression's slope on saturation also holds the difference between rocks, and
would call a wet sand pay. Where the shear modulus shows this, it is taken out. Between surveys, and where no well met
hydrocarbons, the slope is Gassmann's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from volinv.calibrate.background import low_pass
from volinv.calibrate.priors.shared.fluid_effect import fluid_slope, in_basis, without_lithology
from volinv.calibrate.priors.shared.pictures import draw_regression
from volinv.calibrate.priors.shared.properties import SATURATION, Logged
from volinv.calibrate.rocks.elastic import ELASTIC, with_stand_ins
from volinv.calibrate.rocks.reservoir import WET, met_hydrocarbons
from volinv.calibrate.stated import parsed
from volinv.calibrate.statistics import covariance, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import RockPhysics, SaturatedRock, Triple

_IMPEDANCES = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1]])  # ln (ip, is, density) from ln (vp, vs, density)
_SPARE_SAMPLES = 5  # that a regression needs beyond its slopes
_LEAST_STD = 1e-3
_LAGS, _LONGEST_RANGE = 16.0, 50.0  # ms
_WEAK = 0.2  # of the variance explained
_BIASED, _CONFOUNDED = 0.1, 0.05  # in the logarithm
_MOST_REPEATABLE = 0.98  # pressure, and the fluid's effect away from the wells, are not modelled

Elastic = tuple[Literal["ip", "vp"], Literal["is", "vs"], Literal["density"]]


@dataclass(frozen=True)
class _Samples:
    """The wells' samples in the window, end to end.

    logs: of each well. scatter: (3,) what an empirical line hides of ln vp, vs and density.
    """

    study: Study
    logs: Sequence[Mapping[str, np.ndarray]]
    scatter: np.ndarray
    elastic: Elastic
    properties: Mapping[str, Logged]

    @property
    def basis(self) -> np.ndarray:
        return _IMPEDANCES if self.elastic[0] == "ip" else np.eye(3)

    @property
    def observed(self) -> np.ndarray:
        """(samples, 3) the logarithms of `elastic`."""
        return np.concatenate([in_basis(one, self.basis) for one in self.logs])

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """(samples,) for each property that has a log, on its Gaussian scale. If no well met pay, all are of brine."""
        columns = {name: np.concatenate(one.series) for name, one in self.properties.items()}
        if SATURATION in columns and not met_hydrocarbons(self.logs):
            brine = self.properties[SATURATION].gaussian(1.0)
            columns[SATURATION] = np.nan_to_num(columns[SATURATION], nan=float(brine))
        return {name: values for name, values in columns.items() if np.isfinite(values).any()}

    def in_band(self, values: np.ndarray) -> list[np.ndarray]:
        """Each well's part of `values` (samples, channels), less the low frequencies that the seismic lacks."""
        wells = np.split(values.copy(), np.cumsum([len(one["time"]) for one in self.logs])[:-1])
        for log in (log for well in wells for log in well.T if np.isfinite(log).any()):
            log -= low_pass(log, self.study)[0]
        return wells

    def covariance(self, fitted: np.ndarray) -> np.ndarray:
        """(3, 3) of what `fitted` leaves."""
        hidden = self.basis @ np.diag(np.maximum(self.scatter, _LEAST_STD) ** 2) @ self.basis.T
        return covariance(self.in_band(self.observed - fitted)) + hidden

    def require(self, rows: np.ndarray, name: str, count: int) -> None:
        if rows.sum() < count:
            raise InputError(
                f"rock_physics: the logs give too few samples of {name} in the window: widen it, or state this key"
            )


def fit_rock_physics(study: Study, acquisition: Acquisition, properties: Sequence[Logged], found: Estimate) -> None:
    """Add `rock_physics` to the job and the record in `found`, around whatever the draft states of it."""
    stated = {key: value for key, value in (study.draft.rock_physics or {}).items() if value is not None}
    linear, lapse = stated.get("model", "linear") == "linear", len(acquisition.surveys) > 1
    elastic = parsed(
        Elastic, stated.get("elastic", ("ip", "is", "density") if linear else ELASTIC), "rock_physics.elastic"
    )
    study, scatter = with_stand_ins(study, found.warnings)
    logs = [study.logs(well) for well in study.wells]
    samples = _Samples(study, logs, scatter, elastic, {one.entry.name: one for one in properties})
    job: dict[str, Any] = {}
    record, unrepeated = {}, 0.0
    if linear:
        fixed = parsed(dict[str, Triple], stated.get("slope", {}), "rock_physics.slope")
        record["slope_from"] = sources = dict.fromkeys(samples.properties, "regression") | dict.fromkeys(
            fixed, "stated"
        )
        if sources.get(SATURATION) == "regression":
            if lapse and not (met_hydrocarbons(logs) or study.draft.calibration.hydrocarbon):
                raise InputError(
                    "calibration.hydrocarbon: the wells met only brine, so nothing tells what came in between the "
                    "surveys: add `hydrocarbon: {bulk_modulus: GPA, density: G/CM3}` for the gas or CO2"
                )
            if lapse or not met_hydrocarbons(logs):
                fixed[SATURATION], unrepeated = fluid_slope(study, samples.properties[SATURATION], samples.basis, found)
                sources[SATURATION] = "gassmann"
            elif (slope := _unconfounded(samples, fixed, found)) is not None:
                fixed[SATURATION], sources[SATURATION] = slope, "regression at a fixed shear modulus"
        intercept, slopes, fitted = _regress(samples, fixed)
        job = {"model": "linear", "elastic": elastic, "intercept": intercept, "slope": slopes}
    else:
        fitted = _modelled(
            samples, parsed(RockPhysics, {k: stated[k] for k in stated if k != "residual"}, "rock_physics")
        )

    in_time, kept = _range_before_filter(samples.in_band(samples.observed - fitted), study)
    matrix = samples.covariance(fitted) / kept
    std, cross_correlation = std_and_correlation(matrix)
    job["residual"] = {"std": std, "cross_correlation": cross_correlation, "range": in_time}
    if lapse:
        job["residual"]["repeatability"] = np.clip(1 - unrepeated / (2 * matrix[0, 0]), 0, _MOST_REPEATABLE)
    found.job["rock_physics"] = job
    found.record["rock_physics"] = job | record | _judge(samples, fitted, found)
    shown = {name: samples.properties[name].scale.physical(values) for name, values in samples.columns.items()}
    found.pictures["rock_physics.png"] = partial(draw_regression, elastic, samples.observed, fitted, shown)


def _regress(samples: _Samples, fixed: Mapping[str, Any]) -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
    """The intercept, every slope and the fitted values. Each elastic value has its own samples."""
    columns, observed = samples.columns, samples.observed
    filled = {name: np.nan_to_num(values, nan=np.nanmean(values)) for name, values in columns.items()}
    free = [name for name in samples.properties if name not in fixed]
    for name in free:
        if name not in filled or np.ptp(filled[name]) < 1e-9:
            raise InputError(f"rock_physics.slope: `{name}` has no log that varies in the window: state its slope")
    complete = np.isfinite([np.zeros(len(observed)), *columns.values()]).all(axis=0)
    rest = observed - sum(np.outer(filled[name], fixed[name]) for name in filled if name in fixed)
    design = np.reshape([filled[name] for name in free], (len(free), len(observed))).T
    solved, fitted, least = [], observed.copy(), len(free) + _SPARE_SAMPLES
    for name, values, model in zip(samples.elastic, rest.T, fitted.T, strict=True):
        samples.require(rows := np.isfinite(values), name, least)
        # Where too few samples have every property's log, those that lack one must serve with its mean.
        rows = rows & complete if (rows & complete).sum() >= least else rows
        seen = np.concatenate(samples.in_band(np.where(rows[:, None], np.c_[values, design], np.nan)))[rows].round(12)
        coefficients = np.linalg.lstsq(seen[:, 1:], seen[:, 0])[0]
        left = np.where(rows, values - design @ coefficients, np.nan)
        solved.append(np.r_[np.nanmean(left), coefficients])
        model -= left - np.nanmean(left)
    intercept, *slopes = np.transpose(solved)
    every = {**fixed, **dict(zip(free, slopes, strict=True))}
    return intercept, {name: np.asarray(every[name]) for name in samples.properties}, fitted


def _unconfounded(samples: _Samples, fixed: Mapping[str, Any], found: Estimate) -> np.ndarray | None:
    """The saturation's slope without the rock's part in it, if the regression's has much of that."""
    _, slopes, fitted = _regress(samples, fixed)
    # An empirical vs follows vp, fluid and all, and so says nothing of the rock.
    residual = np.diag([0.0, 1, 0]) if samples.scatter[1] else samples.covariance(fitted)
    slope = without_lithology(slopes[SATURATION], residual, samples.basis)
    saturation = samples.properties[SATURATION]
    values = samples.columns[SATURATION]
    contrast = saturation.gaussian(1.0) - values[values < saturation.gaussian(WET)].mean()
    if (change := abs(slope[1] - slopes[SATURATION][1]) * contrast) < _CONFOUNDED:
        return None
    if not samples.scatter[1]:
        found.warnings.append(
            f"the wells' pay differs by {change:.0%} in `{samples.elastic[1]}` from their other rock, which no "
            "fluid does, so that was taken out of the saturation's slope: add `shale_volume` as a property to model it"
        )
    return slope


def _range_before_filter(residuals: Sequence[np.ndarray], study: Study) -> tuple[float, float]:
    """The exponential range that `in_band` turns into these residuals' correlation, and the variance that it keeps."""
    dt, count = study.geometry.dt, 1024
    lags, values = np.arange(1, max(round(_LAGS / dt), 1) + 1), np.concatenate(residuals)
    scale = np.sqrt(np.nanmean(values**2, axis=0)).clip(_LEAST_STD)
    apart = np.concatenate([np.pad(one / scale, ((0, len(lags)), (0, 0)), constant_values=np.nan) for one in residuals])
    observed = [np.ma.masked_invalid(apart[lag:] * apart[:-lag]).mean() or 0.0 for lag in lags]
    ranges, frequency = np.geomspace(dt / 5, _LONGEST_RANGE, 200)[:, None], np.fft.rfftfreq(count, dt / 1000)
    spectra = np.fft.rfft(np.exp(-np.abs(np.fft.fftfreq(count, 1 / count)) * dt / ranges))
    passed = 1 - 0.5 ** ((frequency / study.draft.calibration.background_frequency) ** 2)
    filtered = np.fft.irfft(spectra * passed**2)
    best = np.square(filtered[:, lags] / filtered[:, :1] - observed).sum(axis=1).argmin()
    return float(f"{ranges[best, 0]:.3g}"), float(filtered[best, 0])


def _modelled(samples: _Samples, model: SaturatedRock) -> np.ndarray:
    columns = samples.columns
    if missing := [name for name in model.names if name not in columns]:
        raise InputError(f"rock_physics.residual: needs `{missing[0]}` as a property and as a log: or state it")
    physical = {name: samples.properties[name].scale.physical(columns[name]) for name in model.names}
    fitted = np.log(np.column_stack(model.medium(physical)))
    for name, left in zip(samples.elastic, (samples.observed - fitted).T, strict=True):
        samples.require(np.isfinite(left), name, _SPARE_SAMPLES)
    return fitted


def _judge(samples: _Samples, fitted: np.ndarray, found: Estimate) -> dict[str, Any]:
    """How well `fitted` follows the logs."""
    left, elastic = samples.observed - fitted, samples.elastic
    unexplained, total = (np.nanvar(np.concatenate(samples.in_band(one)), axis=0) for one in (left, left + fitted))
    explained, bias = 1 - unexplained / total.clip(1e-12), np.nanmean(left, axis=0)
    if explained[0] < _WEAK:
        found.warnings.append(
            f"the rock physics explains only {max(explained[0], 0):.0%} of the variance of ln {elastic[0]} in the "
            "logs, so the near angles say little of these properties, and the result rests on the far ones and the "
            "prior: narrow the window, or add a property such as `shale_volume`"
        )
    if abs(bias[worst := int(np.abs(bias).argmax())]) > _BIASED:
        found.warnings.append(
            f"the logs' `{elastic[worst]}` is {np.exp(bias[worst]):.2f} times that of `rock_physics`: check its "
            "minerals and frame, or leave it out for a regression"
        )
    count = np.isfinite(left).sum(axis=0)
    return {"elastic": elastic, "samples": count, "explained_variance": explained, "bias": bias.round(6)}
