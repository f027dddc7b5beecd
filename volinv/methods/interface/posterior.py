"""The posterior on the grid.

With picked coefficients `d`, a node's coefficients `r` and their variances `v = absolute + (relative r)^2`, the density
at the node is proportional to `exp(-cost / 2)`, where `cost = sum((d - r)^2 / v + ln v)` over the stacks.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.grid import Grid
from volinv.methods.lanes.vector import LANES, exp, fma, full, lane_array, load, minimum, store, where

_NEGLIGIBLE = 80  # excess cost at which the density counts as zero, well before float32 would turn denormal


class Sums(NamedTuple):
    """Sums over the grid, with traces first. The marginal densities are not normalised.

    misfit, synthetic: posterior means of `(d - r)^2 / v` over the stacks, and of `r` (traces, stacks), if asked for.
    """

    porosity: np.ndarray
    water_saturation: np.ndarray
    misfit: np.ndarray
    synthetic: np.ndarray


class Posterior:
    """For one `table` of coefficients (stacks, nodes), and the variances (stacks,) of the `absolute` noise."""

    def __init__(self, grid: Grid, table: np.ndarray, absolute: np.ndarray, relative: float, synthetic: bool) -> None:
        self._grid, self._table, self._stacks = grid, table, len(table) if synthetic else 0
        floor = absolute.astype(np.float32)[:, None]
        growth = 1 + table**2 * (np.float32(relative**2) / floor) if relative else np.ones((1, 1), np.float32)
        self._scale = 1 / np.sqrt(floor * growth)
        self._offset = np.broadcast_to(np.log(growth).sum(axis=0), grid.size)

    def density(self, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For one trace's `picks` (stacks,), the joint density and the sum of `(d - r)^2 / v`, in the grid's shape."""
        errors = self._table - picks[:, None]
        errors *= self._scale
        squares = np.square(errors, out=errors).sum(axis=0)
        cost = squares + self._offset
        excess = cost - cost.min()
        density = np.exp(-0.5 * np.minimum(excess, _NEGLIGIBLE)) * (excess < _NEGLIGIBLE)
        return density.reshape(self._grid.shape), squares.reshape(self._grid.shape)

    def one(self, picks: np.ndarray) -> Sums:
        """The sums for one trace's `picks` (stacks,), where no other trace shares the table."""
        density, squares = self.density(picks)
        mass = (density * np.outer(*(axis.shares for axis in self._grid.axes.values()))).ravel()
        mass /= mass.sum()
        misfit = (mass * squares.ravel()).sum() / len(picks)
        synthetic = (self._table[: self._stacks] * mass).sum(axis=1)
        return Sums(**self._grid.marginals(density[None]), misfit=misfit[None], synthetic=synthetic[None])

    def many(self, picks: np.ndarray) -> Sums:
        """The sums for `picks` (traces, stacks), one trace to a SIMD lane."""
        traces, stacks = picks.shape
        batches = -(-traces // LANES)
        data = lane_array(batches, stacks)
        data[:] = np.pad(picks, ((0, -traces % LANES), (0, 0))).reshape(batches, LANES, stacks).mT
        sizes = (*self._grid.shape, 2 + self._stacks)
        sums = tuple(lane_array(batches, size) for size in sizes)
        _sum(data, *self._terms, lane_array(sum(self._grid.shape)), *sums)
        first, second, moments = (part.mT.reshape(batches * LANES, -1)[:traces] for part in sums)
        return Sums(first, second, moments[:, 1] / moments[:, 0] / stacks, moments[:, 2:] / moments[:, :1])

    @cached_property
    def _terms(self) -> tuple[np.ndarray, ...]:
        """What `_sum` reads, node by node. `(d - r) / sqrt(v)` is one fused operation on a pair of `lines`."""
        lines = np.stack(np.broadcast_arrays(self._scale.T, -(self._scale * self._table).T), axis=-1)
        shares = (axis.shares for axis in self._grid.axes.values())
        terms = lines, self._offset, self._table[: self._stacks].T, *shares
        return tuple(np.array(term, np.float32, order="C") for term in terms)


@inline
def _weight(excess: Any) -> Any:
    return where(excess < _NEGLIGIBLE, exp(excess * -0.5), 0)


@inline
def _costs(data: np.ndarray, lines: np.ndarray, offset: np.ndarray, first: int, count: int, costs: np.ndarray) -> Any:
    """Store the costs of `count` nodes from the `first` on, and return the least. Three nodes share each load."""
    least = full(np.inf)
    for step in range(0, count, 3):
        i, j, k = first + step, first + min(step + 1, count - 1), first + min(step + 2, count - 1)
        a, b, c = full(offset[i]), full(offset[j]), full(offset[k])
        p, q, r = lines[i], lines[j], lines[k]
        for stack in range(len(data)):
            d = load(data, stack)
            x, y, z = (
                fma(d, p[stack, 0], p[stack, 1]),
                fma(d, q[stack, 0], q[stack, 1]),
                fma(d, r[stack, 0], r[stack, 1]),
            )
            a, b, c = fma(x, x, a), fma(y, y, b), fma(z, z, c)
        store(costs, i - first, a)
        store(costs, j - first, b)
        store(costs, k - first, c)
        least = minimum(minimum(a, b), minimum(c, least))
    return least


@kernel
def _sum(
    data: np.ndarray,
    lines: np.ndarray,
    offset: np.ndarray,
    table: np.ndarray,
    row_shares: np.ndarray,
    column_shares: np.ndarray,
    scratch: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Both marginals, and the `moments`: the total mass, and its products with the squared errors and the `table`.

    The grid goes by once, a row at a time, so that it never leaves the cache. Densities are taken against the least
    cost so far, and what has been summed shrinks whenever that falls.
    """
    height, width = len(row_shares), len(column_shares)
    for batch in range(len(data)):
        by_row, by_column, sums = rows[batch], columns[batch], moments[batch]
        least = full(np.inf)
        for row in range(height):
            lower = minimum(_costs(data[batch], lines, offset, row * width, width, scratch), least)
            shrink, least, share = _weight(least - lower), lower, row_shares[row]
            mass = squares = full(0)
            for column in range(width):
                cost = load(scratch, column)
                density = _weight(cost - least)
                store(by_column, column, fma(density, share, load(by_column, column) * shrink))
                cell = density * column_shares[column]
                store(scratch, column, cell)
                mass += cell
                squares = fma(cell, cost - offset[row * width + column], squares)
            store(by_row, row, mass)
            store(scratch, width + row, least)
            store(sums, 0, fma(mass, share, load(sums, 0) * shrink))
            store(sums, 1, fma(squares, share, load(sums, 1) * shrink))
            for stack in range(table.shape[1]):
                total = full(0)
                for column in range(width):
                    total = fma(load(scratch, column), table[row * width + column, stack], total)
                store(sums, 2 + stack, fma(total, share, load(sums, 2 + stack) * shrink))
        for row in range(height):
            store(by_row, row, load(by_row, row) * _weight(load(scratch, width + row) - least))
