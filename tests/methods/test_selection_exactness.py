"""`selection` against references that share no code with it: the model is written out here from its definition."""

from dataclasses import replace

import numpy as np
import pytest
from _trials import bind, example, frame
from pydantic import TypeAdapter
from scipy import linalg, stats

from volinv import InputError
from volinv.methods import Method
from volinv.methods.protocol import Acquisition, Stack
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.methods.selection import operators
from volinv.methods.settings import Request
from volinv.physics.wavelet import Wavelet

DT, VS_VP = 4.0, 0.5
SLOPES = np.array([[-1.2, -1.0, -0.8], [0.3, 0.02, 0.08]])
RESIDUAL = np.outer(*[[0.03, 0.04, 0.01]] * 2) * np.array([[1, 0.7, 0.2], [0.7, 1, 0.4], [0.2, 0.4, 1]])
CROSS = np.array([[1, -0.4, -0.2], [-0.4, 1, 0.5], [-0.2, 0.5, 1]])
STACKS = [("a", 5.0, 30.0), ("a", 30.0, 25.0), ("b", 15.0, 35.0)]  # survey, angle, frequency
WHITE, COLOURED, REPEATABILITY, RANGE = 0.01, 0.015, 0.8, 5.0
MEAN, STD = np.array([0.2, 0.5, 0.55]), np.array([0.03, 0.08, 0.07])


def inverter(extras, half_wavelet, correlation="exponential", contrast="midpoint", effort=1, method=None, **request):
    names = [{"name": "porosity"}, *({"name": "water_saturation", "survey": survey} for survey in "ab")]
    properties = [{**n, "mean": m, "std": s, **x} for n, m, s, x in zip(names, MEAN, STD, extras, strict=True)]
    keys = {
        "properties": properties,
        "correlation": {"model": correlation, "range": RANGE},
        "cross_correlation": CROSS.tolist(),
    }
    method = TypeAdapter(Method).validate_python(
        keys | (method or {"name": "selection", "sampler": {"effort": effort}})
    )
    std = np.sqrt(np.diag(RESIDUAL))
    residual = {"std": std, "cross_correlation": RESIDUAL / np.outer(std, std), "range": 3}
    rocks = LinearRockPhysics(
        model="linear",
        elastic=["vp", "vs", "density"],
        intercept=[8, 7, 1],
        slope={"porosity": SLOPES[0], "water_saturation": SLOPES[1]},
        residual=residual | {"repeatability": REPEATABILITY},
    )
    stacks = tuple(
        Stack(f"{survey}{angle}", survey, (angle, angle), Wavelet.ricker(hz, 2 * half_wavelet * DT), WHITE, COLOURED)
        for survey, angle, hz in STACKS
    )
    request = Request(probabilities={"oil": {"property": "water_saturation", "below": 0.5}}, **request)
    return method.bind(Acquisition(DT, stacks, VS_VP, contrast), rocks, request, 0)


