"""The job's `method` for `facies`."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.methods.prior import Correlation, Trend
from volinv.methods.rock_physics import Triple, check_correlation
from volinv.methods.settings import MethodSettings, Request, Sampler, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

MOST_CLASSES = 16
CARRIED = ("porosity", "water_saturation")

Fraction = Annotated[float, Field(ge=0, le=1)]
LogStd = Annotated[float, Field(gt=0, le=1)]


def check_rock(medians: Sequence[object], cross_correlation: Sequence[Triple]) -> None:
    """Refuse numbers or trends of vp, vs and density in the wrong units, and a singular correlation between them."""
    limits = {"vp": (100, 10_000, "m/s"), "vs": (10, 10_000, "m/s"), "density": (0.5, 10, "g/cm3")}
    for (name, (low, high, units)), median in zip(limits.items(), medians, strict=True):
        for value in [value for _, value in median.trend] if isinstance(median, Trend) else [median]:
            if isinstance(value, float) and not low <= value <= high:
                raise ValueError(f"a `{name}` of {value:g} is no rock's: give it in {units}")
    if np.linalg.eigvalsh(np.array(cross_correlation))[0] < 1e-6:
        raise ValueError("`cross_correlation` ties the three properties together exactly: weaken it a little")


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


class Transitions(Settings):
    """A Markov chain that runs in `direction`. `matrix[i][j]` is the chance of class `j`, `step` ms after class `i`."""

    direction: Literal["up", "down"]
    step: PositiveFloat
    matrix: tuple[tuple[NonNegativeFloat, ...], ...] = Field(min_length=2, max_length=MOST_CLASSES)

    @model_validator(mode="after")
    def _check_matrix(self) -> Self:
        if any(len(row) != len(self.matrix) for row in self.matrix):
            raise ValueError("`matrix` must be square")
        for number, row in enumerate(self.matrix, 1):
            if abs(sum(row) - 1) > 0.011:
                raise ValueError(f"row {number} of `matrix` sums to {sum(row):g}: rows are 'from', and must sum to 1")
        size = len(self.matrix)
        reached = np.linalg.matrix_power(np.eye(size) + (np.array(self.matrix) > 0), size) > 0
        if not reached.all():
            source, target = np.argwhere(~reached)[0] + 1
            raise ValueError(
                f"class {target} can never follow class {source}, however far on, so the chain has no steady "
                "proportions: allow a rare transition"
            )
        return self

    def _rows(self) -> np.ndarray:
        return np.array(self.matrix) / np.sum(self.matrix, axis=1, keepdims=True)

    def proportions(self) -> np.ndarray:
        """The chain's stationary distribution."""
        size = len(self.matrix)
        return np.linalg.solve((np.eye(size) - self._rows() + 1).T, np.ones(size))

    def downward(self, dt: float) -> np.ndarray:
        """The same chain from each sample to the one `dt` ms below: `I + (dt / step)(P - I)`, reversed if need be."""
        identity, shares = np.eye(len(self.matrix)), self.proportions()
        matrix = identity + dt / self.step * (self._rows() - identity)
        if matrix.min() < 0:
            raise InputError(
                f"method.transitions: the beds of class {np.diag(matrix).argmin() + 1} are thinner than the sample "
                f"interval of {dt:g} ms: estimate the matrix at that step, or merge classes"
            )
        return matrix if self.direction == "down" else matrix.T * shares / shares[:, None]


def check_class_names(names: Collection[str], transitions: Transitions | None) -> None:
    """Refuse names that files cannot list, and a matrix of another size."""
    if transitions and len(transitions.matrix) != len(names):
        raise ValueError(f"`transitions.matrix` needs a row and a column for each of {len(names)} classes")
    if spaced := [name for name in names if len(name.split()) != 1]:
        raise ValueError(f"the class {spaced[0]!r} needs a name without spaces, as files list the names in a row")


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
