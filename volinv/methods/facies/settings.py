"""The job's `method` for `facies`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.methods.classes import MOST_CLASSES, Transitions, check_class_names
from volinv.methods.prior import Correlation, LogStd, Trend, check_rock
from volinv.methods.rock_physics import Triple, check_correlation
from volinv.methods.settings import MethodSettings, Request, Sampler, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

CARRIED = ("porosity", "water_saturation")

Fraction = Annotated[float, Field(ge=0, le=1)]


class RockClass(Settings):
    """Medians in m/s and g/cm3; `log_std` and `cross_correlation` are of ln vp, ln vs and ln density."""

    vp: PositiveFloat | Trend
    vs: PositiveFloat | Trend
    density: PositiveFloat | Trend
    log_std: tuple[LogStd, LogStd, LogStd]
    cross_correlation: Annotated[tuple[Triple, Triple, Triple], AfterValidator(check_correlation)] = (
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    )
    porosity: Fraction | None = None
    water_saturation: Fraction | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        check_rock(self.medians, self.cross_correlation)
        return self

    @property
    def medians(self) -> tuple[float | Trend, ...]:
        """Of vp, vs and density."""
        return self.vp, self.vs, self.density


class Facies(MethodSettings):
    """Method `facies`."""

    name: Literal["facies"]
    solver: Literal["approximate", "pooled", "exact"] = "pooled"
    classes: dict[str, RockClass] = Field(min_length=2, max_length=MOST_CLASSES)
    transitions: Transitions
    correlation: Correlation | None = None
    sampler: Sampler = Sampler()

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        check_class_names(self.classes, self.transitions)
        for key in CARRIED:
            lacking = [name for name, rock in self.classes.items() if getattr(rock, key) is None]
            if 0 < len(lacking) < len(self.classes):
                raise ValueError(f"the class {lacking[0]!r} has no `{key}`: give one to every class, or to none")
        return self

    def proportions(self) -> np.ndarray:
        """The classes' shares of the prior."""
        return self.transitions.proportions()

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.facies.inverter import FaciesInverter

        if rock_physics:
            raise InputError("rock_physics: method `facies` takes its rock physics from `classes`: remove this key")
        if request.hpd or request.probabilities:
            raise InputError(
                "output: method `facies` gives no `hpd` or `probabilities`, only each class's: remove them"
            )
        acquisition.require_one_survey(self.name)
        return FaciesInverter(self, acquisition, request)
