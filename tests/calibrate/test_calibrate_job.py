"""From a draft to a job that runs: the background, the elastic prior, and what is kept."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import volinv
from volinv.calibrate import calibrate
from volinv.calibrate.background import background
from volinv.calibrate.completing import overlay
from volinv.calibrate.statistics import covariance, fit_correlation
from volinv.calibrate.study import open_study
from volinv.cli import main
from volinv.job.draft import read_draft
from volinv.job.files import read_values
from volinv.physics import aki_richards
from volinv.physics.wavelet import Wavelet

TIME = np.arange(800.0, 1800, 4)
TRACES = np.arange(1, 22)
TOP, BASE = 1100 + 4.0 * TRACES, 1300 + 8.0 * TRACES
FINE = np.arange(700.0, 1900, 1)


def earth(trace, rough=0.05):
    """ln vp, vs and density at FINE: fast between two horizons, and the faster the further along the line."""
    inside = (TOP[trace - 1] <= FINE) & (BASE[trace - 1] > FINE)
    beds = lfilter([np.sqrt(1 - 0.85**2)], [1, -0.85], np.random.default_rng(trace).normal(size=(3, len(FINE))))
    return np.log([[2800], [1400], [2.3]]) + inside * (0.1 + 0.005 * trace) + rough * beds * [[1], [1], [0.4]]


def write_field(folder, wells, rough=0.05, **more):
    stacks = []
    for angle in 8, 30:
        rocks = [np.exp(earth(trace, rough)) for trace in TRACES]
        coefficients = np.array([aki_richards(rock[:, :-1], rock[:, 1:], angle) for rock in rocks])
        data = coefficients @ Wavelet.ricker(28, 120, 50)(TIME - FINE[1:, None] + 0.5)
        data += np.random.default_rng(angle).normal(0, 0.3, data.shape)
        xr.DataArray(data, {"trace": TRACES, "time": TIME}, name="data").to_zarr(
            folder / f"{angle}.zarr", zarr_format=2
        )
        stacks.append({"path": f"{angle}.zarr", "angle": angle})
    for name, times in ("top", TOP), ("base", BASE):
        np.savetxt(folder / f"{name}.txt", np.c_[TRACES, times])
    entries = []
    for trace in wells:
        logs = np.exp(earth(trace, rough))
        depth = 800 + np.cumsum(logs[0] / 2000)
        header = "MD (m),VP (m/s),VS (m/s),RHOB (g/cm3)"
        np.savetxt(folder / f"w{trace}.csv", np.c_[depth, logs.T], "%.4f", ",", header=header, comments="")
        marker = {"depth": float(depth[500]), "time": float(FINE[500])}
        entries.append({"name": f"W/{trace}", "location": {"trace": trace}, "logs": f"w{trace}.csv", "marker": marker})
    window = {"top": {"horizon": "top.txt", "shift": -60}, "base": {"horizon": "base.txt", "shift": 60}}
    draft = {"seismic": {"stacks": stacks}, "window": window, "wells": entries, "method": {"name": "elastic"}} | more
    (folder / "draft.yaml").write_text(yaml.safe_dump(draft))
    return folder / "draft.yaml"


def study_of(path):
    document, values = read_values(path)
    return open_study(read_draft(values, document))


def test_the_background_follows_the_horizons_between_wells(tmp_path):
    study = study_of(write_field(tmp_path, [1, 21], rough=0, calibration={"background_frequency": 15}))
    cube = background(study, "vp", logarithmic=True)
    time, values = cube.geometry.time, np.log(cube.read(cube.geometry.everywhere) / 2800)
    for trace in 1, 11, 21:  # midway, inverse distances give the mean
        top, base, row, step = TOP[trace - 1], BASE[trace - 1], values[trace - 1], 0.1 + 0.005 * trace
        assert_allclose(np.interp([top - 60, (top + base) / 2, base + 60], time, row), [0, step, 0], atol=1e-3)
        assert_allclose(np.interp([top, base], time, row), step / 2, atol=0.01)
    assert_allclose(cube.at(study.wells[1], time), cube.read((slice(20, 21),))[0], rtol=1e-6)
    assert_allclose(np.log(cube.without(study.wells[1]).at(study.wells[1], np.array([1330])) / 2800), 0.105, atol=1e-3)


def test_one_well_and_no_horizon_give_a_short_trend(tmp_path):
    study = study_of(write_field(tmp_path, [5], window={"top": 1000, "base": 1500}))
    found = background(study, "vp", logarithmic=True)
    points = np.array(found.setting["trend"])
    assert len(points) < 50 and not found.cubes
    assert_allclose(np.interp(TIME, *points.T), found.at(study.wells[0], TIME), rtol=2e-3)


def test_moments_are_recovered_through_gaps():
    rng, wanted = np.random.default_rng(0), np.array([[4.0, 1.2], [1.2, 1.0]])
    step = np.exp(-4 / 12)
    series = [lfilter([np.sqrt(1 - step**2)], [1, -step], rng.normal(size=(4000, 2)), axis=0) for _ in range(3)]
    series = [one @ np.linalg.cholesky(wanted).T for one in series]
    series[0][:, 1] = series[1][500:900] = np.nan
    assert_allclose(covariance(series), wanted, rtol=0.1)
    assert fit_correlation(series, 4).range == pytest.approx(12, rel=0.1)


def test_a_draft_becomes_a_job_that_runs_and_keeps_what_it_states(tmp_path, capsys):
    method = {"name": "elastic", "background": {"density": 2.4}, "correlation": {"range": 7}}
    draft = write_field(tmp_path, [3, 19], method=method, output={"path": "mine.zarr", "statistics": ["p50"]})
    with pytest.raises(volinv.InputError, match="volinv calibrate"):
        volinv.load_job(draft)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(draft), "--output", str(tmp_path / "out")])
    assert "held out correlation" in capsys.readouterr().out
    assert str(tmp_path) not in (tmp_path / "out/job.yaml").read_text()
    record = json.loads((tmp_path / "out/calibration.json").read_text())
    assert [(tie["well"], tie["stack"]) for tie in record["ties"]] == [
        (w, s) for w in ("W/3", "W/19") for s in ("8", "30")
    ]

    job = volinv.load_job(tmp_path / "out/job.yaml")
    assert (job.method.background.density, job.method.correlation.range) == (2.4, 7)
    (tmp_path / "w3.csv").rename(tmp_path / "away.csv")  # a run needs no well
    result = volinv.run(job, workers=1)
    assert job.output.path == str(tmp_path / "out/mine.zarr") and (result.status == 0).all()
    assert np.median(result.misfit.values) == pytest.approx(1, abs=0.4)
    vp = np.log(result.vp_p50.sel(trace=11).dropna("time"))
    truth = np.interp(vp.time, FINE, np.convolve(earth(11)[0], [0.125, 0.25, 0.25, 0.25, 0.125], "same"))
    prior = np.log(volinv.open_seismic(job.method.background.vp.path).sel(trace=11, time=vp.time))
    assert np.std(vp.values - truth) < 0.75 * np.std(prior.values - truth)
    assert job.method.log_std[0] > np.sqrt(np.mean((prior.values - truth) ** 2))  # it errs wide midway between wells

    (tmp_path / "away.csv").rename(tmp_path / "w3.csv")
    with pytest.raises(volinv.InputError, match="--overwrite"):
        calibrate(draft, tmp_path / "out")
    with pytest.raises(volinv.InputError, match="replaced by its own calibration"):
        calibrate(tmp_path / "out/job.yaml", tmp_path / "out", overwrite=True)
    calibrate(tmp_path / "out/job.yaml", tmp_path / "again")
    again = volinv.load_job(tmp_path / "again/job.yaml")
    assert (again.method, again.seismic, again.wells) == (job.method, job.seismic, job.wells)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": {"name": "elastik"}}, "method.name: must be one of"),
        ({"method": {"name": "elastic", "logstd": 1}}, "did you mean `log_std`"),
        ({"wells": [{"logs": "w3.csv", "location": {"trace": 3}}]}, r"wells\[0\]: nothing fixes its times"),
        ({"calibration": {"max_shfit": 3}}, "did you mean `max_shift`"),
    ],
)
def test_a_mistake_in_a_draft_is_named_before_anything_is_written(tmp_path, change, message):
    draft = write_field(tmp_path, [3])
    draft.write_text(yaml.safe_dump(yaml.safe_load(draft.read_text()) | change))
    with pytest.raises(volinv.InputError, match=message):
        calibrate(draft, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_forms_of_a_value_are_never_mixed():
    estimated = {"stacks": [{"wavelet": {"path": "w.txt"}, "noise": 1}, {"wavelet": {"ricker": 20, "scale": 3}}]}
    stated = {"stacks": [{"path": "a.sgy", "wavelet": {"ricker": 30}}, {"path": "b.sgy", "wavelet": {"ricker": 25}}]}
    assert overlay(estimated, stated)["stacks"] == [
        {"path": "a.sgy", "wavelet": {"ricker": 30}, "noise": 1},
        {"path": "b.sgy", "wavelet": {"ricker": 25, "scale": 3}},
    ]


def test_volve_as_written(public_data, tmp_path):
    draft = Path(public_data).parent / "jobs/volve.yaml"
    if not draft.exists():
        pytest.skip("the public data come without their job")
    record = calibrate(draft, tmp_path).record
    assert record["ties"][0]["stack"] == "near" and record["ties"][0]["correlation"] >= 0.85
    job = volinv.load_job(tmp_path / "job.yaml")
    ip = volinv.run(job, workers=1).ip_p50.squeeze().dropna("time")
    logs = study_of(tmp_path / "job.yaml").wells[0].sampled(ip.time.values)
    prior = job.method.background.vp.at(ip.time.values) * job.method.background.density.at(ip.time.values)
    errors = [np.sqrt(np.nanmean((one - logs["vp"] * logs["density"]) ** 2)) for one in (ip.values, prior)]
    assert errors[0] < errors[1]
