"""Drafts as users bring them: each gives a job that runs, a warning, or a clear refusal."""

import json

import fsspec
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from small_field import CO2, FINE, OIL, PAY, TOP, TRACES, earth, write_draft, write_stacks, write_well

import volinv
from volinv.calibrate import calibrate, calibrating
from volinv.calibrate.rocks.reservoir import shaly_gamma_ray
from volinv.calibrate.study import open_study
from volinv.job.draft import read_draft
from volinv.job.files import read_values

CHARGED = [OIL] * 3 + [None] * 3


def in_pay(cube):
    return cube.sel(time=slice(TOP + 2, TOP + PAY - 2)).mean("time").values


def warned(record, words):
    return any(words in warning for warning in record["warnings"])


def test_a_plume_is_found_from_a_brine_well_whatever_the_amplitudes(tmp_path):
    stacks = write_stacks(tmp_path, [None] * 6, gain=-1e6, survey="base")
    stacks += write_stacks(tmp_path, [CO2] * 3 + [None] * 3, gain=-1e6, survey="later", seed=1)
    wells = [write_well(tmp_path, earth(None))]
    draft = write_draft(tmp_path, "mixture", stacks, wells, calibration={"hydrocarbon": CO2})
    record = calibrate(draft, tmp_path / "out").record
    assert all(one["polarity"] == "reversed" for one in record["wavelets"])
    assert not any(warning[0].isupper() or warning.endswith(".") for warning in record["warnings"])
    chance = volinv.run(tmp_path / "out/job.yaml", workers=1).pay_probability.isel(survey=-1).load()
    assert_allclose(in_pay(chance), [1, 1, 1, 0, 0, 0], atol=0.15)
    assert chance.sel(time=slice(TOP + PAY + 12, None)).mean() < 0.1


def test_elastic_gets_the_rest_of_its_rock_physics_under_names_in_any_script(tmp_path, monkeypatch, undrawn, recwarn):
    monkeypatch.setattr(
        calibrating,
        "_write_picture",
        lambda draw, path: undrawn(draw, path) if "wavelets" in path.name else path.touch(),
    )
    stacks = write_stacks(tmp_path, CHARGED, dt=2, gain=1e-6)
    stacks = [stack | {"name": name} for stack, name in zip(stacks, ("近道", "远道"), strict=True)]
    wells = [write_well(tmp_path, earth(OIL)) | {"name": "Скважина"}]
    draft = write_draft(tmp_path, "elastic", stacks, wells, rock_physics={"model": "linear"})
    record = calibrate(draft, tmp_path / "out").record
    assert not [one for one in recwarn if "Glyph" in str(one.message)]
    rock, top = volinv.load_job(tmp_path / "out/job.yaml").rock_physics, (FINE >= TOP) & (FINE < TOP + PAY)
    for logs in earth(OIL), earth(None):
        found = rock.medium({"porosity": logs["PHIE"][top].mean(), "water_saturation": logs["SW"][top].mean()})
        assert_allclose(found, [logs[name][top].mean() for name in ("VP", "VS", "RHOB")], rtol=0.04)
    assert {"porosity", "water_saturation"} <= {row["property"] for row in record["own_well"]}


def test_a_slope_left_out_of_a_whole_job_is_fitted_again(tmp_path):
    stacks, wells = write_stacks(tmp_path, CHARGED, angles=[0]), [write_well(tmp_path, earth(OIL))]
    calibrate(write_draft(tmp_path, "gaussian", stacks, wells), tmp_path / "out")
    values = yaml.safe_load((job := tmp_path / "out/job.yaml").read_text())
    slope = values["rock_physics"]["slope"].pop("porosity")
    job.write_text(yaml.safe_dump(values))
    calibrate(job, tmp_path / "again")
    assert_allclose(volinv.load_job(tmp_path / "again/job.yaml").rock_physics.slope["porosity"], slope, rtol=1e-3)


def test_short_logs_in_a_hole_are_warned_of_and_placed_by_the_nearest_pick(tmp_path):
    np.savetxt(tmp_path / "top.txt", np.c_[TRACES, [-999.25, TOP, 1100, 1140, 1180, 1200]])
    window = {"top": {"horizon": "top.txt", "shift": -60}, "base": {"horizon": "top.txt", "shift": 100}}
    wells = [write_well(tmp_path, earth(OIL), rows=FINE < 1080)]
    draft = write_draft(tmp_path, "elastic", write_stacks(tmp_path, CHARGED, angles=[0]), wells, window=window)
    document, values = read_values(draft)
    study = open_study(read_draft(values, document))
    assert study.window_at(study.wells[0]) == (TOP - 60, TOP + 100)
    record = calibrate(draft, tmp_path / "out").record
    assert warned(record, "horizon's hole") and warned(record, "no sonic log covers more than")


def test_a_draft_on_s3_puts_its_job_and_result_in_the_output(tmp_path, s3_server):
    stacks, wells = write_stacks(tmp_path, CHARGED, angles=[0]), [write_well(tmp_path, earth(OIL))]
    write_draft(tmp_path, "elastic", stacks, wells, output={"path": "mine.zarr"})
    stored = fsspec.get_mapper(url := f"{s3_server.url}/calibrate")
    stored.update({file.name: file.read_bytes() for file in tmp_path.iterdir()})
    calibrate(f"{url}/draft.yaml", f"{url}/out")
    job = volinv.load_job(f"{url}/out/job.yaml")
    assert (job.output.path, job.seismic.stacks[0].path) == (f"{url}/out/mine.zarr", f"{url}/angle_0.sgy")
    assert job.acquisition(4).stacks[0].wavelet(np.zeros(1)) == pytest.approx(1, rel=0.2)
    for name in "calibration.json", "volinv-calibrate.json":
        assert json.loads(stored[f"out/{name}"])["volinv_format"] == 1


@pytest.mark.parametrize(
    ("method", "more", "message"),
    [
        ({"name": "elastic", "background": {"dens": 2.3}}, {}, r"line \d+: method.background.dens: .* `density`"),
        ({"name": "elastic", "background": 5}, {}, "method.background: must be"),
        ({"name": "gaussian", "properties": [{"name": "porosity", "sdt": 1}]}, {}, r"properties\[0\].sdt: unknown"),
        ({"name": "facies", "classes": ["shale", "sand"]}, {}, "method.classes: must be"),
        ({"name": "layers", "layers": [{"name": "a"}, {"name": "b", "top": {"sdt": 3}}]}, {}, "top.sdt: unknown"),
        ({"name": "layers", "layers": [{"name": "a"}, {"name": "b", "top": "deep"}]}, {}, "top: must be"),
        ("interface", {"rock_physics": {"efective_pressure": 9}}, "did you mean `effective_pressure`"),
        ("gaussian", {"rock_physics": {"model": "soft"}}, "rock_physics.model: must be one of"),
        ("gaussian", {"rock_physics": {"residual": {"range": "long"}}}, "residual.range: must be a number"),
    ],
)
def test_a_nested_mistake_is_named_before_any_file_is_opened(tmp_path, method, more, message):
    draft = write_draft(tmp_path, method, [{"path": "absent.sgy", "angle": 5}], [], **more)
    with pytest.raises(volinv.InputError, match=message):
        calibrate(draft, tmp_path / "out")


def test_a_gamma_ray_of_one_rock_tells_no_shale():
    noise = np.random.default_rng(0).normal(0, 3, 400)
    assert np.isnan(shaly_gamma_ray({"gamma_ray": 25 + noise}))
    assert 40 < shaly_gamma_ray({"gamma_ray": np.repeat([25, 110], 200) + noise}) < 80
