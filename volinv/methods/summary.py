"""The outputs of a posterior on reservoir properties: their names, and their values for one trace."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from volinv.errors import InputError
from volinv.methods.marginals import STATISTICS, Scale, mixture_statistics
from volinv.methods.prior import Property
from volinv.methods.protocol import Variable
from volinv.methods.settings import Request, Threshold
from volinv.methods.sums import BULK_HYDROCARBON, NO_CUT_OFF, SUMS, hydrocarbon_saturation, sum_variables

WORDS = {
    "mean": "posterior mean",
    "std": "posterior standard deviation",
    "p10": "10th percentile (the low value)",
    "p50": "posterior median",
    "p90": "90th percentile (the high value)",
    "mode": "marginal posterior mode",
}


class TracePosterior(NamedTuple):
    """One trace's posterior, before the transform or clipping: a mixture of Gaussians, and joint draws from it.

    centres: (properties, samples, components). draws, realisations: (properties, samples, any number).
    std: shaped as `centres`, with `weights` (samples, components); or (properties, samples, 1) for an even mixture.
    inside: (samples,) True in the window.
    """

    centres: np.ndarray
    std: np.ndarray
    draws: np.ndarray
    realisations: np.ndarray
    inside: np.ndarray
    weights: np.ndarray | None = None

    def scaled(self, mean: np.ndarray, std: np.ndarray) -> "TracePosterior":
        """The posterior of `mean + std z`, if this is that of `z`."""
        moved = {name: mean + std * getattr(self, name) for name in ("centres", "draws", "realisations")}
        return self._replace(std=std * self.std, **moved)


@dataclass(frozen=True)
class _Group:
    """One named property. `entries` are its places among the job's properties: one, or one for each survey."""

    entries: list[int]
    dims: tuple[str, ...]
    units: str
    scale: Scale
    events: dict[str, tuple[float, float]]  # open intervals of the Gaussian value


