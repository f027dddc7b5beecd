"""From starting points to the posterior's modes, by Gauss-Newton steps with Levenberg's damping."""

import math

import numpy as np

from volinv.jit import inline, kernel, subroutine
from volinv.methods.layers.evaluate import energy
from volinv.methods.layers.likelihood import Case

_NUDGE = 1e-3  # of a prior standard deviation, for the derivatives
_STEPS = 12


@kernel
def scan(case: Case, starts: np.ndarray, combinations: np.ndarray, times: np.ndarray, grid: np.ndarray) -> None:
    """Move each of `starts` to the best of a `grid` of values, for each index in its row of `times` in turn."""
    for row in range(len(starts)):
        z = starts[row]
        lowest = energy(case, z, combinations[row])
        for index in times[row]:
            best = z[index]
            for value in grid:
                z[index] = value
                found = energy(case, z, combinations[row])
                if found < lowest:
                    best, lowest = value, found
            z[index] = best


@kernel
def descend(case: Case, starts: np.ndarray, combinations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move each of `starts` (any, d) to a mode. Returns its energy, and the upper Cholesky factor of `J'J + I`."""
    count, size = starts.shape
    lowest, roots = np.empty(count), np.zeros((count, size, size))
    jacobian, residuals = np.empty((size, len(case.residuals))), np.empty(len(case.residuals))
    hessian, gradient, trial = np.empty((size, size)), np.empty(size), np.empty(size)
    for row in range(count):
        z, root, combination = starts[row], roots[row], combinations[row]
        damping, gain = 0.0, math.inf
        lowest[row] = energy(case, z, combination)
        for step in range(_STEPS + 1 if lowest[row] < math.inf else 0):
            _linearise(case, z, combination, jacobian, residuals, hessian, gradient)
            if step == _STEPS or gain < 0.02:
                break
            gain = 0.0
            for _ in range(7):
                _factor(hessian, damping, root)
                for i in range(size):  # solve root' root trial = gradient
                    trial[i] = gradient[i]
                    for j in range(i):
                        trial[i] -= root[j, i] * trial[j]
                    trial[i] /= root[i, i]
                back_substitute(root, trial)
                for i in range(size):
                    trial[i] = z[i] - trial[i]
                found = energy(case, trial, combination)
                if found < lowest[row]:
                    gain, lowest[row], damping = lowest[row] - found, found, damping / 6
                    for i in range(size):
                        z[i] = trial[i]
                    break
                damping = max(6 * damping, 1.0)
            if gain == 0:
                break
        if lowest[row] < math.inf:
            _factor(hessian, 0.0, root)
    return lowest, roots


@subroutine
def _linearise(
    case: Case,
    z: np.ndarray,
    combination: int,
    jacobian: np.ndarray,
    residuals: np.ndarray,
    hessian: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """The energy's gradient and the upper triangle of its Gauss-Newton Hessian."""
    energy(case, z, combination)
    for k in range(len(residuals)):
        residuals[k] = case.residuals[k]
    for i in range(len(z)):
        value = z[i]
        z[i] = value + _NUDGE
        physical = energy(case, z, combination) < math.inf
        z[i], slope = value, value
        for k in range(len(residuals)):
            jacobian[i, k] = (case.residuals[k] - residuals[k]) / _NUDGE if physical else 0.0
            slope += jacobian[i, k] * residuals[k]
        gradient[i] = slope
        for j in range(i + 1):
            product = 1.0 if i == j else 0.0
            for k in range(len(residuals)):
                product += jacobian[i, k] * jacobian[j, k]
            hessian[j, i] = product


@subroutine
def _factor(hessian: np.ndarray, damping: float, root: np.ndarray) -> None:
    for i in range(len(root)):
        for j in range(i, len(root)):
            root[i, j] = hessian[i, j] + (damping if i == j else 0.0)
        for k in range(i):
            factor = root[k, i]
            for j in range(i, len(root)):
                root[i, np.uint64(j)] -= factor * root[k, np.uint64(j)]
        pivot = math.sqrt(max(root[i, i], 1.0))  # the prior alone gives 1, whatever the rounding
        for j in range(i + 1, len(root)):
            root[i, j] /= pivot
        root[i, i] = pivot


@inline
def back_substitute(root: np.ndarray, values: np.ndarray) -> None:
    """Replace `values` by `root^-1 values`, for an upper triangular `root`."""
    for i in range(len(values) - 1, -1, -1):
        rest = 0.0
        for j in range(i + 1, len(values)):
            rest += root[i, np.uint64(j)] * values[np.uint64(j)]
        values[i] = (values[i] - rest) / root[i, i]
