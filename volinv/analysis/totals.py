"""Sums over cubes too large for memory."""

from collections import Counter
from collections.abc import Callable, Mapping

import dask
import numpy as np
import xarray as xr

Terms = Callable[[dict[str, np.ndarray]], Mapping[str, np.ndarray]]


def totals(terms: Terms, cubes: Mapping[str, xr.DataArray]) -> Counter[str]:
    """Sum each array that `terms` makes of the cells where none of `cubes` is NaN; `cells` counts those.

    `terms` gets the cells of one chunk at a time, as flat float64 arrays under the names of `cubes`.
    """
    first = next(iter(cubes.values())).chunk()
    blocks = [cube.transpose(*first.dims).chunk(first.chunksizes).data.to_delayed().flat for cube in cubes.values()]
    tasks = [dask.delayed(_block_totals)(terms, tuple(cubes), *block) for block in zip(*blocks, strict=True)]
    sums: Counter[str] = Counter()
    for part in dask.compute(*tasks):
        sums.update(part)
    return sums


def _block_totals(terms: Terms, names: tuple[str, ...], *blocks: np.ndarray) -> dict[str, float]:
    known = np.logical_and.reduce([~np.isnan(block) for block in blocks])
    cells = {name: block[known].astype(float) for name, block in zip(names, blocks, strict=True)}
    return {"cells": int(known.sum())} | {name: float(term.sum()) for name, term in terms(cells).items()}