def dense_model(samples, half_wavelet, correlation="exponential", contrast="midpoint", residual=True):
    """G, the error's covariance and the standard prior's, on vectors that run property by property."""
    margin = half_wavelet + (contrast == "central")
    length = samples + 2 * margin
    model_times, data_times = (np.arange(length) - margin) * DT, np.arange(samples) * DT
    lags = np.abs(model_times[:, None] - model_times)

    def ricker(t, hz):
        u = (np.pi * hz * t / 1000) ** 2
        return (1 - 2 * u) * np.exp(-u) * (np.abs(t) <= half_wavelet * DT)

    identity, rows, noises = np.eye(length), [], []
    contrasts, at = identity[1:] - identity[:-1], model_times[:-1] + DT / 2
    if contrast == "central":
        contrasts, at = (identity[2:] - identity[:-2]) / 2, model_times[1:-1]
    for survey, angle, hz in STACKS:
        sin2 = np.sin(np.radians(angle)) ** 2
        weights = [0.5 / (1 - sin2), -4 * VS_VP**2 * sin2, 0.5 - 2 * VS_VP**2 * sin2]
        rows.append(
            np.kron(np.kron([survey == "a", survey == "b"], weights), ricker(data_times[:, None] - at, hz) @ contrasts)
        )
        pulses = ricker(data_times[:, None] - model_times, hz)
        noises.append(COLOURED**2 * pulses @ pulses.T / np.sum(pulses[0] ** 2) + WHITE**2 * np.eye(samples))
    seismic = np.vstack(rows)
    slopes = np.block([[SLOPES.T, np.zeros((3, 1))], [SLOPES[:1].T, np.zeros((3, 1)), SLOPES[1:].T]])
    residual = residual * np.kron(np.kron([[1, REPEATABILITY], [REPEATABILITY, 1]], RESIDUAL), np.exp(-lags / 3))
    in_time = np.exp(-((lags / RANGE) ** (1 if correlation == "exponential" else 2)))
    error = seismic @ residual @ seismic.T + linalg.block_diag(*noises)
    return seismic @ np.kron(slopes, identity), error, np.kron(CROSS, in_time), margin


def by_property(result, statistic):
    return np.concatenate([result[f"porosity_{statistic}"][:, None], result[f"water_saturation_{statistic}"]], axis=1)


@pytest.mark.parametrize(
    "method", [None, {"name": "gaussian"}, {"name": "mixture", "classes": {"all": {"probability": 1}}}]
)
@pytest.mark.parametrize(("correlation", "contrast"), [("exponential", "midpoint"), ("gaussian", "central")])
def test_without_selection_it_is_the_gaussian_closed_form(correlation, contrast, method):
    samples, generator = 40, np.random.default_rng(0)
    forward, error, prior, margin = dense_model(samples, 12, correlation, contrast)
    length = samples + 2 * margin
    times = 1000 + (np.arange(length) - margin) * DT
    cube = 0.5 + 0.03 * np.sin(times / 9)
    mean = np.r_[np.interp(times, [1020, 1100], [0.25, 0.15]), cube, np.full(length, MEAN[2])]
    prior = prior * np.outer(*[np.repeat(STD, length)] * 2)
    total = forward @ prior @ forward.T + error
    data = generator.multivariate_normal(forward @ mean, total)
    gain = np.linalg.solve(total, forward @ prior).T
    window = (np.arange(3)[:, None] * length + margin + np.arange(samples)).ravel()
    centre = (mean + gain @ (data - forward @ mean))[window].reshape(3, samples)
    covariance = (prior - gain @ forward @ prior)[np.ix_(window, window)]
    std = np.sqrt(np.diag(covariance)).reshape(3, samples)

    means = [{"mean": {"trend": [[1020, 0.25], [1100, 0.15]]}}, {"mean": {"path": "cube"}}, {}]
    where = replace(frame(1, samples), start=np.array([1000.0]), fields={"cube": cube[None]})
    method = inverter(means, 12, correlation, contrast, method=method, hpd=0.9, realisations=1000)
    result = method.invert(np.float32(data.reshape(1, 3, samples)), where)

    for statistic, score in {"mean": 0, "mode": 0, "p50": 0, "p10": -1.28155, "p90": 1.28155}.items():
        assert np.abs((by_property(result, statistic)[0] - centre) / std - score).max() < 0.01
    np.testing.assert_allclose(by_property(result, "std")[0], std, rtol=1e-3)
    region = result["porosity_hpd"][0]
    assert np.abs((region[0] - centre[0]) / std[0] - [[-1.645], [1.645]]).max() < 0.01
    assert np.isnan(region[1]).all()
    np.testing.assert_allclose(result["oil_probability"][0], stats.norm.cdf(0.5, centre[1:], std[1:]), atol=0.003)
    residual = data - forward @ mean
    assert result["misfit"][0] == pytest.approx(residual @ np.linalg.solve(total, residual) / len(data), rel=0.01)

    blocks = covariance.reshape(3, samples, 3, samples)
    change = np.sqrt(np.diag(blocks[1, :, 1] + blocks[2, :, 2] - 2 * blocks[1, :, 2]))
    np.testing.assert_allclose(result["water_saturation_change_mean"][0, 1], centre[2] - centre[1], atol=5e-4)
    assert np.abs(result["water_saturation_change_std"][0, 1] / change - 1).mean() < 0.07
    assert result["pore_thickness_mean"][0] == pytest.approx(centre[0].sum() * DT, rel=1e-3)
    assert result["pore_thickness_std"][0] == pytest.approx(np.sqrt(blocks[0, :, 0].sum()) * DT, rel=0.2)
    draws = by_property(result, "realisations")[0].swapaxes(0, 1).reshape(1000, -1)
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(std, std)).max() < 0.17


