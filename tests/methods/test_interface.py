"""Method `interface`: against a plain grid posterior, on draws from its prior, and on Apeland's twelve cases."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from _apeland import EXAMPLE, OVERBURDEN, apeland, spikes, variant
from _trials import bind, frame
from pydantic import ValidationError
from scipy.integrate import cumulative_trapezoid, trapezoid

import volinv
from volinv.analysis.score import score
from volinv.engine.checking import check
from volinv.engine.synthetic import synth
from volinv.errors import InputError
from volinv.methods.grid import Grid, GridSummary
from volinv.methods.interface.reflection import Reflection
from volinv.methods.protocol import Status
from volinv.methods.settings import Request
from volinv.physics import aki_richards, zoeppritz_pp

COARSE = {"porosity": {"range": [0.05, 0.35], "nodes": 61}, "water_saturation": {"range": [0, 1], "nodes": 41}}
MAPS = {"overburden": {"vp": {"horizon": "vp"}, "vs": 1900, "density": 2.5}, "crack_density": {"horizon": "cracks"}}
EVERYTHING = {"hpd": 0.9, "realisations": 3, "synthetic": True}


def located(traces, seed=0):
    """A frame with a horizon between samples, and the other maps."""
    random = np.random.default_rng(7)
    ranges = {"top": (20.1, 27.9), "vp": (3050, 3250), "cracks": (0.8, 0.9)}
    return replace(frame(traces, 13, seed), fields={key: random.uniform(*ends, traces) for key, ends in ranges.items()})


@pytest.mark.parametrize("maps", [False, True])
@pytest.mark.parametrize(("reflectivity", "relative"), [("zoeppritz", 0), ("zoeppritz", 0.05), ("aki-richards", 0.05)])
def test_matches_a_plain_grid_posterior(reflectivity, relative, maps):
    angles, scale, where = np.array([5, 20, 35]), -300, located(6)
    settings = {"reflectivity": reflectivity, "relative_noise": relative, **(MAPS if maps else {})}
    job = variant(angles.tolist(), {"white": 1.8, "coloured": 2.4}, scale, output={"synthetic": True}, **settings)
    inverter = bind(job)
    data = inverter.simulate(where)[0]
    result = inverter.invert(data, where)

    axes = {"porosity": np.linspace(0, 0.4, 161), "water_saturation": np.linspace(0, 1, 41)}
    nodes = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    formula = zoeppritz_pp if reflectivity == "zoeppritz" else aki_richards
    for trace, picked in enumerate(data[:, :, 6].astype(float)):
        upper = (where.fields["vp"][trace], 1900, 2.5) if maps else OVERBURDEN
        lower = job.rock_physics.medium(nodes | ({"crack_density": where.fields["cracks"][trace]} if maps else {}))
        model = scale * np.stack([formula(upper, lower, angle).real for angle in angles], axis=-1)
        variance = 3.0**2 + (relative * model) ** 2
        squares = (picked - model) ** 2 / variance
        density = np.prod(np.exp(-squares / 2) / np.sqrt(variance), axis=-1)
        density /= trapezoid(trapezoid(density, axes["water_saturation"]), axes["porosity"])

        def mean(values, density=density):
            return trapezoid(trapezoid(values * density, axes["water_saturation"]), axes["porosity"])

        assert result["misfit"][trace] == pytest.approx(mean(squares.mean(axis=-1)), rel=1e-4)
        assert result["synthetic"][trace] == pytest.approx([mean(model[..., s]) for s in range(3)], abs=1e-3)
        assert result["synthetic"][trace] + result["residual"][trace] == pytest.approx(picked, abs=1e-4)
        for dim, (name, values) in enumerate(axes.items()):
            marginal = trapezoid(density, list(axes.values())[1 - dim], axis=1 - dim)
            # The density is constant in each node's cell: integrate that by brute force.
            fine = np.linspace(values[0], values[-1], 200_001)
            steps = marginal[np.rint(fine / values[1]).astype(int)]
            below, centre = cumulative_trapezoid(steps, fine, initial=0), trapezoid(steps * fine, fine)
            expected = {f"p{level}": np.interp(level / 100, below, fine) for level in (10, 50, 90)}
            expected |= {"mean": centre, "std": np.sqrt(trapezoid(steps * (fine - centre) ** 2, fine))}
            for statistic, value in (expected | {"mode": values[marginal.argmax()]}).items():
                assert result[f"{name}_{statistic}"][trace] == pytest.approx(value, abs=1e-4), (name, statistic)
        assert result["oil_probability"][trace] == pytest.approx(np.interp(0.6, fine, below), abs=1e-4)


@pytest.mark.parametrize(("low", "high", "error"), [(0, 25, 1e-5), (40, 40, 1e-6), (28, 40, 1e-3), (20, 55, 1e-3)])
def test_ranges_of_angles_are_averaged_across_the_critical_angle_too(low, high, error):
    vp = np.linspace(2500, 6000, 50)
    lower, angles = (vp, 0.6 * vp, np.full(50, 2.4)), low + (high - low) * (np.arange(5000)[:, None] + 0.5) / 5000
    expected = zoeppritz_pp(OVERBURDEN, lower, angles).real.mean(axis=0)
    assert Reflection([(low, high)], exact=True)(OVERBURDEN, lower)[0] == pytest.approx(expected, abs=error)


@pytest.mark.parametrize(
    ("noise", "settings"),
    [({"white": 0.01}, {}), ({"coloured": 0.004}, {"relative_noise": 0.1}), ({"white": 0.005}, MAPS)],
)
def test_is_calibrated_on_draws_from_the_prior(noise, settings):
    job = variant(noise=noise, time={"horizon": "top"}, grid=COARSE, output={"realisations": 1}, **settings)
    inverter, where = bind(job), located(2000)
    data, truth = inverter.simulate(located(2000, seed=1))
    result = inverter.invert(data, where)
    assert result["misfit"].mean() == pytest.approx(1, abs=0.04)
    for name, true in truth.items():
        low, high, mean = (result[f"{name}_{statistic}"] for statistic in ("p10", "p90", "mean"))
        for values in true, result[f"{name}_realisations"][:, 0]:
            assert np.mean((low < values) & (values < high)) == pytest.approx(0.8, abs=0.03)
        assert np.mean((true - mean) ** 2) == pytest.approx(np.mean(result[f"{name}_std"] ** 2), rel=0.12)
    stated, happened = result["oil_probability"], truth["water_saturation"] < 0.6
    assert np.mean((stated - happened) ** 2) == pytest.approx(np.mean(stated * (1 - stated)), abs=0.012)


@pytest.mark.parametrize("fluid", ["oil", "gas"])
def test_zoeppritz_recovers_the_twelve_cases(fluid):
    (truth, result), (_, sharp) = apeland(fluid, "zoeppritz"), apeland(fluid, "zoeppritz", relative=0.002)
    for (name, true), step in zip(truth.items(), (0.0025, 0.025), strict=True):
        assert np.all((result[f"{name}_p10"] < true) & (true < result[f"{name}_p90"]))
        assert sharp[f"{name}_mode"] == pytest.approx(true, abs=1e-6)
        if fluid == "oil":  # with gas the posterior is a long ridge, whose marginals need not peak where it does
            assert result[f"{name}_mode"] == pytest.approx(true, abs=1.01 * step)


def test_aki_richards_overestimates_low_saturations_as_he_reports():
    (truth, oil), (_, gas) = apeland("oil", "aki-richards"), apeland("gas", "aki-richards")
    oil_error, gas_error = (result["water_saturation_mode"] - truth["water_saturation"] for result in (oil, gas))
    assert oil_error[[0, 1, 3]] == pytest.approx([0.1, 0.2, 0.1], abs=1e-6)  # the figures of his section 5.2.2
    assert oil_error[2] > 0.049  # he has 0.05; the coefficient nears zero here, so the floor of the noise matters
    assert gas_error[:4].min() > 0.2
    assert gas_error[4:] == pytest.approx(0, abs=1e-6)


def test_amplitudes_are_read_at_the_exact_time_of_the_horizon():
    job = variant(noise={"white": 1e-7}, time={"horizon": "top"}, output={"synthetic": True})
    inverter, where = bind(job), located(50)
    data, truth = inverter.simulate(where)
    result = inverter.invert(data, where)
    true = zoeppritz_pp(OVERBURDEN, job.rock_physics.medium(truth), np.array([[5], [20], [35]])).real.T
    assert result["synthetic"] + result["residual"] == pytest.approx(true, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("settings", [{}, MAPS])
def test_a_trace_does_not_depend_on_its_block_nor_suffer_from_its_neighbours(settings):
    job = variant(time={"horizon": "top"}, relative_noise=0.05, grid=COARSE, output=EVERYTHING, **settings)
    inverter, where = bind(job), located(70)
    data = inverter.simulate(where)[0]
    data[0], where.fields["top"][1] = 1e30, 10
    whole = inverter.invert(data, where)
    assert whole["status"].tolist() == [Status.FAILED, Status.NO_WINDOW] + [Status.INVERTED] * 68
    for part in slice(37, 38), slice(5, 60):
        fields = {key: values[part] for key, values in where.fields.items()}
        own = replace(where, start=where.start[part], keys=where.keys[part], fields=fields)
        for name, values in inverter.invert(data[part], own).items():
            np.testing.assert_array_equal(values, whole[name][part], name)


def test_hpd_intervals_of_two_modes_and_of_one():
    grid = Grid()
    porosity, saturation = grid.points.values()
    modes = sum(np.exp(-(((saturation - centre) / 0.05) ** 2) / 2) for centre in (0.2, 0.8))
    density = (modes * np.exp(-(((porosity - 0.2) / 0.02) ** 2) / 2)).reshape(1, *grid.shape)
    result = GridSummary(grid, Request(hpd=0.9), cube=False)(grid.marginals(density))
    ends = np.array([-1.645, 1.645])
    assert result["water_saturation_hpd"][0] == pytest.approx(np.array([[0.2], [0.8]]) + 0.05 * ends, abs=0.0125)
    assert result["porosity_hpd"][0, 0] == pytest.approx(0.2 + 0.02 * ends, abs=0.00125)
    assert np.isnan(result["porosity_hpd"][0, 1]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"overburden": {"vp": 3150, "vs": 1900, "density": 2500}}, "g/cm3"),
        ({"overburden": {"vp": 1900, "vs": 3150, "density": 2.5}}, "check the two"),
        ({"grid": {"porosity": {"range": [0.3, 0.1]}}}, "high above low"),
        ({"grid": {name: axis | {"nodes": 1000} for name, axis in COARSE.items()}}, "too large"),
        ({"grid": {"porosity": {"range": [0, 1]}}}, "ends at 0.5"),
        ({"rock": {"residual": {"std": [0.01, 0, 0]}}}, "rock_physics.residual"),
        ({"output": {"probabilities": {"high": {"property": "porosity", "above": 0.5}}}}, "within the grid"),
        ({"output": {"probabilities": {"fast": {"property": "vp", "above": 3000}}}}, "not among"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises((InputError, ValidationError), match=message):
        bind(variant(**changes))


def test_a_map_in_the_wrong_units_is_named():
    where = located(2)
    where.fields["vp"][1] = 3.15
    with pytest.raises(InputError, match=r"^vp.*3\.15.*m/s"):
        bind(variant(**MAPS)).invert(spikes(np.ones((2, 3))), where)


def test_check_warns_of_a_coarse_grid_and_a_short_window():
    warnings = bind(variant(noise={"white": 1e-4}, time=10)).describe_prior(frame(2, 13)).warnings
    assert "method.grid.porosity" in warnings[0]
    assert "method.time" in warnings[-1]


def test_the_example_goes_from_synth_to_score(tmp_path):
    assert check(EXAMPLE).prior.warnings == ()
    result = volinv.run(volinv.load_job(synth(EXAMPLE, inlines=20, crosslines=20, dt=4, output=tmp_path)))
    assert result["porosity_mean"].dims == ("inline", "crossline")
    scores = score(result, xr.open_zarr(tmp_path / "truth.zarr"))
    assert [one.coverage for one in scores.properties] == pytest.approx([0.8, 0.8], abs=0.06)
    assert scores.probabilities[0].brier == pytest.approx(scores.probabilities[0].implied, abs=0.03)
