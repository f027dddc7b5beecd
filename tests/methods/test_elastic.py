"""Method `elastic` against dense float64 solutions that are written out here, and on draws from its prior."""

from dataclasses import replace

import numpy as np
import pytest
from _trials import bind, example, frame
from scipy import linalg, stats

from volinv import InputError, Job

DT, MARGIN = 4.0, 15
BASE = example("elastic")
MEDIANS = np.array([3000, 1600, 2.3])
PRIOR = np.outer(BASE.method.log_std, BASE.method.log_std) * BASE.method.cross_correlation
POWERS = {"vp": [1, 0, 0], "vs": [0, 1, 0], "density": [0, 0, 1], "ip": [1, 0, 1], "is": [0, 1, 1], "vp_vs": [1, -1, 0]}
ROCK = {
    "model": "linear",
    "elastic": ["ip", "is", "density"],
    "intercept": np.log([6900, 3680, 2.3]) + np.array([0.12, 0.26, 0.07]),
    "slope": {"porosity": [-1.0, -1.2, -0.45], "water_saturation": [0.16, -0.04, 0.04]},
    "residual": {"std": [0.03, 0.04, 0.015]},
}
SAND = {
    "model": "friable_sand",
    "minerals": [{"bulk_modulus": 37, "shear_modulus": 44, "density": 2.65}],
    "brine": {"bulk_modulus": 2.6, "density": 1.03},
    "hydrocarbon": {"bulk_modulus": 1.0, "density": 0.8},
    "effective_pressure": 25,
}


def inverter(output=None, rock_physics=None, **method):
    settings = example("elastic", **method).model_dump()
    return bind(Job(**settings | {"output": output or {}, "rock_physics": rock_physics}))


def dense(samples):
    """The forward operator, the prior's covariance and the noise's; vectors run property by property."""
    length, rows, noises = samples + 2 * MARGIN, [], []
    lags = (np.arange(samples)[:, None] + MARGIN - np.arange(length)) * DT
    for angle, peak, coloured in (10, 30, 0.01), (20, 27, 0.01), (32, 24, 0.015):

        def ricker(time, peak=peak):
            square = (np.pi * peak * time / 1000) ** 2
            return (1 - 2 * square) * np.exp(-square) * (np.abs(time) <= 60)

        shear = 4 * (0.53 * np.sin(np.radians(angle))) ** 2
        weights = [0.5 / np.cos(np.radians(angle)) ** 2, -shear, (1 - shear) / 2]
        rows.append(np.kron(weights, ricker(lags[:, :-1] - DT / 2) @ np.diff(np.eye(length), axis=0)))
        colour = ricker(lags) / np.linalg.norm(ricker(lags[0]))
        noises.append(coloured**2 * colour @ colour.T + 0.005**2 * np.eye(samples))
    in_time = linalg.toeplitz(np.exp(-np.arange(length) * DT / 12))
    return np.vstack(rows), np.kron(PRIOR, in_time), linalg.block_diag(*noises)


def posterior(data, background, weight=1.0):
    """For one trace and its background (3, length): the logs' mean (3, length), covariance (length, 3, 3), misfit."""
    forward, prior, noise = dense(data.shape[1])
    marginal, innovation = forward @ prior @ forward.T + weight**2 * noise, data.ravel() - forward @ background.ravel()
    gain = np.linalg.solve(marginal, forward @ prior).T
    covariance = np.einsum("itjt->tij", (prior - gain @ forward @ prior).reshape(background.shape * 2))
    misfit = innovation @ np.linalg.solve(marginal, innovation) / data.size
    return background + (gain @ innovation).reshape(3, -1), covariance, misfit


def level(samples):
    return np.log(MEDIANS)[:, None].repeat(samples + 2 * MARGIN, axis=1)


@pytest.mark.parametrize("samples", [41, 420])
def test_matches_the_dense_solution_around_a_trend_and_a_cube(samples):
    times = 8 + np.arange(-MARGIN, samples + MARGIN) * DT
    cube = 1600 * np.exp(0.1 * np.sin(times / 17))
    background = {"vp": {"trend": [[0, 2500], [100, 3200]]}, "vs": {"path": "cube"}, "density": 2.3}
    output = {
        "hpd": 0.9,
        "synthetic": True,
        "probabilities": {"soft": {"property": "ip", "above": 6000, "below": 7000}},
    }
    where = replace(frame(2, samples), start=np.array([0.0, 8.0]), fields={"cube": np.array([cube[::-1], cube])})
    method = inverter(output, background=background)
    data = method.simulate(where)[0]
    result = {name: values[1] for name, values in method.invert(data, where).items()}
    assert result.keys() == method.outputs.keys()

    logs = np.log([np.interp(times, [0, 100], [2500, 3200]), cube, np.full_like(cube, 2.3)])
    mean, covariance, misfit = posterior(data[1], logs)
    assert result["misfit"] == pytest.approx(misfit, rel=0.02)
    synthetic = (dense(samples)[0] @ mean.ravel()).reshape(3, -1)
    assert np.abs(result["synthetic"] - synthetic).max() < 0.02 * data.std()
    for name, powers in POWERS.items():
        spread = np.sqrt(covariance @ powers @ powers)[MARGIN:-MARGIN]
        exact = stats.lognorm(spread, scale=np.exp(powers @ mean)[MARGIN:-MARGIN])
        wanted = {"mean": exact.mean(), "mode": exact.median() * np.exp(-(spread**2))}
        for key, values in (wanted | {f"p{level}": exact.ppf(level / 100) for level in (10, 50, 90)}).items():
            assert np.abs((result[f"{name}_{key}"] - values) / exact.std()).max() < 0.02
        np.testing.assert_allclose(result[f"{name}_std"], exact.std(), rtol=2e-3)
        low, high = result[f"{name}_hpd"][0]
        np.testing.assert_allclose(exact.cdf(high) - exact.cdf(low), 0.9, atol=1e-3)
        np.testing.assert_allclose(exact.pdf(high), exact.pdf(low), rtol=0.05)
        if name == "ip":
            np.testing.assert_allclose(result["soft_probability"], exact.cdf(7000) - exact.cdf(6000), atol=0.01)


