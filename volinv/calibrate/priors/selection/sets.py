"""Selection sets that give two modes their shares and bed thicknesses, found by simulating the joint prior.

Each set is two intervals, as wide as the modes are. Down a trace the modes are then nearly a Markov chain, which two
numbers describe: the log odds that a sample gains by lying in the upper mode, and the cost of a contact. The first
grows as both intervals move down, and the second with the square of their distance. Each round simulates the prior,
measures both, and moves the intervals by the difference from the logs'. Both can be measured however rare a mode has
become, so a prior that has collapsed comes back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from volinv.calibrate.priors.shared.modes import Modes, measure
from volinv.calibrate.priors.shared.moments import definite
from volinv.methods.prior import Correlation, Gaussians
from volinv.methods.protocol import Acquisition
from volinv.methods.reservoir import Reservoir
from volinv.methods.rock_physics import LinearRockPhysics, Residual
from volinv.methods.selection.model import SelectionModel
from volinv.methods.selection.settings import SelectedProperty

#: High, so that a mode can be as narrow as brine's.
COUPLING = 0.98

#: Each round's traces and gain. The gains end as 1 / n, which averages the rounds' noise away.
_ROUNDS = [(32, 0.7)] * 8 + [(64, 0.5)] * 4 + [(128, 1 / n) for n in range(2, 8)]
_DISTANCES = 0.6, 10.0
_FARTHEST = 7.5  # standard deviations
_NEIGHBOURS = 0.65  # the correlation of neighbouring samples past which the modes blur

Intervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Selected:
    """A standard property's selection, if it has one."""

    coupling: float | None = None
    intervals: Intervals | None = None


@dataclass(frozen=True)
class Simulator:
    """Draws standard fields just as a run does, on traces of so many `samples`."""

    acquisition: Acquisition
    correlation: Correlation
    samples: int
    generator: np.random.Generator

    def draw(self, selected: Sequence[Selected], between: np.ndarray, traces: int) -> np.ndarray:
        """(traces, samples, properties), for the correlation matrix `between` them."""
        entries = tuple(
            SelectedProperty(name=f"p{i}", mean=0, std=1, coupling=one.coupling, selection=one.intervals)
            for i, one in enumerate(selected)
        )
        unseen = LinearRockPhysics(
            model="linear",
            elastic=("vp", "vs", "density"),
            intercept=(0, 0, 0),
            slope={entry.name: (0, 0, 0) for entry in entries},
            residual=Residual(std=(0, 0, 0)),
        )
        reservoir = Reservoir(
            Gaussians(entries, between, self.correlation), unseen, replace(self.acquisition, vs_vp=0.5)
        )
        model = SelectionModel(reservoir, entries, int(self.generator.integers(2**32)))
        field = model.draw(self.generator.integers(2**64, size=traces, dtype=np.uint64), self.samples)[0]
        return field[:, reservoir.margin : reservoir.margin + self.samples]


def workable_range(wanted: float, modes: Sequence[Modes], dt: float) -> float:
    """The range in ms nearest to `wanted` that can make these beds and keep the modes apart."""
    stiffness = max(min(_chain(one)[1] for one in modes), 0.3) / 3  # rho / (1 - rho^2), for a distance of 2.5
    most = min((np.sqrt(1 + 4 * stiffness**2) - 1) / (2 * stiffness), _NEIGHBOURS)
    return float(np.clip(wanted, *(-dt / np.log([0.8 * most, most]))))


def fit_sets(
    simulator: Simulator, given: Sequence[Selected], modes: Sequence[Modes | None], wanted: np.ndarray, fixed: bool
) -> tuple[list[Selected], np.ndarray]:
    """Intervals for each of the `given` that has `modes`, and the correlations before the selection.

    wanted: the correlations after the selection; or if `fixed`, those before it.
    """
    free = {k: one for k, one in enumerate(modes) if one}
    size, selected = len(given), list(given)
    between = wanted if fixed else np.eye(size)
    in_time = simulator.correlation.matrix(201, simulator.acquisition.dt)[100]
    squared = np.array([(one.coupling or 0) ** 2 for one in given])
    softness = 1 / (squared * in_time.sum() + 1 - squared)  # the precision of v in a thick bed
    stiffness = max(in_time[101] / (1 - in_time[101] ** 2 + 0.1), 0.05)

    distance, odds, centre, length = np.full(size, 3.0), np.zeros(size), np.zeros(size), np.ones(size)
    widths = {k: _widths(one, equal=in_time[101] > _NEIGHBOURS + 0.05) for k, one in free.items()}
    for k, one in free.items():
        gain, cost = _chain(one)
        distance[k] = np.clip(np.sqrt(2.5 * max(cost, 0.1) / stiffness), *_DISTANCES)
        odds[k] = gain - 0.5 * np.log(widths[k][1] / widths[k][0])
        centre[k], length[k] = one.share[1] - 0.5, 1 / np.sum(1 / np.maximum(one.thickness, 1))

    def place() -> None:
        # The other properties pull on each through `between`, from wherever they mostly are.
        middles = between @ (centre * distance - odds / (softness * distance)) - centre * distance
        for k in free:
            ends = distance[k] * (np.array([[-0.5], [0.5]]) + np.outer(widths[k], [-0.5, 0.5]))
            ends += np.clip(middles[k], -_FARTHEST - ends[0, 1], _FARTHEST - ends[1, 0])
            selected[k] = replace(given[k], intervals=tuple(map(tuple, ends.round(4).tolist())))

    place()
    for traces, step in _ROUNDS if free or (size > 1 and not fixed) else ():
        field = simulator.draw(selected, between, traces)
        for k, one in free.items():
            (low, below), (above, high) = selected[k].intervals or ()
            target, reached = _chain(one), _chain(measure(field[..., k], (low + below + above + high) / 4))
            odds[k] += step * np.clip(target[0] - reached[0], -0.5, 0.5)
            stretch = np.clip((target[1] - reached[1]) / (2 * max(target[1], 1)), -0.2, 0.2)
            distance[k] = np.clip(distance[k] * np.exp(step * stretch), *_DISTANCES)
        if size > 1 and not fixed:
            lacking = np.arctanh(0.99 * wanted) - np.arctanh(0.99 * np.corrcoef(field.reshape(-1, size).T))
            leverage = distance * np.sqrt(softness * length)
            between = between + step * np.clip(2 * lacking / np.maximum(np.outer(leverage, leverage), 3), -0.15, 0.15)
            between = definite(between)
        place()
    return selected, between


def _chain(modes: Modes) -> tuple[float, float]:
    """Of a Markov chain with these beds: the log odds for each sample in the upper mode, and the cost of a contact."""
    leave = 1 / np.maximum(modes.thickness, 1.1)
    stay = np.log(1 - leave)
    return float(stay[1] - stay[0]), float(np.mean(stay - np.log(leave)))


def _widths(modes: Modes, equal: bool) -> np.ndarray:
    """(2,) as shares of the distance between the modes.

    The wider interval is the likelier, which the intervals' place must make up for. So neither may be much narrower,
    and at a long range, where their place has little effect, they are `equal`.
    """
    widths = np.clip(np.sqrt(12) * modes.std / (modes.mean[1] - modes.mean[0]), 0.1, 0.9)
    widths = np.full(2, widths.mean()) if equal else np.maximum(widths, widths.max() / 3)
    return widths * min(1, 0.7 / widths.mean())
