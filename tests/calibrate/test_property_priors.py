"""Rock physics and the priors of gaussian, mixture and selection, from wells whose truth is known."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from volinv.calibrate.completing import overlay, plain
from volinv.calibrate.priors import gaussian, mixture, selection
from volinv.calibrate.rocks.fluids import substitute
from volinv.calibrate.rocks.reservoir import reservoir_rock
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.formats.seismic import open_source
from volinv.job import Job
from volinv.job.calibration import Calibration
from volinv.job.draft import Draft
from volinv.methods.protocol import Frame
from volinv.methods.rock_physics import FriableSand
from volinv.wells import PlacedWell

DT, SAMPLES = 4.0, 500
TIME = 1000 + DT * np.arange(SAMPLES)
INTERCEPT, POROSITY, WATER = np.array([[9.1, 8.5, 0.95], [-1.8, -2.2, -0.8], [0.15, 0.02, 0.05]])
STD, RANGE = np.array([0.03, 0.05, 0.01]), 5.0
CO2 = {"bulk_modulus": 0.08, "density": 0.7}
SAND = {
    "model": "friable_sand",
    "minerals": [{"bulk_modulus": 37, "shear_modulus": 44, "density": 2.65}],
    "brine": {"bulk_modulus": 2.7, "density": 1.03},
    "hydrocarbon": CO2,
    "effective_pressure": 15,
}


def smooth(rng, correlation_range, channels=1):
    step = np.exp(-DT / correlation_range)
    return lfilter([np.sqrt(1 - step**2)], [1, -step], rng.normal(size=(SAMPLES, channels)), axis=0)


def fluid_and_rock(rng):
    """Oil in beds of 24 ms that fill a fifth of the well, where the porosity is higher."""
    oil = np.arange(SAMPLES) % 30 >= 24
    water = np.where(oil, rng.normal(0.3, 0.07, SAMPLES), 1 - np.abs(rng.normal(0, 0.02, SAMPLES)))
    return 0.22 + 0.03 * oil + 0.03 * smooth(rng, 6)[:, 0], water


def linear_logs(seed, without=()):
    rng = np.random.default_rng(seed)
    porosity, water = fluid_and_rock(rng)
    compaction = 0.2 * np.linspace(-1, 1, SAMPLES)[:, None] * [1, 1, 0.1]
    logs = INTERCEPT + np.outer(porosity, POROSITY) + np.outer(water, WATER) + STD * smooth(rng, RANGE, 3)
    ip, shear, density = np.exp(logs + compaction).T
    logs = {"vp": ip / density, "vs": shear / density, "density": density, "porosity": porosity}
    return {name: log for name, log in (logs | {"water_saturation": water}).items() if name not in without}


def sand_logs(porosity, water):
    medium = FriableSand(**SAND).medium({"porosity": porosity, "water_saturation": water})
    return dict(zip(("vp", "vs", "density"), medium, strict=True)) | {"porosity": porosity}


def log_impedances(logs):
    return np.log([logs["vp"] * logs["density"], logs["vs"] * logs["density"], logs["density"]])


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    """Gives the estimate and the whole job, for wells whose logs are level across each seismic sample."""
    path = str(tmp_path_factory.mktemp("priors") / "stack.zarr")
    grid = {"trace": np.arange(1, 5), "time": TIME}
    xr.DataArray(np.ones((4, SAMPLES)), grid, name="data").to_zarr(path, zarr_format=2)
    source, fine = open_source(path), np.arange(TIME[0] - 1.5, TIME[-1] + 2)

    def run(module, wells, surveys=("base",), method=None, **more):
        stack = {"path": path, "angle": 10, "wavelet": {"ricker": 40, "length": 64}, "noise": {"white": 0.01}}
        stated = {
            "seismic": {"vs_vp": 0.5, "stacks": [stack | {"survey": survey} for survey in surveys]},
            "window": {"top": TIME[0], "base": TIME[-1]},
            "method": {"name": module.__name__.split(".")[-1]} | (method or {}),
        } | more
        placed = [
            PlacedWell(str(i), fine, fine, fine, np.full((len(fine), 1), i), {k: v.repeat(4) for k, v in logs.items()})
            for i, logs in enumerate(wells)
        ]
        draft = Draft.model_validate(stated)
        study = Study(draft, (source,), tuple(placed), np.array(TIME[0]), np.array(TIME[-1]), {})
        acquisition = draft.seismic.acquisition(DT)
        found = module.estimate(study, acquisition)
        job = Job.model_validate(overlay(plain(found.job), stated))
        job.method.bind(acquisition, job.rock_physics, job.output, 0)
        return found, job

    return run


def prior_draws(job, traces=192, samples=120):
    inverter = job.method.bind(job.acquisition(DT), job.rock_physics, job.output, 5)
    starts = np.linspace(TIME[0], TIME[-samples], traces)
    return inverter.simulate(Frame(starts, np.ones((traces, samples), bool), np.arange(traces, dtype=np.uint64)))[1]


def bed_thickness(mask):
    return DT * mask.sum() / np.sum(mask[:, 1:] & ~mask[:, :-1])


def test_substitution_agrees_with_a_rock_model_and_spares_other_rock():
    porosity = np.array([0.3, 0.2, 0.02, 0.3, 0.3])
    logs = sand_logs(porosity, 1) | {"shale_volume": np.array([0, 0.1, 0, 0.8, 0])}
    logs["vp"][4] = 1000  # softer than its own brine allows
    calibration = Calibration(hydrocarbon=CO2)
    rock = reservoir_rock(logs, calibration)
    new, wanted = substitute(logs, rock, 0.3, calibration, calibration.hydrocarbon), sand_logs(porosity, 0.3)
    for name in "vp", "vs", "density":
        assert_allclose(new[name], np.r_[wanted[name][:2], logs[name][2:]])
        assert_allclose(substitute(new, rock, 1, calibration, calibration.hydrocarbon)[name], logs[name])
    assert_allclose(new["water_saturation"], [0.3, 0.3, 1, 1, 1])
    assert rock.tolist() == [True, True, False, False, True]


def test_a_regression_is_recovered_through_compaction_and_missing_logs(calibrated):
    wells = [linear_logs(0), linear_logs(1), linear_logs(2, ["vs"]), linear_logs(3, ["water_saturation"])]
    found, job = calibrated(gaussian, wells)
    rock = job.rock_physics
    assert_allclose(rock.intercept, INTERCEPT, atol=0.04)
    assert_allclose(rock.slope["porosity"], POROSITY, rtol=0.07)
    assert_allclose(rock.slope["water_saturation"], WATER, atol=0.02)
    assert_allclose(rock.residual.std, STD, rtol=0.15)
    assert rock.residual.range == pytest.approx(RANGE, rel=0.3)
    assert list(found.record["rock_physics"]["samples"]) == [1500, 1000, 1500]
    assert job.method.properties[0].mean.path in found.cubes
    assert isinstance(job.method.properties[1].mean, float)  # no well's oil is put into the other traces
    for draw in found.pictures.values():
        draw()


def test_stated_values_are_fixed_and_the_rest_fitted_around_them(calibrated):
    logs = linear_logs(0)
    properties = [{"name": "water_saturation", "std": 0.1}, {"name": "porosity", "mean": 0.1}]
    rock = {"elastic": ["vp", "vs", "density"], "slope": {"water_saturation": [0.1, -0.03, 0.05]}}
    _, job = calibrated(gaussian, [logs], method={"properties": properties}, rock_physics=rock)
    assert job.method.properties[1].std == pytest.approx(np.sqrt(np.mean((logs["porosity"] - 0.1) ** 2)), rel=1e-3)
    assert_allclose(job.rock_physics.slope["porosity"], POROSITY - [POROSITY[2], POROSITY[2], 0], atol=0.2)
    with pytest.raises(InputError, match=r"properties\[0\].*`shale_volume` log"):
        calibrated(gaussian, [logs], method={"properties": [{"name": "shale_volume"}]})


def test_without_shear_a_line_stands_in(calibrated):
    found, job = calibrated(gaussian, [linear_logs(0, ["vs", "water_saturation"])])
    assert [entry.name for entry in job.method.properties] == ["porosity"]
    assert any("mudrock" in warning for warning in found.warnings)


def test_a_rock_model_gets_its_residual(calibrated):
    rng = np.random.default_rng(0)
    porosity, water = fluid_and_rock(rng)
    logs = sand_logs(porosity, water) | {"water_saturation": water}
    for name, std in zip(("vp", "vs", "density"), STD, strict=True):
        logs[name] *= np.exp(std * rng.normal(size=SAMPLES))
    _, job = calibrated(gaussian, [logs, logs], rock_physics=SAND)
    assert_allclose(job.rock_physics.residual.std, STD, rtol=0.12)


@pytest.mark.parametrize("transform", [None, "logit"])
def test_selection_has_the_logs_shares_beds_and_moments(calibrated, transform):
    logs = linear_logs(0)
    properties = [{"name": name, "transform": transform} for name in ("porosity", "water_saturation")]
    found, job = calibrated(selection, [logs], method={"properties": properties})
    assert [entry.selection is None for entry in job.method.properties] == [True, False]
    assert not any("falls short" in warning for warning in found.warnings)
    draws = prior_draws(job)
    porosity, water = draws["porosity"], draws["water_saturation"]
    oil, logged = water < 0.7, logs["water_saturation"] < 0.7
    assert oil.mean() == pytest.approx(logged.mean(), abs=0.03)
    assert bed_thickness(oil) == pytest.approx(24, rel=0.2)
    assert water[oil].mean() == pytest.approx(0.3, abs=0.03)
    assert_allclose([porosity.mean(), porosity.std()], [logs["porosity"].mean(), logs["porosity"].std()], atol=0.004)
    assert porosity[oil].mean() > porosity[~oil].mean() + 0.015


def test_a_brine_store_gets_the_slope_of_co2_and_an_assumed_plume(calibrated):
    porosity = 0.3 + 0.02 * smooth(np.random.default_rng(0), 6)[:, 0]
    brine, surveys = sand_logs(porosity, 1), ("1994", "2001")
    with pytest.raises(InputError, match=r"calibration\.hydrocarbon"):
        calibrated(selection, [brine], surveys)
    found, job = calibrated(selection, [brine], surveys, calibration={"hydrocarbon": CO2})
    effect = log_impedances(brine) - log_impedances(sand_logs(porosity, 0.25))
    assert_allclose(job.rock_physics.slope["water_saturation"], effect.mean(axis=1) / 0.75, rtol=1e-3)
    assert any("an assumption" in warning for warning in found.warnings)
    base, monitor = prior_draws(job)["water_saturation"].swapaxes(0, 1)
    assert (base == 1).all()
    assert np.mean(monitor < job.output.probabilities["pay"].below) == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("surveys", [("base",), ("base", "monitor")])
def test_the_slope_is_the_fluids_where_pay_is_in_stiffer_sand(calibrated, surveys):
    rng = np.random.default_rng(0)
    porosity, water = fluid_and_rock(rng)
    water[water > 0.7] = 1  # a trace of CO2 does much, which no line can show
    stiff = np.exp(0.1 * (water < 0.7) + 0.03 * rng.normal(size=SAMPLES))
    logs, brine = sand_logs(porosity, water) | {"water_saturation": water}, sand_logs(porosity, 1)
    effect = (log_impedances(brine) - log_impedances(logs))[:, water < 0.7].mean(axis=1) / 0.7
    logs |= {"vp": logs["vp"] * stiff, "vs": logs["vs"] * stiff}
    _, job = calibrated(gaussian, [logs], surveys, calibration={"hydrocarbon": CO2})
    # A plain regression gives 0.14 less for both impedances.
    assert_allclose(job.rock_physics.slope["water_saturation"], effect, atol=0.04)
    assert job.rock_physics.slope["water_saturation"][1] == pytest.approx(effect[1], abs=0.003)


@pytest.mark.parametrize("classes", [None, {"wet": 1, "pay": 2}])
def test_a_mixture_has_the_logs_classes_or_modes(calibrated, classes):
    logs = linear_logs(0)
    oil = logs["water_saturation"] < 0.7
    logs |= {"facies": 1.0 + oil} if classes else {}
    _, job = calibrated(mixture, [logs], calibration={"classes": classes})
    pay = job.method.classes["pay" if classes else "hydrocarbon"]
    assert pay.probability == pytest.approx(oil.mean(), abs=1e-3)
    for name, own in pay.properties.items():
        assert_allclose([own.mean, own.std], [logs[name][oil].mean(), logs[name][oil].std()], rtol=0.03)
