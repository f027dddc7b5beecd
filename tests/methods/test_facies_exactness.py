"""`facies` against enumeration, with the model written out here from its definition, and against hmmlearn."""

from dataclasses import replace
from itertools import product

import numba
import numpy as np
import pytest
from _trials import bind, example, frame
from hmmlearn import _hmmc
from pydantic import ValidationError
from scipy import linalg, special, stats

from volinv import InputError
from volinv.methods.classes import Transitions
from volinv.methods.facies.settings import Facies
from volinv.methods.lanes.vector import LANES, lane_array
from volinv.methods.markov import backward, forward
from volinv.methods.protocol import Acquisition, Stack
from volinv.methods.settings import Request
from volinv.physics.wavelet import Wavelet

UPWARD = np.array([[0.7, 0, 0.3], [0.2, 0.7, 0.1], [0.1, 0.3, 0.6]])  # gas is never under brine
SHARES = np.linalg.matrix_power(UPWARD, 500)[0]
MEDIANS = np.array([[3000, 1800, 2.2], [3200, 1750, 2.3], [3300, 1850, 2.45]])
STDS = np.array([[0.03, 0.03, 0.012], [0.015, 0.03, 0.008], [0.06, 0.08, 0.03]])
CORRELATIONS = [np.full((3, 3), r) + (1 - r) * np.eye(3) for r in (0.3, 0.6, 0.9)]
COVARIANCES = np.array([np.outer(std, std) * r for std, r in zip(STDS, CORRELATIONS, strict=True)])
SAMPLES, LENGTH, ANGLES, NOISE = 5, 7, (5.0, 35.0), 0.02
TIMES = 1000 + 4.0 * np.arange(-1, LENGTH - 1)
MEANS = np.log(np.tile(MEDIANS, (LENGTH, 1, 1)))
MEANS[:, 0, 0] = np.log(np.interp(TIMES, [990, 1030], [2850, 3150]))
DATA = np.array([[0.05, -0.02, -0.07, 0.03, 0.06], [0.03, -0.03, -0.08, 0.01, 0.05]])
PATHS = np.array(list(product(range(3), repeat=LENGTH)))
PRIOR = SHARES[PATHS[:, -1]] * UPWARD[PATHS[:, 1:], PATHS[:, :-1]].prod(axis=1)


def dense_forward():
    lags = TIMES[1:-1, None] - (TIMES[:-1] + 2)
    u = (np.pi * 40 * lags / 1000) ** 2
    convolution = (1 - 2 * u) * np.exp(-u) * (np.abs(lags) <= 4) @ np.diff(np.eye(LENGTH), axis=0)
    sines = np.sin(np.radians(ANGLES)) ** 2
    return np.vstack([np.kron(convolution, [0.5 / (1 - s), -s, 0.5 - s / 2]) for s in sines])


def invert(solver, traces=1, realisations=0, **more):
    classes = {
        name: {"vp": m[0], "vs": m[1], "density": m[2], "log_std": std, "cross_correlation": r, "porosity": porosity}
        for name, m, std, r, porosity in zip(
            ("gas", "brine", "shale"), MEDIANS, STDS, CORRELATIONS, (0.3, 0.25, 0.05), strict=True
        )
    }
    classes["gas"]["vp"] = {"trend": [[990, 2850], [1030, 3150]]}
    transitions = {"direction": "up", "step": 4, "matrix": UPWARD}
    method = Facies(name="facies", solver=solver, classes=classes, transitions=transitions, **more)
    stacks = tuple(Stack(str(a), "base", (a, a), Wavelet.ricker(40, 8), NOISE, 0) for a in ANGLES)
    inverter = method.bind(Acquisition(4.0, stacks, 0.5), None, Request(realisations=realisations), 0)
    where = replace(frame(traces, SAMPLES), start=np.full(traces, 1000.0))
    return inverter.invert(np.tile(np.float32(DATA), (traces, 1, 1)), where)


def marginals(weights):
    return np.array([weights @ (PATHS[:, 1:-1] == kind) for kind in range(3)]) / weights.sum()


def enumerated(covariances):
    operator = dense_forward()
    weights = PRIOR.copy()
    for index in np.flatnonzero(PRIOR):
        covariance = operator @ linalg.block_diag(*covariances[PATHS[index]]) @ operator.T + NOISE**2 * np.eye(
            DATA.size
        )
        mean = operator @ MEANS[np.arange(LENGTH), PATHS[index]].ravel()
        weights[index] *= stats.multivariate_normal.pdf(DATA.ravel(), mean, covariance)
    return weights


def test_the_samplers_match_enumeration_of_their_own_posteriors():
    pooled = np.tile(np.tensordot(SHARES, COVARIANCES, 1), (3, 1, 1))
    weights = {"pooled": enumerated(pooled), "exact": enumerated(COVARIANCES)}
    assert np.abs(marginals(weights["pooled"]) - marginals(weights["exact"])).max() > 0.1
    for solver, effort in ("pooled", 400), ("exact", 30):
        result = invert(solver, 16, realisations=1000, sampler={"effort": effort})
        np.testing.assert_allclose(result["facies_probability"].mean(axis=0), marginals(weights[solver]), atol=0.005)
        drawn = result["facies_realisations"].reshape(-1, SAMPLES)
        assert UPWARD[drawn[:, 1:], drawn[:, :-1]].min() > 0
        joint = np.bincount(PATHS[:, 2] * 3 + PATHS[:, 4], weights[solver]) / weights[solver].sum()
        np.testing.assert_allclose(
            np.bincount(drawn[:, 1] * 3 + drawn[:, 3], minlength=9) / len(drawn), joint, atol=0.015
        )


