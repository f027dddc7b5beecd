"""Settings that the methods with classes share: their names, and their Markov chain."""

from collections.abc import Collection
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.methods.settings import Settings

MOST_CLASSES = 16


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
