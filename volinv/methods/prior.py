"""Settings of a Gaussian prior on named reservoir properties."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from volinv.methods.rock_physics import Triple, check_correlation
from volinv.methods.settings import Cube, MethodSettings, Name, Settings

LogStd = Annotated[float, Field(gt=0, le=1)]


class Correlation(Settings):
    """Correlation in time: `exp(-lag / range)` or `exp(-(lag / range)^2)`, in ms. A range of 0 is white."""

    model: Literal["exponential", "gaussian"] = "exponential"
    range: NonNegativeFloat

    def matrix(self, samples: int, dt: float) -> np.ndarray:
        """The (samples, samples) correlation matrix."""
        if self.range == 0:
            return np.eye(samples)
        lags = np.abs(np.subtract.outer(np.arange(samples), np.arange(samples))) * (dt / self.range)
        return np.exp(-np.minimum(lags if self.model == "exponential" else lags**2, 60))


class Trend(Settings):
    """A value that varies with time: `[time, value]` points, joined by lines and held level past the ends."""

    trend: tuple[tuple[float, float], ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if any(first[0] >= second[0] for first, second in pairwise(self.trend)):
            raise ValueError("the points are [time, value], and their times must rise")
        return self

    def at(self, times: np.ndarray) -> np.ndarray:
        """Values at `times` (ms), of any shape."""
        known, values = np.transpose(self.trend)
        return np.interp(times, known, values)


def check_rock(medians: Sequence[object], cross_correlation: Sequence[Triple]) -> None:
    """Refuse numbers or trends of vp, vs and density in the wrong units, and a singular correlation between them."""
    limits = {"vp": (100, 10_000, "m/s"), "vs": (10, 10_000, "m/s"), "density": (0.5, 10, "g/cm3")}
    for (name, (low, high, units)), median in zip(limits.items(), medians, strict=True):
        for value in [value for _, value in median.trend] if isinstance(median, Trend) else [median]:
            if isinstance(value, float) and not low <= value <= high:
                raise ValueError(f"a `{name}` of {value:g} is no rock's: give it in {units}")
    if np.linalg.eigvalsh(np.array(cross_correlation))[0] < 1e-6:
        raise ValueError("`cross_correlation` ties the three properties together exactly: weaken it a little")


class Property(Settings):
    """One property, static or in one `survey`. Under a logit, `mean` and `std` are of the transformed value."""

    name: Name
    survey: str | None = None
    mean: float | Trend | Cube
    std: NonNegativeFloat
    transform: Literal["logit"] | None = None
    bounds: tuple[float, float] | None = None
    units: str = "1"

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        low, high = self.limits
        if low >= high:
            raise ValueError("`bounds` is [low, high], with low below high")
        if self.transform and not np.isfinite(high - low):
            raise ValueError("a logit transform needs `bounds`")
        if isinstance(self.mean, float):
            self.check_mean(self.mean, self.std)
        return self

    def check_mean(self, mean: float, std: float) -> None:
        """Refuse a mean that lies well outside the bounds."""
        low, high = self.limits
        if not self.transform and not low - std <= mean <= high + std:
            raise ValueError(
                f"the mean {mean:g} is outside the bounds {low:g} to {high:g}: "
                "give fractions, not percentages, or set `bounds`"
            )

    @property
    def limits(self) -> tuple[float, float]:
        """`bounds` if given; else 0 to 1 for porosity, saturations and the like, and no limits for the rest."""
        fraction = any(word in self.name.lower() for word in ("porosity", "saturation", "fraction", "net_to_gross"))
        return self.bounds or ((0.0, 1.0) if fraction else (-np.inf, np.inf))

    @property
    def label(self) -> str:
        """`name`, or `name@survey`."""
        return self.name if self.survey is None else f"{self.name}@{self.survey}"


class Pair(Settings):
    """The correlation `between` two properties, each written `name` (all its surveys) or `name@survey`."""

    between: tuple[str, str]
    value: float = Field(ge=-1, le=1)


class Gaussians(NamedTuple):
    """Gaussian properties, with their correlation matrix and their correlation in time.

    covariance: where it is not the product of those two, the dense one of the standardised values at so many samples.
    """

    properties: tuple[Property, ...]
    cross_correlation: np.ndarray
    correlation: Correlation
    covariance: Callable[[int], np.ndarray] | None = None


class PropertyMethod(MethodSettings):
    """The keys of a method whose prior is built on Gaussian reservoir properties."""

    properties: tuple[Property, ...] = Field(min_length=1)
    correlation: Correlation
    cross_correlation: tuple[tuple[float, ...], ...] | tuple[Pair, ...] = ()

    @model_validator(mode="after")
    def _check_cross_correlation(self) -> Self:
        self.gaussians()
        return self

    def gaussians(self) -> Gaussians:
        """The prior as given, before any selection or mixing."""
        return Gaussians(self.properties, correlation_matrix(self.properties, self.cross_correlation), self.correlation)

    def cubes(self) -> tuple[Cube, ...]:
        return tuple(entry.mean for entry in self.properties if isinstance(entry.mean, Cube))


def correlation_matrix(properties: Sequence[Property], given: Sequence[Sequence[float] | Pair]) -> np.ndarray:
    """The correlations of `properties`, from a full matrix or from named pairs (the rest are 0)."""
    matrix = np.eye(len(properties))
    if rows := [row for row in given if not isinstance(row, Pair)]:
        if len(rows) != len(properties) or any(len(row) != len(properties) for row in rows):
            raise ValueError(f"`cross_correlation` needs a row and a column for each of {len(properties)} properties")
        matrix = np.array(rows, float)
    for pair in (row for row in given if isinstance(row, Pair)):
        first, second = (matching(properties, label, "`cross_correlation`") for label in pair.between)
        links = [(i, j) for i in first for j in second if i != j]
        if not links:
            raise ValueError(f"`cross_correlation` pairs {pair.between[0]!r} with itself")
        for i, j in links:
            matrix[i, j] = matrix[j, i] = pair.value
    try:
        check_correlation(tuple(map(tuple, matrix)))
    except ValueError as error:
        raise ValueError(f"`cross_correlation`: {error}") from None
    return matrix


def matching(properties: Sequence[Property], label: str, asker: str) -> list[int]:
    """The places of the properties that `name` or `name@survey` stands for."""
    found = [i for i, entry in enumerate(properties) if label in (entry.name, entry.label)]
    if not found:
        known = ", ".join(entry.label for entry in properties)
        raise ValueError(f"{asker} names {label!r}, but the properties are {known}")
    return found
