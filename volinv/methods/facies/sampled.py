"""Solvers `pooled` and `exact`: sampling the classes, with the elastic properties integrated out as far as can be.

Were all classes to share one covariance, `m` would integrate out and leave couplings between the samples that are the
same for every trace. `pooled` assumes so. `exact` splits each class's covariance into a floor that all share, which is
integrated out in the same way, and a remainder `spread spread'`, whose standard normal `scatter` it samples too.
"""

from functools import partial

import numpy as np

from volinv.methods.diagnostics import disagreement
from volinv.methods.facies.kernel import PATCH, Couplings, run_chain
from volinv.methods.facies.model import LONGEST_TEMPLATE, FaciesModel
from volinv.methods.lanes.vector import LANES
from volinv.methods.stationary import Template, stretch
from volinv.methods.sums import ClassSums

#: Chains, and the sweeps of each at an effort of 1. The first quarter cool it.
BUDGETS = {"pooled": (4, 96), "exact": (8, 448)}
_MOST_KEPT = 2000  # sweeps of a chain, which bounds the memory however great the effort


class Sampled:
    """For traces of `samples` samples. With `margins` the probabilities span those too.

    With `sums`, the outputs include their spreads.
    """

    def __init__(
        self, model: FaciesModel, samples: int, solver: str, effort: float, margins: bool, sums: ClassSums | None = None
    ) -> None:
        self._model, self._samples, self._margins, self._sums = model, samples, margins, sums
        self._spread: np.ndarray
        floor, self._spread = split(model.covariances) if solver == "exact" else (np.eye(3), np.empty((0, 3, 3)))
        self._bands, _ = stretch(partial(_templates, model, floor), samples, model.margin, LONGEST_TEMPLATE)
        precision = self._bands["precision"]
        self._reach = int(np.max(precision.count + precision.first - 4 * np.arange(len(precision.first))))
        self._centre = max(self._reach + LANES, 3 * min(PATCH, precision.rows // 3))
        diagonals = precision.diagonals(self._centre + 2 * LANES).reshape(-1, 3, 2 * self._centre + 4 * LANES + 1)
        width = 2 * self._centre + LANES + 3
        self._near = np.stack([diagonals[:, i, 2 * LANES - i :][:, :width] for i in range(3)], axis=1)

        # Cooling starts where one sample can still change to any class.
        steps = (model.contrasts[:, None] - model.contrasts).reshape(-1, 3)
        own = self._near[len(self._near) // 2, :, self._centre : self._centre + 3]
        warmest = min(0.3, 8 / max(np.einsum("ni,ij,nj->n", steps, own, steps).max(), 1e-9))
        self._chains, sweeps = BUDGETS[solver]
        cooling = round(sweeps * effort / 4)
        self._beta = np.r_[np.geomspace(warmest, 1, cooling), np.ones(3 * cooling)]
        self._thinning = -(-3 * cooling // _MOST_KEPT)
        self._draws = 3 * cooling // self._thinning

    def prepare(self, means: np.ndarray) -> Couplings:
        """The couplings for class `means` (length, classes, 3)."""
        model = self._model
        with np.errstate(divide="ignore"):
            log_prior = np.log(
                np.pad(np.vstack([model.transitions, model.proportions]), ((0, 0), (0, 1)), constant_values=1)
            )
        arrays = (np.array(values, np.float32, order="C") for values in (means, self._spread))
        return Couplings(self._near, self._centre, self._reach, *arrays, log_prior)  # type: ignore[call-arg]

    def solve(
        self,
        couplings: Couplings,
        data: np.ndarray,
        keys: np.ndarray,
        inside: np.ndarray,
        draws: int,
        start: np.ndarray | None = None,
    ) -> dict[str, np.ndarray]:
        """Outputs for `data` (traces, stacks, samples), less the response to the overall mean.

        A `start` (traces, length) is for checking convergence: all of a trace's chains begin there, and do not cool.
        """
        (length, classes, _), traces = couplings.means.shape, len(data)
        vectors = data.mT.reshape(traces, -1)
        pull, squares = self._bands["pull"](vectors), np.square(self._bands["whitener"](vectors), dtype=float).sum(1)
        generators = [np.random.default_rng(key) for key in keys]
        starts = np.array([self._model.draw_classes(generator, self._chains, length) for generator in generators])
        beta = self._beta
        if start is not None:
            starts[:], beta = start[:, None], np.ones_like(beta)

        rows = []
        kept = np.empty((self._chains, self._draws, length), np.uint8)
        window = slice(self._model.margin, self._model.margin + self._samples)
        # Realisations come each from another chain, and then from as far apart in the chains as can be.
        chain, turn = (
            np.arange(draws) % self._chains,
            np.arange(draws) // self._chains * self._draws // max(-(-draws // self._chains), 1),
        )
        for trace, generator in enumerate(generators):
            explained = [
                run_chain(couplings, pull[trace], first, beta, generator, own, self._thinning)
                for first, own in zip(starts[trace], kept, strict=True)
            ]
            shares = np.array([np.mean(kept == kind, axis=1, dtype=np.float32).T for kind in range(classes)])
            misfit = (squares[trace] - np.mean(explained)) / vectors.shape[1]
            probability = shares[:, slice(None) if self._margins else window].mean(axis=-1)
            row = {"facies_probability": probability, "misfit": misfit}
            row["disagreement"] = disagreement(shares[:, window], inside[trace])
            if draws:
                row["facies_realisations"] = kept[chain, -1 - turn, window]
            if self._sums:
                row |= self._sums.spreads(kept.reshape(-1, length)[:, window].compress(inside[trace], axis=1))
            rows.append(row)
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def split(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A large `floor` (3, 3), and symmetric `spread` (classes, 3, 3) such that each is `floor + spread spread'`."""
    floor = covariances[np.argmin(np.linalg.det(covariances))]
    for covariance in covariances:
        root = np.linalg.cholesky(floor)
        ratios, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, covariance).T))
        floor = (root @ axes * np.minimum(ratios, 1)) @ (root @ axes).T
    excess, axes = np.linalg.eigh(covariances - floor)
    return floor, axes * np.sqrt(excess.clip(0))[:, None] @ axes.mT


def _templates(model: FaciesModel, floor: np.ndarray, samples: int) -> tuple[dict[str, Template], np.ndarray]:
    length = samples + 2 * model.margin
    evidence = model.evidence(np.kron(np.eye(length), floor))
    scale = np.abs(model.contrasts).max(axis=0) + 1
    return {
        "precision": Template.of(evidence.precision, (length, length), scale, 1 / scale),
        "pull": Template.of(evidence.pull, (length, samples), evidence.whitener.input_scale, 1 / scale),
        "whitener": evidence.whitener,
    }, np.zeros(length)
