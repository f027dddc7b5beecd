"""Solver `approximate`: the hidden Markov model of Larsen et al., as in section 3.1 of Hammer and Ulvmoen.

The data are first inverted under a Gaussian proxy for the prior of `m`. Each sample's posterior, divided by its
prior, then stands in for that sample's likelihood, as if the samples' errors were independent. They are not, which
is why the result is overconfident.
"""

from functools import partial

import numpy as np

from volinv.methods.facies.classify import Hidden, Scratch, classify
from volinv.methods.facies.model import LONGEST_TEMPLATE, FaciesModel
from volinv.methods.lanes.band import TILE
from volinv.methods.lanes.vector import lane_array
from volinv.methods.markov import draw_paths
from volinv.methods.prior import Correlation
from volinv.methods.stationary import Template, block_toeplitz, stretch


class Approximate:
    """For traces of `samples` samples. The proxy has the chain's own covariance, unless a `correlation` is given.

    With `margins` the probabilities span those too.
    """

    def __init__(self, model: FaciesModel, samples: int, correlation: Correlation | None, margins: bool) -> None:
        self._model, self._samples, self._margins = model, samples, margins
        self._bands, self._information = stretch(
            partial(_templates, model, correlation), samples, model.margin, LONGEST_TEMPLATE
        )
        self._posterior = np.linalg.inv(self._information[:, None] + np.linalg.inv(model.covariances))
        self._constant = (np.linalg.slogdet(self._posterior)[1] - np.linalg.slogdet(model.covariances)[1]) / 2

    def prepare(self, means: np.ndarray) -> Hidden:
        """The hidden Markov model for class `means` (length, classes, 3).

        With `exp(s'm - m'Lm / 2)` for a sample's likelihood, a class of mean `u` and covariance `C` has the log
        likelihood `(b'Mb - u'C^-1 u + ln det M - ln det C) / 2`, where `M = (L + C^-1)^-1` and `b = s + C^-1 u`.
        """
        m, model = self._posterior, self._model
        natural = np.linalg.solve(model.covariances, means[..., None])[..., 0]
        linear = np.einsum("tcij,tcj->tci", m, natural)
        terms = [self._constant + np.sum(natural * (linear - means), axis=-1) / 2]
        for i in range(3):
            terms += [linear[..., i], m[..., i, i] / 2, *(m[..., i, j] for j in range(i + 1, 3))]
        arrays = np.stack(terms, axis=-1), model.proportions, model.transitions
        return Hidden(
            self._bands["statistics"], self._bands["whitener"], *(np.array(a, np.float32, order="C") for a in arrays)
        )

    def solve(
        self, hidden: Hidden, data: np.ndarray, keys: np.ndarray, inside: np.ndarray, draws: int
    ) -> dict[str, np.ndarray]:
        """Outputs for `data` (traces, stacks, samples), less the response to the overall mean."""
        (length, classes, _), traces = hidden.terms.shape, len(data)
        rows = TILE * len(hidden.statistics.first)
        scratch = Scratch(
            *(lane_array(*shape) for shape in ([data[0].size], [rows], *[[length, classes]] * 2, [classes]))
        )
        probability, misfit = (
            np.empty((traces, classes, length if self._margins else self._samples), np.float32),
            np.empty(traces, np.float32),
        )
        filtered = np.empty((traces if draws else 0, length, classes), np.float32)
        classify(hidden, np.ascontiguousarray(data, np.float32), scratch, probability, misfit, filtered)
        values = {"facies_probability": probability, "misfit": misfit, "disagreement": np.zeros(traces, np.float32)}
        if draws:
            uniforms, margin = (np.random.default_rng(key).random((draws, length)) for key in keys), self._model.margin
            paths = np.array(
                [
                    draw_paths(own, self._model.transitions, u)
                    for own, u in zip(filtered.astype(float), uniforms, strict=True)
                ]
            )
            values["facies_realisations"] = paths[..., margin : margin + self._samples]
        return values


def proxy_covariance(model: FaciesModel, length: int, correlation: Correlation | None) -> np.ndarray:
    """The covariance of `m`. At a lag of `k` samples the chain gives `U' diag(p) P^k U`, with class contrasts `U`."""
    weighted = model.contrasts.T * model.proportions
    if correlation:
        return np.kron(correlation.matrix(length, model.dt), np.eye(3) + weighted @ model.contrasts)
    blocks = []
    for _ in range(length):
        blocks.append(weighted @ model.contrasts)
        weighted = weighted @ model.transitions
    return block_toeplitz(blocks) + np.eye(3 * length)


def _templates(
    model: FaciesModel, correlation: Correlation | None, samples: int
) -> tuple[dict[str, Template], np.ndarray]:
    """The operator that gives each sample's `s`, and its `L` (length, 3, 3)."""
    length = samples + 2 * model.margin
    prior = proxy_covariance(model, length, correlation)
    evidence = model.evidence(prior)
    rows = prior.reshape(length, 3, -1)
    posterior = np.linalg.inv(prior[:3, :3] - (prior @ evidence.precision).reshape(rows.shape) @ rows.mT)
    statistics = posterior @ (prior @ evidence.pull).reshape(length, 3, -1)
    template = Template.of(statistics, (length, samples), evidence.whitener.input_scale, np.ones(3))
    return {"statistics": template, "whitener": evidence.whitener}, posterior - np.linalg.inv(prior[:3, :3])