class Summary:
    """Turns posteriors into the outputs that `request` asks for."""

    def __init__(self, properties: Sequence[Property], surveys: tuple[str, ...], request: Request, dt: float) -> None:
        self._request, self._dt, self._lapse = request, dt, len(surveys) > 1
        names = list(dict.fromkeys(entry.name for entry in properties))
        for name, threshold in request.probabilities.items():
            if threshold.property not in names:
                raise InputError(
                    f"output.probabilities.{name}: {threshold.property!r} is not among the properties "
                    f"({', '.join(names)})"
                )
        self._groups = {name: _group(name, properties, surveys, request) for name in names}
        others = [name for name in names if name.endswith("_saturation")]
        self._fluids = ["water_saturation"] if "water_saturation" in names else others

        self.labels = {"survey": np.array(surveys)} if any(group.dims for group in self._groups.values()) else {}
        self.truths = {name: Variable(f"true {name}", group.units, group.dims) for name, group in self._groups.items()}
        if request.hpd:
            self.labels |= {"interval": np.array([1, 2]), "bound": np.array(["low", "high"])}
        if request.realisations:
            self.labels["realisation"] = np.arange(1, request.realisations + 1)
        self.outputs: dict[str, Variable] = {}
        for name, variable in (*self._cubes(), *self._sums()):
            if self.outputs.setdefault(name, variable) is not variable:
                raise InputError(f"two outputs would be called {name!r}: rename a property or a probability")

    def _cubes(self) -> Iterator[tuple[str, Variable]]:
        request = self._request
        for name, group in self._groups.items():
            words, units, dims = name.replace("_", " "), group.units, group.dims
            # Pore thickness between two horizons needs the mean of porosity.
            for statistic in dict.fromkeys([*request.statistics, *["mean"] * (name == "porosity")]):
                yield f"{name}_{statistic}", Variable(f"{words}, {WORDS[statistic]}", units, dims)
                if dims and self._lapse and statistic in ("mean", "std"):
                    described = f"change in {words} since the first survey, {WORDS[statistic]}"
                    yield f"{name}_change_{statistic}", Variable(described, units, dims)
            if request.hpd:
                described = f"{words}, {request.hpd:.0%} highest posterior density intervals"
                yield f"{name}_hpd", Variable(described, units, (*dims, "interval", "bound"))
            if request.realisations:
                yield f"{name}_realisations", Variable(f"{words}, realisations", units, (*dims, "realisation"))
            for event in group.events:
                described = f"probability of {describe(request.probabilities[event])}"
                yield f"{event}_probability", Variable(described, "1", dims)

    def _sums(self) -> Iterator[tuple[str, Variable]]:
        sums = []
        for group in self._groups.values():
            for event in group.events:
                described = describe(self._request.probabilities[event])
                anywhere = Variable(f"probability of {described} anywhere in the window", "1", group.dims, cube=False)
                yield f"{event}_any_probability", anywhere
                sums.append((f"{event}_thickness", f"two-way time with {described}", group.dims))
        if porosity := self._groups.get("porosity"):
            sums.append(("pore_thickness", SUMS["pore_thickness"], porosity.dims))
        for name, described, dims in sums:
            yield from sum_variables(name, described, dims)
        if porosity and self._fluids:
            dims = max(self._groups[name].dims for name in ("porosity", *self._fluids))
            for event, threshold in self._request.probabilities.items():
                own = self._groups[threshold.property].dims
                yield from self._hydrocarbon(f"{event}_", f"only with {describe(threshold)}", max(dims, own))
            yield from self._hydrocarbon("", NO_CUT_OFF, dims)

    def _hydrocarbon(self, prefix: str, where: str, dims: tuple[str, ...]) -> Iterator[tuple[str, Variable]]:
        for key in ["mean", *["std"] * ("std" in self._request.statistics)]:
            yield f"{prefix}bulk_hydrocarbon_{key}", Variable(f"{BULK_HYDROCARBON}, {where}, {WORDS[key]}", "1", dims)
        name, described = f"{prefix}hydrocarbon_column", f"{SUMS['hydrocarbon_column']}, {where}"
        yield from sum_variables(name, described, dims)
        if dims and self._lapse:
            yield from sum_variables(f"{name}_change", f"change since the first survey in {described}", dims)

    def truth(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The `truths`, from Gaussian values (traces, properties, samples)."""
        return {
            name: group.scale.physical(values[:, group.entries if group.dims else group.entries[0]]).astype(np.float32)
            for name, group in self._groups.items()
        }

    def __call__(self, posterior: TracePosterior) -> dict[str, np.ndarray]:
        """One trace's `outputs`, each shaped `(*dims, samples)` or `dims`."""
        draws = {name: group.scale.physical(posterior.draws[group.entries]) for name, group in self._groups.items()}
        holds = {}  # by event, (surveys, samples, draws)
        for group in self._groups.values():
            for event, (low, high) in group.events.items():
                gaussian = posterior.draws[group.entries]
                holds[event] = (gaussian > low) & (gaussian < high)
        values = self._columns(draws, holds, posterior.inside)
        for name, group in self._groups.items():
            values |= self._property(name, group, posterior, draws[name], holds)
        if "porosity" in draws:  # the marginals' means are smoother than the draws'
            values["pore_thickness_mean"] = values["porosity_mean"][:, posterior.inside].sum(axis=1) * self._dt
        # Until here a static property has kept a survey axis of length one.
        return {name: values[name] if "survey" in v.dims else values[name][0] for name, v in self.outputs.items()}

    def _property(
        self, name: str, group: _Group, posterior: TracePosterior, draws: np.ndarray, holds: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        centres, shape = posterior.centres[group.entries], draws.shape[:2]
        weights = np.ones((shape[1], 1)) if posterior.weights is None else posterior.weights
        statistics, region, probabilities = mixture_statistics(
            np.ascontiguousarray(centres.reshape(-1, centres.shape[-1]), np.float32),
            posterior.std[group.entries].reshape(shape[0] * shape[1], -1).astype(np.float64, order="C"),
            np.tile(weights, (shape[0], 1)).astype(np.float64, order="C"),
            group.scale,
            np.array(list(group.events.values()), np.float64).reshape(-1, 2),
            self._request.hpd or 0.0,
        )
        values = {f"{name}_{key}": row.reshape(shape) for key, row in zip(STATISTICS, statistics, strict=True)}
        values[f"{name}_hpd"] = np.moveaxis(region.reshape(2, 2, *shape), 2, 0)
        values[f"{name}_realisations"] = group.scale.physical(posterior.realisations[group.entries]).mT
        if f"{name}_change_mean" in self.outputs or f"{name}_change_std" in self.outputs:
            mean, std = values[f"{name}_mean"], values[f"{name}_std"]
            values[f"{name}_change_mean"], values[f"{name}_change_std"] = mean - mean[0], _change_std(std, draws)
        for event, row in zip(group.events, probabilities, strict=True):
            thickness = holds[event][:, posterior.inside].sum(axis=1) * self._dt
            probability = values[f"{event}_probability"] = row.reshape(shape)
            in_window = probability[:, posterior.inside]
            values[f"{event}_thickness_mean"] = in_window.sum(axis=1) * self._dt
            values[f"{event}_thickness_std"] = thickness.std(axis=1, ddof=1)
            # Counting draws is noisy, and the chance of any cannot be less than that at one sample.
            values[f"{event}_any_probability"] = np.maximum((thickness > 0).mean(axis=1), in_window.max(axis=1))
        return values

    def _columns(
        self, draws: dict[str, np.ndarray], holds: dict[str, np.ndarray], inside: np.ndarray
    ) -> dict[str, np.ndarray]:
        if "porosity" not in draws:
            return {}
        weights, means = inside[:, None] * np.float32(self._dt), {}
        sums = {"pore_thickness": (draws["porosity"] * weights).sum(axis=1)}
        if self._fluids:
            uncut = draws["porosity"] * hydrocarbon_saturation(draws)
            for prefix, bulk in {"": uncut, **{f"{event}_": uncut * held for event, held in holds.items()}}.items():
                mean = np.einsum("snk->sn", bulk) / bulk.shape[2]  # faster than `mean`
                square = np.einsum("snk,snk->sn", bulk, bulk) / bulk.shape[2]
                means[f"{prefix}bulk_hydrocarbon_mean"] = mean
                means[f"{prefix}bulk_hydrocarbon_std"] = np.sqrt((square - mean**2).clip(0))
                column = sums[f"{prefix}hydrocarbon_column"] = np.einsum("snk,n->sk", bulk, weights[:, 0])
                sums[f"{prefix}hydrocarbon_column_change"] = column - column[0]
        means |= {f"{name}_mean": values.mean(axis=1) for name, values in sums.items()}
        return means | {f"{name}_std": values.std(axis=1, ddof=1) for name, values in sums.items()}


def _change_std(std: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Of each survey less the first, from their smooth `std` (surveys, samples) and the correlation of joint draws."""
    centred = draws - draws.mean(axis=-1, keepdims=True)
    norms = np.sqrt(np.einsum("snk,snk->sn", centred, centred))
    correlation = np.einsum("snk,nk->sn", centred, centred[0]) / np.maximum(norms * norms[0], 1e-30)
    correlation[0] = 1
    return np.sqrt((std - std[0]) ** 2 + 2 * np.maximum(1 - correlation, 0) * std * std[0])


def describe(threshold: Threshold) -> str:
    """An event in words."""
    sides = (("above", threshold.above), ("below", threshold.below))
    limits = " and ".join(f"{side} {value:g}" for side, value in sides if value is not None)
    return f"{threshold.property.replace('_', ' ')} {limits}"


def _group(name: str, properties: Sequence[Property], surveys: tuple[str, ...], request: Request) -> _Group:
    places = {entry.survey: index for index, entry in enumerate(properties) if entry.name == name}
    entries = [places[None]] if None in places else [places[survey] for survey in surveys]
    first = properties[entries[0]]
    scale = Scale(first.transform == "logit", *map(float, first.limits))
    events = {}
    for event, threshold in request.probabilities.items():
        if threshold.property != name:
            continue
        above, below = threshold.above, threshold.below
        if (above is not None and not scale.low <= above < scale.high) or (
            below is not None and not scale.low < below <= scale.high
        ):
            raise InputError(
                f"output.probabilities.{event}: the threshold must lie within the bounds of {name}, "
                f"{scale.low:g} to {scale.high:g}"
            )
        low = -np.inf if above is None else scale.gaussian(above)
        events[event] = low, np.inf if below is None else scale.gaussian(below)
    return _Group(entries, () if None in places else ("survey",), first.units, scale, events)
