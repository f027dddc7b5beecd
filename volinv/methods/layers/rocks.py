"""Settings of the rocks and fluids that layers are made of. Velocities are in m/s and densities in g/cm3."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from volinv.methods.settings import Map, Settings


class Normal(Settings):
    """A Gaussian prior."""

    mean: float | Map
    std: NonNegativeFloat | Map


#: A number or a map is known exactly.
Uncertain = float | Normal | Map

Density = Annotated[float, Field(gt=0, le=10)]


def moments(value: Uncertain) -> tuple[float | Map, float | Map]:
    """The mean and the standard deviation."""
    return (value.mean, value.std) if isinstance(value, Normal) else (value, 0.0)


def check_mean(key: str, value: Uncertain | str | None, low: float, high: float, units: str) -> None:
    """Refuse a mean that is a number outside `low` to `high`."""
    mean = value.mean if isinstance(value, Normal) else value
    if isinstance(mean, float) and not low <= mean <= high:
        raise ValueError(f"`{key}` is {mean:g}, outside {low:g} to {high:g}: give it {units}")


class Fluid(Settings):
    """A pore fluid."""

    vp: Uncertain
    density: Uncertain

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        check_mean("vp", self.vp, 50, 3000, "in m/s")
        check_mean("density", self.density, 1e-4, 3, "in g/cm3")
        return self


class VelocityTrend(Settings):
    """vp as a linear function of the layer's depth, interval velocity and floating grains, give or take `std`."""

    intercept: float
    per_depth: float = 0.0
    per_interval_velocity: float = 0.0
    per_floating_grain: float = 0.0
    std: NonNegativeFloat


class Line(Settings):
    """`intercept + slope vp`, give or take `std`."""

    intercept: float
    slope: float = 0.0
    std: NonNegativeFloat


class PorosityTrend(Line):
    """A line in vp, and in the fraction of floating grains."""

    per_floating_grain: float = 0.0


class PowerLaw(Settings):
    """`factor vp^exponent`, give or take `std`."""

    factor: PositiveFloat
    exponent: float
    std: NonNegativeFloat


class Grain(Settings):
    """A permeable rock's mineral."""

    vp: float = Field(ge=1000, le=15_000)
    vs: PositiveFloat
    density: Density

    @model_validator(mode="after")
    def _check_stiffness(self) -> Self:
        if 3 * self.vp**2 <= 4 * self.vs**2:
            raise ValueError("`vs` is too near `vp` for the grain to have a bulk modulus")
        return self


class Rock(Settings):
    """A permeable rock has `porosity`, `grain` and its trends' `reference_fluid`; an impermeable one, `density`."""

    vp: VelocityTrend
    vs: Line
    density: PowerLaw | Line | None = None
    porosity: PorosityTrend | None = None
    grain: Grain | None = None
    reference_fluid: str = "brine"

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if (self.porosity is None) != (self.grain is None) or (self.porosity is None) == (self.density is None):
            raise ValueError("give `porosity` and `grain` for a permeable rock, or else `density` alone")
        return self
