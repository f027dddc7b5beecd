"""The job's `method` for `interface`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from volinv.errors import InputError
from volinv.methods.grid import Grid
from volinv.methods.interface.picking import REACH
from volinv.methods.settings import Map, MethodSettings, Request, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

#: Wide enough for any rock, and narrow enough to catch the wrong units.
LIMITS = {
    "vp": (300, 9000, "in m/s"),
    "vs": (10, 6000, "in m/s"),
    "density": (0.5, 6, "in g/cm3"),
    "crack_density": (0, 3, "as a pure number"),
}


def fault(values: Mapping[str, np.ndarray | float]) -> str | None:
    """What is wrong with some of the values that `LIMITS` names, if anything."""
    for name, value in values.items():
        low, high, units = LIMITS[name]
        if len(wrong := np.extract((value < low) | (value > high), value)):
            return f"a `{name}` of {wrong[0]:g} is outside {low:g} to {high:g}: give it {units}"
    if {"vp", "vs"} <= values.keys() and np.any(values["vs"] >= 0.87 * values["vp"]):
        return "no rock has a `vs` of 0.87 times its `vp` or more: check the two"
    return None


class Overburden(Settings):
    """The rock above the horizon, in m/s and g/cm3."""

    vp: float | Map
    vs: float | Map
    density: float | Map

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if found := fault({name: value for name, value in self if not isinstance(value, Map)}):
            raise ValueError(found)
        return self


class Interface(MethodSettings):
    """Method `interface`. `time` is the horizon's, in ms; `relative_noise` is a share of each coefficient."""

    name: Literal["interface"]
    time: float | Map
    overburden: Overburden
    crack_density: Annotated[float, Field(ge=0, le=3)] | Map | None = None
    reflectivity: Literal["zoeppritz", "aki-richards"] = "zoeppritz"
    relative_noise: float = Field(0, ge=0, le=1)
    grid: Grid = Grid()

    @property
    def known(self) -> dict[str, float | Map]:
        """All that a reflection depends on, beside porosity and saturation."""
        return dict(self.overburden) | ({} if self.crack_density is None else {"crack_density": self.crack_density})

    def maps(self) -> tuple[Map, ...]:
        return tuple(value for value in (self.time, *self.known.values()) if isinstance(value, Map))

    def default_window(self, acquisition: "Acquisition") -> tuple[float | Map, float | Map]:
        """The samples from which the amplitude at the horizon is interpolated."""
        horizon, reach = self.time, REACH * acquisition.dt
        if isinstance(horizon, Map):
            top, base = (Map(horizon=horizon.horizon, shift=horizon.shift + shift) for shift in (-reach, reach))
            return top, base
        return horizon - reach, horizon + reach

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.interface.inverter import InterfaceInverter

        if rock_physics is None:
            raise InputError("rock_physics: method `interface` needs a model of the rock below the horizon: add one")
        if any(rock_physics.residual.std):
            raise InputError(
                "rock_physics.residual: method `interface` takes the rock physics as exact: "
                "give a `std` of [0, 0, 0], and allow for its error in the noise"
            )
        acquisition.require_one_survey(self.name)
        return InterfaceInverter(self, acquisition, rock_physics, request)
