"""The job's `rock_physics`: how reservoir properties set the elastic ones."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat

from volinv.methods.settings import Name, Settings

Triple = tuple[float, float, float]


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
