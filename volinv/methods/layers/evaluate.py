"""The one compiled copy of the forward model, which the search, the chains and the summaries all call."""

import numpy as np

from volinv.jit import kernel, subroutine
from volinv.methods.layers.likelihood import Case, chi_square


@subroutine
def energy(case: Case, z: np.ndarray, combination: int) -> float:
    """Minus the log of the likelihood times the prior, without their constants."""
    squares = chi_square(case, z, combination)
    for index in range(len(z)):
        squares += z[index] ** 2
    return squares / 2 - case.plan.log_chance[combination]


@kernel
def energies(case: Case, z: np.ndarray, combinations: np.ndarray) -> np.ndarray:
    """`energy` for each row of `z`. The case is left holding the last."""
    found = np.empty(len(z))
    for row in range(len(z)):
        found[row] = energy(case, z[row], combinations[row])
    return found