def test_a_tiny_case_matches_rejection_sampling():
    samples, generator = 2, np.random.default_rng(1)
    sets = [[[-0.8, np.inf]], [[-np.inf, -0.5], [0.4, np.inf]], [[-2.5, -0.9], [-0.4, 0.1], [0.5, np.inf]]]
    coupling = np.array([-0.7, 0.95, 0.9])
    forward, error, prior, _ = dense_model(samples, 1)
    kept = []
    for _ in range(8):
        field = (generator.normal(size=(1_000_000, 12)) @ np.linalg.cholesky(prior).T).reshape(-1, 3, 4)
        for k, intervals in enumerate(sets):
            auxiliary = coupling[k] * field[:, k] + np.sqrt(1 - coupling[k] ** 2) * generator.normal(
                size=(len(field), 4)
            )
            field = field[np.any([(auxiliary > a) & (auxiliary < b) for a, b in intervals], axis=0).all(axis=1)]
        kept.append(MEAN[:, None] + STD[:, None] * field)
    values = np.concatenate(kept)
    data = forward @ values[:4].mean(axis=0).ravel()  # mild, so that many of the kept draws carry weight
    weights = stats.multivariate_normal(data, error).pdf(values.reshape(-1, 12) @ forward.T)
    assert weights.sum() ** 2 / np.sum(weights**2) > 20_000
    values = values[..., 1:3]

    def moments(draws, weights=weights):
        mean = np.average(draws, 0, weights)
        return mean, np.sqrt(np.average((draws - mean) ** 2, 0, weights))

    extras = [{"coupling": c, "selection": s} for c, s in zip(coupling, sets, strict=True)]
    method = inverter(extras, 1, effort=10)
    result = method.invert(np.tile(np.float32(data.reshape(3, samples)), (32, 1, 1)), frame(32, samples))
    result = {name: value.mean(axis=0, keepdims=True) for name, value in result.items()}

    mean, std = moments(values)
    assert np.abs((by_property(result, "mean")[0] - mean) / std).max() < 0.025
    np.testing.assert_allclose(by_property(result, "std")[0], std, rtol=0.02)
    for name, share in ("p10", 0.1), ("p50", 0.5), ("p90", 0.9):
        np.testing.assert_allclose(moments(values < by_property(result, name)[0])[0], share, atol=0.01)
    oil, column = values[:, 1:] < 0.5, DT * np.sum(values[:, :1] * (1 - values[:, 1:]), axis=-1)
    np.testing.assert_allclose(result["oil_probability"][0], moments(oil)[0], atol=0.01)
    np.testing.assert_allclose(result["oil_any_probability"][0], moments(oil.any(axis=-1))[0], atol=0.01)
    for name, draws in {
        "oil_thickness": DT * oil.sum(axis=-1),
        "hydrocarbon_column": column,
        "hydrocarbon_column_change": column - column[:, :1],
        "water_saturation_change": values[:, 1:] - values[:, 1:2],
    }.items():
        mean, std = moments(draws)
        np.testing.assert_allclose(result[f"{name}_mean"][0], mean, atol=0.025 * std.max())
        np.testing.assert_allclose(result[f"{name}_std"][0], std, rtol=0.025, atol=1e-6)

    truth = method.simulate(frame(4096, samples))[1]["water_saturation"]
    mean, std = moments(values[:, 1:], None)
    assert np.abs((truth.mean(axis=0) - mean) / std).max() < 0.06
    np.testing.assert_allclose(truth.std(axis=0), std, rtol=0.04)


