"""The job's `method` for `mixture`."""

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from volinv.methods.classes import MOST_CLASSES, Transitions, check_class_names
from volinv.methods.prior import PropertyMethod, matching
from volinv.methods.settings import Request, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics


class Moments(Settings):
    """What a class changes of a property's prior."""

    mean: float | None = None
    std: NonNegativeFloat | None = None


class Component(Settings):
    """A class: its share, and by `name` or `name@survey` the `properties` in which it differs from the method's."""

    probability: float | None = Field(None, gt=0, le=1)
    properties: dict[str, Moments] = Field(default_factory=dict)


class Mixture(PropertyMethod):
    """Method `mixture`."""

    name: Literal["mixture"]
    classes: dict[str, Component] = Field(min_length=1, max_length=MOST_CLASSES)
    transitions: Transitions | None = None

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        check_class_names(self.classes, self.transitions)
        given = [component.probability for component in self.classes.values()]
        if self.transitions and any(given):
            raise ValueError("the classes' shares follow from `transitions`: remove their `probability`")
        if not self.transitions and (None in given or abs(sum(filter(None, given)) - 1) > 0.011):
            raise ValueError("give each class a `probability`, and make them sum to 1; or give `transitions`")
        self.moments()
        return self

    def proportions(self) -> np.ndarray:
        """The classes' shares of the prior."""
        if self.transitions:
            return self.transitions.proportions()
        given = np.array([component.probability for component in self.classes.values()], float)
        return given / given.sum()

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each class's shift in each property's mean, and its standard deviation; each (classes, properties)."""
        shifts = np.zeros((len(self.classes), len(self.properties)))
        stds = shifts + [entry.std for entry in self.properties]
        for row, (name, component) in enumerate(self.classes.items()):
            # A survey's own entry outweighs one for all surveys.
            for label, own in sorted(component.properties.items(), key=lambda item: "@" in item[0]):
                for column in matching(self.properties, label, f"the class {name!r}"):
                    entry = self.properties[column]
                    stds[row, column] = stds[row, column] if own.std is None else own.std
                    if own.mean is None:
                        continue
                    if not isinstance(entry.mean, float):
                        raise ValueError(
                            f"the class {name!r} sets the mean of {label!r}, which so cannot be a trend or a cube"
                        )
                    entry.check_mean(own.mean, stds[row, column])
                    shifts[row, column] = own.mean - entry.mean
        return shifts, stds

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.mixture.inverter import MixtureInverter

        return MixtureInverter(self, acquisition, rock_physics, request, seed)
