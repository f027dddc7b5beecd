"""A grid of porosity and water saturation, and the outputs of posteriors that are known at its nodes.

Each node stands for the cell around it, in which the density is constant. The cells at the ends of an axis are half as
wide, so sums over cells are the trapezoidal rule.
"""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from volinv.errors import InputError
from volinv.methods.protocol import Variable
from volinv.methods.settings import Request, Settings

MOST_NODES = 100_000
Fraction = Annotated[float, Field(ge=0, le=1)]


class Axis(Settings):
    """Evenly spaced `nodes` over a `range`, both ends included."""

    range: tuple[Fraction, Fraction]
    nodes: int = Field(41, ge=2, le=2001)

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.range[1] - self.range[0] < 1e-6:
            raise ValueError("a `range` is [low, high], with high above low")
        return self

    @property
    def values(self) -> np.ndarray:
        """The nodes."""
        return np.linspace(*self.range, self.nodes)

    @property
    def edges(self) -> np.ndarray:
        """(nodes + 1,) where the cells meet."""
        values = self.values
        return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])

    @property
    def shares(self) -> np.ndarray:
        """Each cell's prior probability."""
        return np.diff(self.edges) / (self.range[1] - self.range[0])


class Grid(Settings):
    """The values considered. The prior is uniform over both ranges."""

    porosity: Axis = Axis(range=(0, 0.4), nodes=161)
    water_saturation: Axis = Axis(range=(0, 1), nodes=41)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size > MOST_NODES:
            raise ValueError(f"a grid of {self.size:,} nodes is too large: give {MOST_NODES:,} or fewer in all")
        return self

    @property
    def axes(self) -> dict[str, Axis]:
        """By property."""
        return {"porosity": self.porosity, "water_saturation": self.water_saturation}

    @property
    def shape(self) -> tuple[int, int]:
        """Porosities and saturations."""
        return self.porosity.nodes, self.water_saturation.nodes

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.porosity.nodes * self.water_saturation.nodes

    @property
    def points(self) -> dict[str, np.ndarray]:
        """By property, its value at every node: (size,), which reshapes to `shape`."""
        values = np.meshgrid(self.porosity.values, self.water_saturation.values, indexing="ij")
        return {name: value.ravel() for name, value in zip(self.axes, values, strict=True)}

    def marginals(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """By property, the marginal densities (..., nodes) of joint ones (..., *shape)."""
        first, second = (axis.shares.astype(density.dtype) for axis in self.axes.values())
        return {
            "porosity": (density * second).sum(axis=-1),
            "water_saturation": (density * first[:, None]).sum(axis=-2),
        }

    def draw(self, density: np.ndarray, random: np.random.Generator, count: int) -> dict[str, np.ndarray]:
        """By property, `count` joint draws from one `density` of the grid's `shape`."""
        sums = np.cumsum(density * np.outer(self.porosity.shares, self.water_saturation.shares))
        cells = np.unravel_index(np.searchsorted(sums, (1 - random.random(count)) * sums[-1]), self.shape)
        return {
            name: random.uniform(axis.edges[cell], axis.edges[cell + 1])
            for (name, axis), cell in zip(self.axes.items(), cells, strict=True)
        }


class GridSummary:
    """Turns marginal densities into the outputs that `request` asks for, as cubes or as maps.

    Realisations need the joint posterior: they are refused, unless the caller is `drawing` them with `Grid.draw`.
    """

    def __init__(self, grid: Grid, request: Request, cube: bool, drawing: bool = False) -> None:
        from volinv.methods.summary import WORDS, describe  # loads numba, which reading a job must not

        self._grid, self._request = grid, request
        if request.realisations and not drawing:
            raise InputError("output.realisations: porosity and saturation on a grid have none here: remove this key")
        self.truths = {name: Variable(f"true {name}", "1", cube=cube) for name in grid.axes}
        self.labels: dict[str, np.ndarray] = {}
        self.outputs: dict[str, Variable] = {}
        for name in grid.axes:
            words = name.replace("_", " ")
            for statistic in request.statistics:
                self.outputs[f"{name}_{statistic}"] = Variable(f"{words}, {WORDS[statistic]}", "1", cube=cube)
            if request.hpd:
                self.labels |= {"interval": np.array([1, 2]), "bound": np.array(["low", "high"])}
                described = f"{words}, {request.hpd:.0%} highest posterior density intervals"
                self.outputs[f"{name}_hpd"] = Variable(described, "1", ("interval", "bound"), cube)
            if request.realisations:
                self.labels["realisation"] = np.arange(1, request.realisations + 1)
                self.outputs[f"{name}_realisations"] = Variable(f"{words}, realisations", "1", ("realisation",), cube)
        for name, event in request.probabilities.items():
            if event.property not in grid.axes:
                raise InputError(
                    f"output.probabilities.{name}: {event.property!r} is not among the properties "
                    f"({', '.join(grid.axes)})"
                )
            low, high = grid.axes[event.property].range
            if (event.above is not None and not low <= event.above < high) or (
                event.below is not None and not low < event.below <= high
            ):
                raise InputError(
                    f"output.probabilities.{name}: the threshold must lie within the grid's range of "
                    f"{event.property}, {low:g} to {high:g}"
                )
            self.outputs[f"{name}_probability"] = Variable(f"probability of {describe(event)}", "1", cube=cube)

    def __call__(self, marginals: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The `outputs`, less realisations, from each property's marginal densities, which need not be normalised.

        marginals: (traces, nodes) for maps and (traces, samples, nodes) for cubes; see `Grid.marginals`.
        """
        values = {}
        for name, axis in self._grid.axes.items():
            shape = marginals[name].shape[:-1]
            cells = _Cells(axis, marginals[name].reshape(-1, axis.nodes))
            for statistic in self._request.statistics:
                values[f"{name}_{statistic}"] = cells.statistic(statistic).reshape(shape)
            if level := self._request.hpd:
                values[f"{name}_hpd"] = np.moveaxis(cells.hpd(level).reshape(2, 2, *shape), 2, 0)
            for label, event in self._request.probabilities.items():
                if event.property == name:
                    high = axis.range[1] if event.below is None else event.below
                    chance = cells.below(high) - cells.below(axis.range[0] if event.above is None else event.above)
                    values[f"{label}_probability"] = chance.clip(0, 1).reshape(shape)
        return {name: value.astype(np.float32) for name, value in values.items()}


class _Cells:
    """Many distributions on one axis, from densities (count, nodes).

    Sums run along each row and never through BLAS, so that a row's bits do not depend on the others.
    """

    def __init__(self, axis: Axis, density: np.ndarray) -> None:
        self._axis, self._edges, self._density = axis, axis.edges, density
        self._widths, self._rows = np.diff(self._edges), np.arange(len(density))
        self._mass = np.multiply(density, axis.shares, order="C")
        self._sums = np.cumsum(self._mass, axis=1)
        self._total = self._sums[:, -1]

    def statistic(self, name: str) -> np.ndarray:
        if name == "mode":
            return self._axis.values[self._density.argmax(axis=1)]
        if name.startswith("p"):
            return self._quantile(int(name[1:]) / 100)
        centres = self._edges[:-1] + self._widths / 2
        mean = self._expect(centres)
        if name == "mean":
            return mean
        return np.sqrt(np.maximum(self._expect(centres**2 + self._widths**2 / 12) - mean**2, 0))

    def _expect(self, values: np.ndarray) -> np.ndarray:
        return (self._mass * values).sum(axis=1) / self._total

    def _quantile(self, level: float) -> np.ndarray:
        wanted = level * self._total
        cell = (self._sums >= wanted[:, None]).argmax(axis=1)
        excess = (self._sums[self._rows, cell] - wanted) / self._mass[self._rows, cell]
        return self._edges[cell + 1] - excess * self._widths[cell]

    def below(self, value: float) -> np.ndarray:
        cell = np.searchsorted(self._edges[1:-1], value)
        excess = (self._edges[cell + 1] - value) / self._widths[cell]
        return (self._sums[:, cell] - excess * self._mass[:, cell]) / self._total

    def hpd(self, level: float) -> np.ndarray:
        """(2, 2, count) the densest cells that hold `level`, split at their widest gap; NaN if there is none."""
        order = np.argsort(-self._density, axis=1, kind="stable")
        sums = np.cumsum(np.take_along_axis(self._mass, order, axis=1), axis=1)
        last = order[self._rows, (sums >= level * sums[:, -1:]).argmax(axis=1)]
        kept = self._density >= self._density[self._rows, last, None]
        cells, first = np.arange(kept.shape[1]), kept.argmax(axis=1)
        latest = np.maximum.accumulate(np.where(kept, cells, first[:, None]), axis=1)
        steps = np.diff(latest, axis=1)
        before = steps.argmax(axis=1)
        split, edges = steps[self._rows, before] > 1, self._edges
        end = edges[latest[:, -1] + 1]
        return np.array(
            [
                [edges[first], np.where(split, edges[latest[self._rows, before] + 1], end)],
                [np.where(split, edges[before + 1], np.nan), np.where(split, end, np.nan)],
            ]
        )