def test_a_logit_maps_the_gaussian_posterior_into_its_bounds():
    data = np.float32(np.random.default_rng(2).normal(0, 0.03, (1, 3, 20)))
    free, bounded = (
        {"mean": 0.3, "std": 1.0, **more}
        for more in ({"bounds": [-99, 99]}, {"transform": "logit", "bounds": [0.2, 1]})
    )
    plain, logit = (inverter([{}, extra, extra], 8).invert(data, frame(1, 20)) for extra in (free, bounded))
    for name in "water_saturation_p10", "water_saturation_p90", "water_saturation_mode":
        np.testing.assert_allclose(logit[name], 0.2 + 0.8 / (1 + np.exp(-plain[name])), atol=1e-5)
    below = stats.norm.cdf(np.log(0.3 / 0.5), plain["water_saturation_mean"], plain["water_saturation_std"])
    np.testing.assert_allclose(logit["oil_probability"], below, atol=0.002)


def test_a_known_property_comes_back_as_given():
    result = inverter([{}, {"mean": 1, "std": 0}, {}], 8).invert(np.ones((1, 3, 9), np.float32) / 50, frame(1, 9))
    assert (result["water_saturation_p10"][0, 0] == 1).all()
    assert not result["water_saturation_std"][0, 0].any()
    assert not result["oil_probability"][0, 0].any()
    np.testing.assert_allclose(result["water_saturation_change_std"][0, 1], result["water_saturation_std"][0, 1])


def test_a_long_window_stretched_from_a_template_matches_its_dense_operators(monkeypatch):
    model, samples = bind(example("oil-production")).model, 330
    stretched = operators.posterior_operators(model.reservoir, model.coupling, samples)
    monkeypatch.setattr("volinv.methods.stationary.FIRST_TEMPLATE", samples)
    monkeypatch.setattr("volinv.methods.stationary.TOLERANCE", 1e-9)
    dense = operators.posterior_operators(model.reservoir, model.coupling, samples)
    assert stretched.precision.weights.shape[1] < dense.precision.weights.shape[1] / 2

    field, auxiliary, error = model.draw(frame(4, samples).keys, samples)
    data = (model.reservoir.signal(model.reservoir.std * field) + error).reshape(4, -1)
    np.testing.assert_allclose(stretched.field_std, dense.field_std, rtol=1e-3)
    for name, values in {"precision": auxiliary, "pull": data, "field_from_auxiliary": auxiliary}.items():
        np.testing.assert_allclose(getattr(stretched, name)(values), getattr(dense, name)(values), atol=0.02)
    np.testing.assert_allclose(stretched.field_from_data(data), dense.field_from_data(data), atol=0.005)


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ([{"name": "clay"}, {}, {}], "none for the property 'clay'"),
        ([{}, {}, {"survey": "c"}], r"surveys \(a, b\); it is given for a, c"),
        ([{}, {"bounds": [0.1, 1]}, {}], "one `transform`, `bounds`"),
        ([{}, {"bounds": [0.5, 1]}, {"bounds": [0.5, 1]}], "within the bounds of water_saturation"),
    ],
)
def test_settings_that_contradict_the_rest_of_the_job_are_refused(extras, message):
    with pytest.raises(InputError, match=message):
        inverter(extras, 8)
