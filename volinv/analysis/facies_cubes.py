"""Scores of a result's class probabilities, chunk by chunk, with the classes matched by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from volinv.analysis.facies import BLANK, ClassScores, class_scores, class_sums, distance, information_kept
from volinv.analysis.loss import read_loss
from volinv.analysis.totals import Cells, Sums, totals
from volinv.errors import InputError
from volinv.formats.files import Location

Prior = Mapping[str, float]


@dataclass(frozen=True)
class Comparison:
    """The mean distance between two results and, by figure, the share of the second's information in the first."""

    distance: float
    kept: dict[str, float]


def score_facies(result: xr.Dataset, truth: xr.Dataset, prior: Prior, loss: Location | None) -> ClassScores:
    """The scores, with the classes in the order of `prior`."""
    names = list(prior)
    costs = None if loss is None else read_loss(loss, names)
    cubes = _probabilities(result, names, "result") | {"truth": _indices(truth, names)}
    sums = totals(lambda cells: class_sums(_stack(cells, names, "result"), cells["truth"]), cubes)
    return class_scores(sums, list(prior.values()), costs)


def compare_facies(
    result: xr.Dataset, other: xr.Dataset, truth: xr.Dataset, ours: Prior, theirs: Prior, loss: Location | None
) -> Comparison:
    """Compare on the cells that all three have. `ours` and `theirs` are the two results' priors."""
    names, sides = list(ours), ("result", "other result")
    _check_classes(names, list(theirs), "the other result")
    costs = None if loss is None else read_loss(loss, names, need_names=names != list(theirs))

    def add_up(cells: Cells) -> Sums:
        pair = [_stack(cells, names, side) for side in sides]
        first, second = (class_sums(probability, cells["truth"]) for probability in pair)
        return {key: np.stack([first[key], second[key]]) for key in first} | {"between": distance(*pair).sum()}

    cubes = _probabilities(result, names, sides[0]) | _probabilities(other, names, sides[1])
    sums = totals(add_up, cubes | {"truth": _indices(truth, names)})
    between, cells = sums.pop("between"), sums.pop("cells")
    prior = [theirs[name] for name in names]
    first, second = (class_scores({key: pair[i] for key, pair in sums.items()}, prior, costs) for i in (0, 1))
    return Comparison(float(between / cells), information_kept(first, second))


def _probabilities(result: xr.Dataset, names: Sequence[str], side: str) -> dict[str, xr.DataArray]:
    return {f"{side}:{name}": result["facies_probability"].sel(facies=name, drop=True) for name in names}


def _stack(cells: Cells, names: Sequence[str], side: str) -> np.ndarray:
    return np.array([cells[f"{side}:{name}"] for name in names])


def _indices(truth: xr.Dataset, names: Sequence[str]) -> xr.DataArray:
    """The true classes as indices into `names`, NaN where blank."""
    cube = truth["facies"].chunk()
    meanings = str(cube.attrs.get("flag_meanings", "")).split()
    values = np.ravel(cube.attrs.get("flag_values", []))
    if not meanings or len(values) != len(meanings):
        raise InputError("the truth's `facies` needs `flag_values` and `flag_meanings` that name each of its classes")
    index = {name: value for name, value in zip(meanings, values, strict=True) if value != BLANK}
    _check_classes(names, list(index), "the truth")

    def renumber(block: np.ndarray) -> np.ndarray:
        matches = [block == index[name] for name in names] + [(block == BLANK) | np.isnan(block)]
        if (stray := block[~np.any(matches, axis=0)]).size:
            raise InputError(f"the truth's `facies` holds {stray[0]:g}, which is not among its `flag_values`")
        return np.select(matches, [*range(len(names)), np.nan])

    return cube.copy(data=cube.data.map_blocks(renumber, dtype=float))


def _check_classes(ours: Sequence[str], theirs: Sequence[str], what: str) -> None:
    if set(ours) != set(theirs):
        raise InputError(
            f"the classes differ: {', '.join(ours)} in the result and {', '.join(theirs)} in {what}; name them alike"
        )
