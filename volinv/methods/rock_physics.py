"""The job's `rock_physics`: how reservoir properties set the elastic ones."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, NonNegativeFloat, model_validator

from volinv.methods.settings import Name, Settings
from volinv.physics import cracked_rock, friable_sand, gassmann, voigt_reuss_hill, wood
from volinv.physics.reflectivity import Medium

Triple = tuple[float, float, float]

_LEAST_POROSITY = 1e-9  # without pores, Gassmann's equation is 0 / 0


def check_correlation(matrix: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    """Refuse what is not a correlation matrix."""
    if any(len(row) != len(matrix) for row in matrix):
        raise ValueError("a correlation matrix must be square")
    values = np.array(matrix)
    if not np.allclose(values, values.T) or not np.allclose(np.diag(values), 1):
        raise ValueError("a correlation matrix must be symmetric, with ones on its diagonal")
    if np.linalg.eigvalsh(values)[0] < -1e-9:
        raise ValueError("these correlations contradict each other (not positive semi-definite): weaken some of them")
    return matrix


class Residual(Settings):
    """What the regression leaves unexplained in the log elastic properties."""

    std: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]
    cross_correlation: Annotated[tuple[Triple, Triple, Triple], AfterValidator(check_correlation)] = (
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    )
    range: NonNegativeFloat = 0
    repeatability: float = Field(1, ge=0, le=1)


def _check_elastic(names: tuple[str, ...]) -> tuple[str, ...]:
    if names not in (("ip", "is", "density"), ("vp", "vs", "density")):
        raise ValueError("must be [ip, is, density] or [vp, vs, density]")
    return names


class LinearRockPhysics(Settings):
    """`ln(elastic) = intercept + sum(slope * property) + residual`."""

    model: Literal["linear"]
    elastic: Annotated[tuple[str, ...], AfterValidator(_check_elastic)]
    intercept: Triple
    slope: dict[Name, Triple]
    residual: Residual

    @property
    def names(self) -> tuple[str, ...]:
        """The properties that `medium` needs."""
        return tuple(self.slope)

    def medium(self, values: Mapping[str, ArrayLike]) -> Medium:
        """`(vp, vs, density)` in the units of `intercept`, from properties on the scale that their slopes are for."""
        p, s, density = (
            np.exp(intercept + sum(slope[i] * np.asarray(values[name], float) for name, slope in self.slope.items()))
            for i, intercept in enumerate(self.intercept)
        )
        return (p / density, s / density, density) if self.elastic[0] == "ip" else (p, s, density)


def _within(low: float, high: float, unit: str) -> AfterValidator:
    """A range wide enough for any real material, and narrow enough to catch another unit."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"must be {unit}, from {low:g} to {high:g}, not {value:g}")
        return value

    return AfterValidator(check)


class Mineral(Settings):
    """One of the solids, and its share of their volume."""

    bulk_modulus: Annotated[float, _within(1, 500, "in GPa")]
    shear_modulus: Annotated[float, _within(0.5, 500, "in GPa")]
    density: Annotated[float, _within(0.8, 8, "in g/cm3")]
    fraction: Annotated[float, _within(0, 1, "a fraction")] = 1


class Fluid(Settings):
    """A pore fluid at the reservoir's pressure and temperature."""

    bulk_modulus: Annotated[float, _within(0.0001, 6, "in GPa")]
    density: Annotated[float, _within(0.0005, 2, "in g/cm3")]


