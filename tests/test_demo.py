import numpy as np
import pytest
from matplotlib.image import imread

from volinv import InputError, demo, load_job, open_seismic
from volinv.demo.field import CONTACTS, make_field
from volinv.engine import check


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(demo, "SHAPE", (5, 12))


def test_the_demo_recovers_its_truth_and_draws_it(tmp_path):
    outcome = demo.run_demo(tmp_path, workers=1)
    assert min(one.mean.correlation for one in outcome.scores.properties) > 0.75
    for gas in outcome.scores.probabilities:
        assert gas.brier < 0.5 * gas.share * (1 - gas.share)  # half that of knowing only the share
    assert np.median(outcome.result.misfit.values) == pytest.approx(1, abs=0.3)
    assert imread(outcome.files["Picture"]).std() > 0.1
    assert check(outcome.files["Job"]).prior.warnings == ()


def test_gas_fills_the_dome_down_to_a_flat_contact():
    field = make_field((9, 15), np.random.default_rng(0))
    saturation = field.truth().water_saturation
    for survey, contact in CONTACTS.items():
        gas = saturation.sel(survey=survey) < 0.8
        assert float(saturation.time.where(gas).max()) == contact
        assert not gas.values[field.top > contact + 2].any()


def test_the_top_of_the_gas_is_a_trough_on_its_horizon(tmp_path):
    demo.write_survey(tmp_path)
    picks = np.loadtxt(load_job(tmp_path / "job.yaml").window.top.horizon)
    inline, crossline, top = picks[picks[:, 2].argmin()]
    trace = open_seismic(tmp_path / "base_near.sgy").sel(inline=inline, crossline=crossline)
    assert float(trace.sel(time=slice(top - 20, top + 20)).idxmin()) == pytest.approx(top, abs=3)


def test_the_demo_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    demo.write_survey(tmp_path)
    demo.write_survey(tmp_path)
    (tmp_path / "job.yaml").write_text("edited")
    with pytest.raises(InputError, match=r"job\.yaml was not written by the demo, or has been changed"):
        demo.write_survey(tmp_path)
    assert [(tmp_path / name).read_text() for name in ("notes.txt", "job.yaml")] == ["mine", "edited"]


def test_the_demo_leaves_another_result_alone(tmp_path):
    (tmp_path / "result.zarr").mkdir()
    with pytest.raises(InputError, match=r"result\.zarr"):
        demo.run_demo(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["result.zarr"]
