"""`mixture`, fitted rock physics and the synthetic stacks, on the dense model of the selection tests."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from _trials import bind, example, frame
from scipy import stats
from test_selection_exactness import COLOURED, CROSS, MEAN, STD, WHITE, by_property, dense_model, inverter

from volinv import Job

SHIFTS, STDS = np.array([[0.03, -0.15, -0.1], [0, 0.1, 0.1]]), np.array([[0.02, 0.05, 0.06], STD])
LABELS = ("porosity", "water_saturation@a", "water_saturation@b")
CLASSES = {
    name: {"properties": {label: {"mean": m, "std": s} for label, m, s in zip(LABELS, MEAN + shift, std, strict=True)}}
    for name, shift, std in zip(("oil", "brine"), SHIFTS, STDS, strict=True)
}
CHAIN, SHARES = np.array([[0.7, 0.3], [0.2, 0.8]]), np.array([0.4, 0.6])


def test_one_class_is_the_gaussian():
    data, where = np.float32(np.random.default_rng(0).normal(0, 0.03, (2, 3, 30))), frame(2, 30)
    logit = {"transform": "logit", "mean": 0.2, "std": 1.0}
    gaussian, mixture = (
        inverter([{}, logit, logit], 8, method=method, hpd=0.9).invert(data, where)
        for method in ({"name": "gaussian"}, {"name": "mixture", "classes": {"all": {"probability": 1}}})
    )
    assert (mixture["facies_probability"] == 1).all()
    for name, values in gaussian.items():
        np.testing.assert_allclose(mixture[name], values, rtol=1e-3, atol=1e-4, err_msg=name)


@pytest.mark.parametrize("chained", [False, True])
def test_the_posterior_is_that_of_equations_28_to_33(chained):
    """The thesis's route, through the likelihood of all the data given one sample, with a chain by enumeration."""
    samples, (forward, error, prior, margin) = 6, dense_model(6, 2)
    length = samples + 2 * margin
    centred, within = SHIFTS - SHARES @ SHIFTS, STDS[:, :, None] * CROSS * STDS[:, None]
    point = np.tensordot(SHARES, within + centred[:, :, None] * centred[:, None], 1)
    in_time = prior[:length, :length]
    proxy, overall = np.kron(point, in_time), MEAN + SHARES @ SHIFTS
    for i, j in product(range(length), repeat=2) if chained else ():
        joint = SHARES[:, None] * np.linalg.matrix_power(CHAIN, abs(i - j))
        joint = joint if i <= j else joint.T
        proxy[i::length, j::length] = centred.T @ joint @ centred + in_time[i, j] * CROSS * (STDS.T @ joint @ STDS)
    total = forward @ proxy @ forward.T + error
    data = np.random.default_rng(1).multivariate_normal(np.zeros(len(total)), total)
    likelihood, means, variances = np.empty((samples, 2)), np.empty((samples, 2, 3)), np.empty((samples, 2, 3))
    for t, kind in np.ndindex(samples, 2):
        slope = forward @ proxy[:, margin + t :: length] @ np.linalg.inv(point)
        given_class = total + slope @ (within[kind] - point) @ slope.T
        likelihood[t, kind] = stats.multivariate_normal.pdf(data, slope @ centred[kind], given_class)
        gain = within[kind] @ slope.T @ np.linalg.inv(given_class)
        means[t, kind] = overall + centred[kind] + gain @ (data - slope @ centred[kind])
        variances[t, kind] = np.diag(within[kind] - gain @ slope @ within[kind])
    paths = np.array(list(product(range(2), repeat=samples)))
    steps = CHAIN[paths[:, :-1], paths[:, 1:]] if chained else SHARES[paths[:, 1:]]
    weights = SHARES[paths[:, 0]] * steps.prod(axis=1) * likelihood[np.arange(samples), paths].prod(axis=1)
    chances = np.array([weights @ (paths == kind) for kind in range(2)]) / weights.sum()
    mean = np.einsum("ct,tcp->pt", chances, means)
    std = np.sqrt(np.einsum("ct,tcp->pt", chances, means**2 + variances) - mean**2)

    shared = {name: own | {"probability": p} for (name, own), p in zip(CLASSES.items(), SHARES, strict=True)}
    chain = {"classes": CLASSES, "transitions": {"direction": "down", "step": 4, "matrix": CHAIN}}
    method = inverter(
        [{}] * 3, 2, method={"name": "mixture", **(chain if chained else {"classes": shared})}, realisations=1000
    )
    result = method.invert(np.float32(data + forward @ np.repeat(overall, length)).reshape(1, 3, -1), frame(1, samples))
    np.testing.assert_allclose(result["facies_probability"][0], chances, atol=1e-3)
    np.testing.assert_allclose(by_property(result, "mean")[0], mean, atol=3e-4)
    np.testing.assert_allclose(by_property(result, "std")[0], std, rtol=5e-3)
    oil = np.einsum("ct,tcp->pt", chances, stats.norm.cdf(0.5, means, np.sqrt(variances)))[1:]
    np.testing.assert_allclose(result["oil_probability"][0], oil, atol=3e-3)
    draws = by_property(result, "realisations")[0]
    assert np.abs((draws.mean(axis=1) - mean) / std).max() < 0.12
    np.testing.assert_allclose(draws.std(axis=1), std, rtol=0.1)

    truth = method.simulate(frame(1000, samples))[1]
    assert np.mean(truth["facies"] == 0) == pytest.approx(0.4, abs=0.03)
    assert truth["porosity"][truth["facies"] == 0].mean() == pytest.approx(0.23, abs=0.002)


