"""The maps at one chunk of traces. Sums are gathered a block of samples at a time, and then finished."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from volinv.analysis.summary.metres import Velocity
from volinv.analysis.summary.quantities import GROSS, PORES, Block, Quantity, inside
from volinv.methods.protocol import Variable

#: The names of the interval's ends among a block's variables.
TOP, BASE = "(top)", "(base)"

#: By quantity and kind, each (*dims, traces).
Sums = dict[tuple[str, str], np.ndarray]
Map = tuple[str, Variable, np.ndarray]


@dataclass(frozen=True)
class Plan:
    """How to make the maps.

    own: the result's variables. own_units: of the sums among them.
    averaged: cubes that are averaged over the interval. cut: whether that is less than the window.
    """

    quantities: Sequence[Quantity]
    velocity: Velocity
    witness: str
    own: frozenset[str]
    own_units: str
    averaged: dict[str, Variable]
    cut: bool

    def spread_from(self, quantity: Quantity) -> str | None:
        """Where its standard deviation comes from: "run", "draws", "share" or "bound"; None if it has none."""
        if quantity.name == GROSS:
            return None
        known = f"{quantity.name}_std" in self.own
        if known and not self.cut:
            return "run"
        return "draws" if quantity.draws else "share" if known else "bound"

    def gather(self, block: Block) -> Sums:
        """One block's part of the sums."""
        window, time, dt = inside(block, self.witness), block["time"], block["dt"]
        weights = window * dt
        if self.cut:
            overlap = np.minimum(block[BASE], time + dt / 2) - np.maximum(block[TOP], time - dt / 2)
            weights = np.where(window & (overlap > 0), overlap, 0)
        weights, within = weights.astype(np.float32), weights > 0

        def add(values: np.ndarray, weights: np.ndarray = weights) -> np.ndarray:
            return (values * weights).sum(axis=-1, where=weights > 0, dtype=float)

        sums = {("", "part"): weights.sum(axis=-1, dtype=float), ("", "whole"): window.sum(axis=-1) * float(dt)}
        sums |= {(name, "part"): add(block[name]) for name in self.averaged}
        for quantity in self.quantities:
            mean, source = quantity.mean(block), self.spread_from(quantity)
            found = {"part": add(mean), "whole": add(mean, window * np.float32(dt))}
            if self.velocity.of:
                found["metres"] = add(mean * self.velocity.of(quantity, block)) / 2000
            if source == "draws" and quantity.draws:
                found["draws"] = add(quantity.draws(block))
            elif source in ("share", "bound"):
                std = quantity.std(block) if quantity.std else np.sqrt(np.maximum(mean * (1 - mean), 0))
                found |= {"std": add(std), "variance": add(std**2), "all": add(std**2, window * np.float32(dt))}
            if quantity.chance:
                found["peak"] = (quantity.present or quantity.mean)(block).max(axis=-1, where=within, initial=0)
            sums |= {(quantity.name, kind): values for kind, values in found.items()}
        return sums

    def finish(self, parts: Sequence[Sums], block: Block) -> Iterator[Map]:
        """The maps, each (*dims, traces), from all the `parts` and a block of the run's own maps."""
        stacked = {key: np.array([part[key] for part in parts]) for key in parts[0]}
        sums = {key: one.max(axis=0) if key[1] == "peak" else one.sum(axis=0) for key, one in stacked.items()}
        length, units = sums["", "part"], self.velocity.units
        whole = length >= sums["", "whole"] * (1 - 1e-6)
        means: dict[str, np.ndarray] = {}
        for quantity in self.quantities:
            name, dims = quantity.name, quantity.dims
            own = {kind: values for (key, kind), values in sums.items() if key == name}
            share = np.where(whole, 1, _ratio(own["part"], own["whole"]))
            mean = own["part"] if self.own_units == "ms" else block[f"{name}_mean"][..., 0] * share
            # Metres for each of the run's units.
            rate = _ratio(own["metres"], mean) if "metres" in own else 1
            means[name] = mean * rate
            if (column := quantity.column) and column != name:
                means[name] = means[column] - means[column][0]
            words = _title(quantity)
            yield f"{name}_mean", Variable(f"{words}, posterior mean", units, dims, False), means[name]
            if (std := self._std(quantity, own, whole, block)) is not None:
                yield f"{name}_std", Variable(f"{words}, posterior standard deviation", units, dims, False), std * rate
            if quantity.chance:
                variable = Variable(f"probability of any {quantity.words}", "1", dims, False)
                yield quantity.chance, variable, self._chance(quantity.chance, own, share, whole, block)
            if name == PORES and self.own_units == "m":
                variable = Variable("porosity of the net sand: expected pores over expected sand", "1", cube=False)
                yield "average_porosity_mean", variable, means[name] / means["sand_thickness"]
            elif name == PORES and std is not None:
                for key, values, how in ("mean", mean, "mean"), ("std", std, "standard deviation"):
                    variable = Variable(f"average porosity of all rock, posterior {how}", "1", dims, False)
                    yield f"average_porosity_{key}", variable, values / length
        for name, variable in self.averaged.items():
            yield f"average_{name}", variable, sums[name, "part"] / length
        # Without a velocity at every sample, a trace has no metres.
        yield "", Variable("", "", cube=False), np.where(np.isfinite(next(iter(means.values()))), length, np.nan)

    def _std(
        self, quantity: Quantity, own: dict[str, np.ndarray], whole: np.ndarray, block: Block
    ) -> np.ndarray | None:
        """In the run's units."""
        source, name = self.spread_from(quantity), f"{quantity.name}_std"
        if source in (None, "bound"):
            return own.get("std")
        run = block[name][..., 0] if name in self.own else None
        std: np.ndarray | None
        if source == "share" and run is not None:
            known = bool(quantity.std or quantity.event or "facies" in quantity.dims)
            std = (
                _part_std(run, own, float(block["dt"])) if known else run * np.sqrt(_ratio(own["variance"], own["all"]))
            )
        else:
            std = own["draws"].std(axis=-2, ddof=1) if source == "draws" else run
        return std if run is None or std is None else np.where(whole, run, std)

    def _chance(
        self, name: str, own: dict[str, np.ndarray], share: np.ndarray, whole: np.ndarray, block: Block
    ) -> np.ndarray:
        """Never less than at the likeliest sample, nor more than in the whole window."""
        drawn = (own["draws"] > 0).mean(axis=-2) if "draws" in own else None
        if name not in self.own:
            return own["peak"].clip(drawn, 1)
        run = block[name][..., 0]
        return np.where(whole, run, np.maximum(own["peak"], run * share if drawn is None else drawn).clip(None, run))


def _part_std(window: np.ndarray, own: dict[str, np.ndarray], dt: float) -> np.ndarray:
    """Of the sum over part of a window, from that over the `window`. It is exact for one sample and for all of them.

    `gain` is a sum's variance over what independent samples would give. It is 1 for one sample, and is interpolated
    from there: by the number of samples where their errors add up, and by the share of the window where they cancel.
    """
    rest, alone = (1 - _ratio(own["variance"], own["all"])).clip(0), own["variance"] * dt
    gain, samples = _ratio(window**2, own["all"] * dt), _ratio(own["std"] ** 2, alone).clip(1)
    gain = np.where(gain > 1, gain / (1 + (gain - 1) * rest / samples), gain + (1 - gain) * rest)
    return np.sqrt(gain * alone)


def _title(quantity: Quantity) -> str:
    if quantity.column not in (None, quantity.name):
        return f"change since the first survey in the column of {quantity.words.removeprefix('change in ')}"
    return f"{'column' if quantity.column else 'thickness'} of {quantity.words}"


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.inf)