class SaturatedRock(Settings):
    """A dry rock, which each model makes from the minerals in its own way, filled with two finely mixed fluids."""

    names: ClassVar[tuple[str, ...]] = ("porosity", "water_saturation")
    #: What `residual` is in the logarithms of.
    elastic: ClassVar[tuple[str, ...]] = ("vp", "vs", "density")

    minerals: tuple[Mineral, ...] = Field(min_length=1)
    brine: Fluid
    hydrocarbon: Fluid
    residual: Residual = Residual(std=(0, 0, 0))

    @model_validator(mode="after")
    def _check_materials(self) -> Self:
        if abs((total := sum(mineral.fraction for mineral in self.minerals)) - 1) > 0.005:
            raise ValueError(f"the `fraction`s of `minerals` must add up to 1, not {total:g}")
        if max(self.brine.bulk_modulus, self.hydrocarbon.bulk_modulus) >= self._solid()[0]:
            raise ValueError("the fluids' `bulk_modulus` must be less than the minerals'")
        return self

    def medium(self, values: Mapping[str, ArrayLike]) -> Medium:
        """`(vp, vs, density)` in m/s and g/cm3, from `porosity` and `water_saturation` clipped to the model's range."""
        porosity = np.clip(np.asarray(values["porosity"], float), _LEAST_POROSITY, self.max_porosity)
        water = np.clip(np.asarray(values["water_saturation"], float), 0, 1)
        grain_bulk, grain_shear, grain_density = self._solid()
        dry_bulk, shear = self._dry(grain_bulk, grain_shear, porosity, values)
        fluid_bulk = wood((self.brine.bulk_modulus, self.hydrocarbon.bulk_modulus), (water, 1 - water))
        fluid_density = water * self.brine.density + (1 - water) * self.hydrocarbon.density
        bulk = gassmann(dry_bulk, grain_bulk, fluid_bulk, porosity)
        # Cracks weigh nothing, but may add dimensions.
        density = grain_density + porosity * (fluid_density - grain_density) + np.zeros_like(shear)
        return 1000 * np.sqrt((bulk + 4 * shear / 3) / density), 1000 * np.sqrt(shear / density), density

    def _solid(self) -> Triple:
        """The bulk modulus, shear modulus and density of the minerals together."""
        bulk, shear, density, shares = np.transpose(
            [(m.bulk_modulus, m.shear_modulus, m.density, m.fraction) for m in self.minerals]
        )
        shares = shares / shares.sum()
        return voigt_reuss_hill(bulk, shares), voigt_reuss_hill(shear, shares), density @ shares

    @property
    def max_porosity(self) -> float:
        """The end of the model's range: a higher porosity counts as this one."""
        raise NotImplementedError

    def _dry(self, bulk: float, shear: float, porosity: Any, values: Mapping[str, ArrayLike]) -> tuple[Any, Any]:
        raise NotImplementedError


class FriableSand(SaturatedRock):
    """Uncemented sand (section 2.1 of Amalixsen)."""

    model: Literal["friable_sand"]
    critical_porosity: Annotated[float, _within(0.1, 0.9, "a fraction")] = 0.4
    coordination_number: Annotated[float, _within(2, 30, "the contacts of one grain")] = 9
    effective_pressure: Annotated[float, _within(0.2, 200, "in MPa")]

    @property
    def max_porosity(self) -> float:
        return self.critical_porosity

    def _dry(self, bulk: float, shear: float, porosity: Any, values: Mapping[str, ArrayLike]) -> tuple[Any, Any]:
        return friable_sand(
            bulk, shear, porosity, self.critical_porosity, self.coordination_number, self.effective_pressure
        )


class CrackedRock(SaturatedRock):
    """Round pores and thin cracks (chapter 2 of Apeland). A `crack_density` given to `medium` overrides this one."""

    model: Literal["cracked_rock"]
    crack_density: Annotated[float, _within(0, 3, "the cracks in a unit volume times their radius cubed")]

    @property
    def max_porosity(self) -> float:
        return 0.5  # about here, pores that ignore each other leave the rock stiffer than Voigt's bound allows

    def _dry(self, bulk: float, shear: float, porosity: Any, values: Mapping[str, ArrayLike]) -> tuple[Any, Any]:
        cracks = np.asarray(values.get("crack_density", self.crack_density), float)
        return cracked_rock(bulk, shear, porosity, np.maximum(cracks, 0))


RockPhysics = Annotated[LinearRockPhysics | FriableSand | CrackedRock, Field(discriminator="model")]