def test_the_gaussian_residual_is_the_posterior_mean_of_the_noise():
    forward, error, prior, margin = dense_model(20, 12)
    length, data = 20 + 2 * margin, np.random.default_rng(2).normal(0, 0.04, 60)
    scale = np.repeat(STD, length)
    total = (forward * scale) @ prior @ (forward * scale).T + error
    noise = dense_model(20, 12, residual=False)[1]
    assert np.diag(noise) == pytest.approx(WHITE**2 + COLOURED**2)
    method = inverter([{}] * 3, 12, method={"name": "gaussian"}, synthetic=True)
    result = method.invert(np.float32(data).reshape(1, 3, 20), frame(1, 20))
    expected = noise @ np.linalg.solve(total, data - forward @ np.repeat(MEAN, length))
    np.testing.assert_allclose(result["residual"].ravel(), expected, atol=2e-4)
    np.testing.assert_allclose(result["synthetic"].ravel(), data - expected, atol=2e-4)


@pytest.mark.parametrize(
    ("name", "method", "noise"),
    [
        ("oil-production", {}, 0.0114),
        ("facies", {"solver": "pooled"}, 0.036),
        ("facies", {"solver": "approximate"}, 0.042),
        ("layers", {}, 0.042),
    ],
)
def test_synthetic_stacks_explain_all_but_the_noise(name, method, noise):
    job = Job(**example(name, effort=0.3, **method).model_dump() | {"output": {"synthetic": True}})
    bound, where = bind(job), replace(frame(8, 31), start=np.full(8, 1960.0))
    data = bound.simulate(replace(where, keys=where.keys + np.uint64(1)))[0]
    result = bound.invert(data, where)
    assert list(bound.labels["stack"]) == list(job.seismic.names)
    np.testing.assert_allclose(result["synthetic"] + result["residual"], data, atol=1e-6)
    assert noise / 2 < result["residual"].std() < min(noise, data.std())


@pytest.mark.parametrize("name", ["gaussian", "mixture"])
def test_fitted_rock_physics_accounts_for_its_own_error(name):
    """Data from the full non-linear model fit, and the intervals cover, only if the fit's error is in the residual."""
    job = example(name, noise={"white": 0.002, "coloured": 0.002})
    bound, where = bind(job), frame(64, 60)
    reservoir = bound.model.reservoir
    truth = bound.simulate(frame(64, 60 + 2 * bound.margin, seed=1))[1]
    stacks = []
    for stack, weights in zip(job.acquisition(4).stacks, reservoir.convolution.weights(False), strict=True):
        saturation = truth["water_saturation"][:, list(bound.labels["survey"]).index(stack.survey)]
        medium = job.rock_physics.medium({"porosity": truth["porosity"], "water_saturation": saturation})
        stacks.append(np.log(np.stack(np.broadcast_arrays(*medium), axis=-1)) @ weights)
    data = reservoir.convolution.signal(np.stack(stacks, axis=-1)) + reservoir.convolution.noise(
        np.random.default_rng(0), 64, 60
    )
    result = bound.invert(np.float32(data.mT), where)
    assert result["misfit"].mean() == pytest.approx(1, abs=0.15)
    porosity = truth["porosity"][:, bound.margin : -bound.margin]
    assert np.mean((porosity > result["porosity_p10"]) & (porosity < result["porosity_p90"])) == pytest.approx(
        0.8, abs=0.06
    )
    assert np.corrcoef(porosity.ravel(), result["porosity_mean"].ravel())[0, 1] > 0.6