def test_the_approximation_is_equation_18_of_the_paper():
    """With the proxy's covariance taken at the middle of the trend, and its integrals by Gauss-Hermite quadrature."""
    overall = SHARES @ MEANS
    usual = np.log(MEDIANS)
    usual[0, 0] = np.log([2850, 3150]).mean()
    point = np.tensordot(SHARES, COVARIANCES, 1) + np.cov(usual.T, aweights=SHARES, ddof=0)
    prior, operator = np.kron(np.exp(-np.abs(TIMES[:, None] - TIMES) / 9), point), dense_forward()
    gain = prior @ operator.T @ np.linalg.inv(operator @ prior @ operator.T + NOISE**2 * np.eye(DATA.size))
    mean = overall + (gain @ (DATA.ravel() - operator @ overall.ravel())).reshape(-1, 3)
    covariance = (prior - gain @ operator @ prior).reshape(LENGTH, 3, LENGTH, 3)
    nodes, shares = special.roots_hermitenorm(40)
    nodes, shares = np.array(list(product(nodes, repeat=3))), np.prod(list(product(shares, repeat=3)), axis=1)
    likelihood = np.empty((LENGTH, 3))
    for t, kind in np.ndindex(likelihood.shape):
        m = MEANS[t, kind] + nodes @ np.linalg.cholesky(COVARIANCES[kind]).T
        posterior, proxy = (
            stats.multivariate_normal(mean[t], covariance[t, :, t]),
            stats.multivariate_normal(overall[t], point),
        )
        likelihood[t, kind] = shares @ np.exp(posterior.logpdf(m) - proxy.logpdf(m))
    expected = marginals(PRIOR * likelihood[np.arange(LENGTH), PATHS].prod(axis=1))

    result = invert("approximate", 8, realisations=1000, correlation={"range": 9})
    np.testing.assert_allclose(result["facies_probability"][0], expected, atol=2e-4)
    np.testing.assert_allclose(result["facies_entropy"][0], stats.entropy(expected, base=2), atol=2e-3)
    np.testing.assert_allclose(result["porosity_mean"][0], [0.3, 0.25, 0.05] @ expected, atol=1e-4)
    np.testing.assert_array_equal(result["facies_mode"][0], expected.argmax(axis=0))
    drawn = result["facies_realisations"].reshape(-1, SAMPLES)
    assert UPWARD[drawn[:, 1:], drawn[:, :-1]].min() > 0
    np.testing.assert_allclose([np.mean(drawn == kind, axis=0) for kind in range(3)], expected, atol=0.02)


@numba.njit
def smooth(proportions, transitions, belief, predicted, ratio):
    forward(proportions, transitions, belief, predicted)
    backward(transitions, belief, predicted, ratio)


@pytest.mark.parametrize(("length", "spread"), [(100, 1), (20_000, 8)])
def test_forward_backward_matches_hmmlearn(length, spread):
    belief = lane_array(length, 3)
    belief[:] = np.random.default_rng(0).normal(-500, spread, belief.shape)
    logs = belief.astype(float)
    smooth(np.float32(SHARES), np.float32(UPWARD), belief, lane_array(length, 3), lane_array(3))
    for lane in 0, LANES - 1:
        own = np.ascontiguousarray(logs[..., lane])
        both = _hmmc.forward_log(SHARES, UPWARD, own)[1] + _hmmc.backward_log(SHARES, UPWARD, own)
        np.testing.assert_allclose(belief[..., lane], special.softmax(both, axis=1), atol=2e-5)


@pytest.mark.parametrize("solver", ["approximate", "pooled", "exact"])
@pytest.mark.parametrize(("samples", "noise"), [(1200, None), (60, {"coloured": 1e-5, "white": 1e-7})])
def test_long_and_nearly_noise_free_traces_do_not_underflow(solver, samples, noise):
    inverter, where = bind(example("facies", noise, effort=0.3, solver=solver)), frame(3, samples)
    data, truth = inverter.simulate(frame(3, samples, seed=1))
    result = inverter.invert(data, where)
    np.testing.assert_allclose(result["facies_probability"].sum(axis=1), 1, atol=1e-5)
    assert np.mean(result["facies_mode"] == truth["facies"]) > 0.55
    assert result["misfit"].max() < 1.3
    data[1] *= 1e25
    spoilt = inverter.invert(data[::-1], replace(where, keys=where.keys[::-1]))
    assert spoilt["status"][1] == 3
    np.testing.assert_array_equal(spoilt["facies_probability"][[2, 0]], result["facies_probability"][[0, 2]])


def test_a_chain_is_rescaled_and_reversed_and_keeps_its_zeros():
    down, up = (Transitions(direction=way, step=4, matrix=UPWARD).downward(1) for way in ("down", "up"))
    np.testing.assert_allclose(down, [[0.925, 0, 0.075], [0.05, 0.925, 0.025], [0.025, 0.075, 0.9]])
    np.testing.assert_allclose(SHARES[:, None] * up, (SHARES[:, None] * down).T)
    with pytest.raises(InputError, match="beds of class 3 are thinner than the sample interval"):
        Transitions(direction="up", step=1, matrix=UPWARD).downward(4)
    paper = example("facies").method.transitions.proportions()
    np.testing.assert_allclose(paper, [0.2419, 0.1552, 0.3830, 0.2199], atol=1e-3)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0.9, 0.3], [0.1, 0.7]], "row 1 of `matrix` sums to 1.2"),
        ([[0.9, 0.1], [0, 1]], "class 1 can never follow class 2"),
    ],
)
def test_a_matrix_that_is_no_steady_chain_is_refused(matrix, message):
    with pytest.raises(ValidationError, match=message):
        Transitions(direction="up", step=4, matrix=matrix)
