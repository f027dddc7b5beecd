"""Sums down a trace's window. Methods give them the same names, which `volinv.summarise` reads."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from volinv.methods.protocol import Variable

if TYPE_CHECKING:
    from volinv.methods.facies.settings import RockClass

SUMS = {
    "facies_thickness": "two-way time in each class",
    "sand_thickness": "net sand summed down the window",
    "pore_thickness": "porosity summed down the window",
    "hydrocarbon_column": "pore space that holds hydrocarbon or CO2, summed down the window",
}
BULK_HYDROCARBON = "porosity times hydrocarbon or CO2 saturation"
#: Tells the hydrocarbon of all rock from that where an entry of `output.probabilities` holds.
NO_CUT_OFF = "no cut-off"
ANY_HYDROCARBON = Variable("probability of hydrocarbon or CO2 anywhere in the window", "1", cube=False)


def sum_variables(
    name: str, described: str, dims: tuple[str, ...] = (), units: str = "ms", spread: bool = True
) -> Iterator[tuple[str, Variable]]:
    """The maps of one sum: its mean and, with `spread`, its standard deviation."""
    yield f"{name}_mean", Variable(f"{described}, posterior mean", units, dims, cube=False)
    if spread:
        yield f"{name}_std", Variable(f"{described}, posterior standard deviation", units, dims, cube=False)


def hydrocarbon_saturation(properties: Mapping[str, np.ndarray]) -> np.ndarray:
    """What is not water; or, where water is not among the `properties`, the sum of those that are saturations."""
    if "water_saturation" in properties:
        return 1 - properties["water_saturation"]
    return np.asarray(sum(values for name, values in properties.items() if name.endswith("_saturation")))


def class_contents(rocks: Iterable["RockClass"]) -> dict[str, np.ndarray]:
    """By the name of their sum, the (classes,) shares of pores and of hydrocarbon, as far as the classes give them."""
    porosity, water = np.array([(rock.porosity, rock.water_saturation) for rock in rocks], np.float32).T
    contents = {"pore_thickness": porosity, "hydrocarbon_column": porosity * (1 - water)}
    return {name: values for name, values in contents.items() if np.isfinite(values).all()}


class ClassSums:
    """Each class's thickness and the sums of its `contents`. Their spread needs `drawn` paths."""

    def __init__(self, classes: int, contents: Mapping[str, np.ndarray], dt: float, drawn: bool) -> None:
        self._classes, self._contents, self._dt = classes, contents, np.float32(dt)
        self.outputs = dict(sum_variables("facies_thickness", SUMS["facies_thickness"], ("facies",), spread=drawn))
        for name in contents:
            self.outputs |= sum_variables(name, SUMS[name], spread=drawn)
        if drawn:
            described = "probability of each class anywhere in the window"
            self.outputs["facies_any_probability"] = Variable(described, "1", ("facies",), cube=False)
        if drawn and "hydrocarbon_column" in contents:
            self.outputs["hydrocarbon_any_probability"] = ANY_HYDROCARBON

    def means(self, probability: np.ndarray, inside: np.ndarray) -> dict[str, np.ndarray]:
        """From `probability` (..., classes, samples) and `inside` (..., samples)."""
        thickness = np.einsum("...ct,...t->...c", probability, inside * self._dt)
        sums = {f"{name}_mean": (thickness * values).sum(axis=-1) for name, values in self._contents.items()}
        return sums | {"facies_thickness_mean": thickness}

    def spreads(self, paths: np.ndarray) -> dict[str, np.ndarray]:
        """From one trace's `paths` (draws, samples in the window)."""
        counts = np.array([(paths == kind).sum(axis=1, dtype=np.float32) for kind in range(self._classes)])
        values: dict[str, np.ndarray] = {
            "facies_thickness_std": counts.std(axis=1, ddof=1) * self._dt,
            "facies_any_probability": (counts > 0).mean(axis=1),
        }
        for name, shares in self._contents.items():
            sums = (counts * shares[:, None]).sum(axis=0)
            values[f"{name}_std"] = sums.std(ddof=1) * self._dt
            if name == "hydrocarbon_column":
                values["hydrocarbon_any_probability"] = np.asarray((sums > 0).mean())
        return values