def test_intervals_and_realisations_cover_draws_from_the_prior():
    method = inverter({"realisations": 4})
    data, truths = method.simulate(frame(400, 60, seed=1))
    result = method.invert(data, frame(400, 60))
    assert result["misfit"].mean() == pytest.approx(1, abs=0.02)
    for name, truth in truths.items():
        low, high, draws = (result[f"{name}_{key}"] for key in ("p10", "p90", "realisations"))
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.8, abs=0.015)
        assert np.mean((low[:, None] < draws) & (draws < high[:, None])) == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize(("samples", "slack"), [(50, 1e-3), (400, 0.05)])
def test_tikhonov_meets_the_discrepancy(samples, slack):
    method, where = inverter({"synthetic": True}, solver="tikhonov"), frame(2, samples)
    data = method.simulate(where)[0]
    result = method.invert(data, where)
    assert result.keys() == method.outputs.keys()
    forward, _, noise = dense(samples)
    for trace in range(2):
        mean = posterior(data[trace], level(samples), float(result["regularisation"][trace]))[0]
        residual = data[trace].ravel() - forward @ mean.ravel()
        assert residual @ np.linalg.solve(noise, residual) / residual.size == pytest.approx(1, abs=slack)
        assert np.abs(result["residual"][trace].ravel() - residual).max() < slack * residual.std()
        found = np.log([result[f"{name}_mode"][trace] for name in ("vp", "vs", "density")])
        assert np.abs(found - mean[:, MARGIN:-MARGIN]).max() < slack * 0.08


def test_the_second_step_matches_quadrature():
    grid = {"porosity": {"range": [0.1, 0.3], "nodes": 41}, "water_saturation": {"range": [0, 1], "nodes": 41}}
    output = {"probabilities": {"oil": {"property": "water_saturation", "below": 0.5}}}
    method, where = inverter(output, ROCK, grid=grid), frame(1, 30)
    data = method.simulate(where)[0]
    result = method.invert(data, where)
    assert result.keys() == method.outputs.keys()

    mean, covariance, _ = posterior(data[0], level(30))
    points, weights = np.polynomial.hermite_e.hermegauss(9)
    scatter = np.stack(np.meshgrid(points, points, points), axis=-1).reshape(-1, 3) * ROCK["residual"]["std"]
    weights = np.einsum("i,j,k", weights, weights, weights).ravel()
    porosity, saturation = np.meshgrid(*((np.arange(30) + 0.5) / 30 * b + a for a, b in ((0.1, 0.2), (0, 1))))
    rock = np.stack([porosity, saturation], axis=-1) @ list(ROCK["slope"].values()) + ROCK["intercept"]
    elastic = (rock[:, :, None] + scatter) @ [[1, 0, 0], [0, 1, 0], [-1, -1, 1]]
    for sample in 0, 14:
        ratio = stats.multivariate_normal(mean[:, MARGIN + sample], covariance[MARGIN + sample]).logpdf(elastic)
        density = np.exp(ratio - stats.multivariate_normal(np.log(MEDIANS), PRIOR).logpdf(elastic)) @ weights
        density /= density.sum()
        assert result["porosity_mean"][0, sample] == pytest.approx(np.sum(density * porosity), abs=2e-4)
        assert result["water_saturation_mean"][0, sample] == pytest.approx(np.sum(density * saturation), abs=1e-3)
        assert result["oil_probability"][0, sample] == pytest.approx(density[saturation < 0.5].sum(), abs=1e-3)


def test_data_that_say_nothing_leave_the_grid_uniform():
    method, where = inverter(None, ROCK, noise={"white": 1000.0}), frame(1, 20)
    result = method.invert(method.simulate(where)[0], where)
    np.testing.assert_allclose(result["porosity_p10"], 0.04, atol=1e-3)
    np.testing.assert_allclose(result["water_saturation_p90"], 0.9, atol=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"output": {"realisations": 2, "synthetic": True}, "background": {"vp": {"trend": [[0, 2500], [90, 3200]]}}},
        {"solver": "tikhonov"},
        {"rock_physics": SAND},
    ],
)
def test_a_trace_depends_on_no_other_and_an_absurd_one_fails(settings):
    background = BASE.method.background.model_dump() | settings.get("background", {})
    method = inverter(**settings | {"background": background})
    where = replace(frame(37, 23), start=np.arange(37.0))
    data = method.simulate(where)[0]
    data[3] *= 1e4
    together = method.invert(data, where)
    alone = method.invert(data[34:35], replace(frame(1, 23), start=where.start[34:35], keys=where.keys[34:35]))
    assert np.flatnonzero(together["status"]).tolist() == [3]
    for name, values in alone.items():
        np.testing.assert_array_equal(values[0], together[name][34])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": "tikhonov", "output": {"hpd": 0.9}}, "no uncertainty"),
        ({"rock_physics": SAND | {"critical_porosity": 0.36}}, "ends at 0.36"),
        ({"grid": {}}, "need `rock_physics`"),
        ({"rock_physics": ROCK | {"slope": {"clay": [1, 1, 1]}}}, "not clay"),
        ({"output": {"probabilities": {"good": {"property": "porosity", "above": 0.2}}}}, "not among"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        inverter(**settings)
