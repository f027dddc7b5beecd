"""Sums over cubes too large for memory."""

from collections.abc import Callable, Mapping
from typing import Any

import dask
import numpy as np
import xarray as xr

Cells = dict[str, np.ndarray]
Sums = dict[str, Any]


def totals(add_up: Callable[[Cells], Sums], cubes: Mapping[str, xr.DataArray]) -> Sums:
    """Add the numbers or arrays that `add_up` makes of the cells where none of `cubes` is NaN; `cells` counts those.

    `add_up` gets the cells of one chunk at a time, as flat float64 arrays under the names of `cubes`.
    """
    first = next(iter(cubes.values())).chunk()
    blocks = [cube.transpose(*first.dims).chunk(first.chunksizes).data.to_delayed().flat for cube in cubes.values()]
    tasks = [dask.delayed(_block_totals)(add_up, tuple(cubes), *block) for block in zip(*blocks, strict=True)]
    parts = dask.compute(*tasks)
    return {name: sum(part[name] for part in parts) for name in parts[0]}


def summed(terms: Cells) -> Sums:
    """The sum of each term over its cells."""
    return {name: float(term.sum()) for name, term in terms.items()}


def _block_totals(add_up: Callable[[Cells], Sums], names: tuple[str, ...], *blocks: np.ndarray) -> Sums:
    known = np.logical_and.reduce([~np.isnan(block) for block in blocks])
    cells = {name: block[known].astype(float) for name, block in zip(names, blocks, strict=True)}
    return {"cells": int(known.sum())} | add_up(cells)
