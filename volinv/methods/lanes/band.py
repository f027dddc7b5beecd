"""Banded matrices that all traces share, applied to a trace in each lane."""

from typing import Any, NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.lanes.vector import LANES, fma, full, lane_array, load, store

TILE = 4


class Band(NamedTuple):
    """A matrix in tiles of `TILE` rows: `weights[t, j, r]` is the entry at row `TILE t + r`, column `first[t] + j`.

    weights: (tiles, width, TILE) float32. first, count: (tiles,) each tile's first column and number of columns.
    """

    weights: np.ndarray
    first: np.ndarray
    count: np.ndarray  # type: ignore[assignment]
    rows: int

    @classmethod
    def from_rows(cls, rows: list[tuple[int, np.ndarray]]) -> "Band":
        """From each row's first column and its entries from there on."""
        rows = [(start, row[: 1 + np.flatnonzero(row).max(initial=0)]) for start, row in rows]  # some are triangular
        tiles = [rows[top : top + TILE] for top in range(0, len(rows), TILE)]
        first = np.array([min(start for start, _ in tile) for tile in tiles], np.int64)
        count = np.array([max(start + len(row) for start, row in tile) for tile in tiles], np.int64) - first
        weights = np.zeros((len(tiles), count.max(initial=0), TILE), np.float32)
        for index, (start, row) in enumerate(rows):
            tile, offset = index // TILE, start - first[index // TILE]
            weights[tile, offset : offset + len(row), index % TILE] = row
        weights[np.abs(weights) < 1e-25] = 0  # subnormal products are slow on many CPUs
        return cls(weights, first, count, len(rows))

    def diagonals(self, reach: int) -> np.ndarray:
        """(rows, 2 reach + 1): each row's entries from `reach` columns before the diagonal to `reach` after."""
        rows = np.arange(self.rows)[:, None]
        columns = rows + np.arange(-reach, reach + 1) - self.first[rows // TILE]
        held = (columns >= 0) & (columns < self.weights.shape[1])
        return np.where(held, self.weights[rows // TILE, columns * held, rows % TILE], np.float32(0))

    def times(self, lanes: np.ndarray) -> np.ndarray:
        """The product with each of `lanes` (sets, columns, LANES), as (sets, rows, LANES)."""
        product = lane_array(len(lanes), len(self.first) * TILE)
        _multiply(self, lanes, product)
        return product[:, : self.rows]

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """The product with each of `vectors` (count, columns), as float32 (count, rows)."""
        product = np.empty((len(vectors), self.rows), np.float32)
        scratch = lane_array(vectors.shape[1]), lane_array(len(self.first) * TILE)
        _multiply_vectors(self, np.ascontiguousarray(vectors, np.float32), *scratch, product)
        return product


@inline
def tile_product(band: Band, tile: int, lanes: np.ndarray) -> tuple[Any, Any, Any, Any]:
    """One tile's rows of the product with `lanes` (columns, LANES)."""
    weights, first = band.weights, band.first[tile]
    a = b = c = d = full(0)
    for j in range(band.count[tile]):
        x = load(lanes, first + j)
        a = fma(x, weights[tile, j, 0], a)
        b = fma(x, weights[tile, j, 1], b)
        c = fma(x, weights[tile, j, 2], c)
        d = fma(x, weights[tile, j, 3], d)
    return a, b, c, d


@inline
def multiply(band: Band, source: np.ndarray, target: np.ndarray) -> None:
    """Put the product with `source` (columns, LANES) in `target` (whole tiles of rows, LANES)."""
    for tile in range(len(band.first)):
        rows = tile_product(band, tile, source)
        for row in range(TILE):
            store(target, tile * TILE + row, rows[row])


@inline
def gather(data: np.ndarray, first: int, count: int, lanes: np.ndarray) -> None:
    """Put `count` traces of `data` (traces, stacks, samples), from `first` on, in `lanes` (samples * stacks, LANES)."""
    _, stacks, samples = data.shape
    for stack in range(stacks):
        for lane in range(count):
            trace = data[first + lane, stack]
            for sample in range(samples):
                lanes[np.uint64(sample * stacks + stack), lane] = trace[sample]


@inline
def mean_square(band: Band, lanes: np.ndarray) -> Any:
    """The mean square, in each lane, of the product with `lanes` (columns, LANES)."""
    squares = full(0)
    for tile in range(len(band.first)):
        for row in tile_product(band, tile, lanes):
            squares = fma(row, row, squares)
    return squares / band.rows


@kernel
def _multiply(band: Band, lanes: np.ndarray, product: np.ndarray) -> None:
    for index in range(len(lanes)):
        multiply(band, lanes[index], product[index])


@kernel
def _multiply_vectors(
    band: Band, vectors: np.ndarray, source: np.ndarray, target: np.ndarray, product: np.ndarray
) -> None:
    for first in range(0, len(vectors), LANES):
        count = min(LANES, len(vectors) - first)
        for lane in range(count):
            for column in range(vectors.shape[1]):
                source[column, lane] = vectors[first + lane, column]
        multiply(band, source, target)
        for lane in range(count):
            for row in range(band.rows):
                product[first + lane, row] = target[row, lane]
