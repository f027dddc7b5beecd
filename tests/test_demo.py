"""The demo's survey. `test_manual.py` inverts it, and shares that result with the manual's examples."""

import numpy as np
import pytest

from volinv import InputError, demo, load_job, open_seismic, read_well
from volinv.demo.field import CONTACTS
from volinv.engine import check
from volinv.formats.result import open_truth
from volinv.formats.seismic import open_source
from volinv.wells.placing import place_wells


@pytest.fixture(scope="module", autouse=True)
def small():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "SHAPE", (5, 12))
        yield


@pytest.fixture(scope="module")
def survey(tmp_path_factory, small):
    demo.write_survey(folder := tmp_path_factory.mktemp("demo"))
    return folder


def test_its_prior_is_sound(survey):
    assert check(survey / "job.yaml").prior.warnings == ()


def test_gas_fills_the_dome_down_to_a_flat_contact(survey):
    saturation = open_truth(survey / "truth.zarr").water_saturation.compute()
    top = np.loadtxt(survey / "top_reservoir.txt")[:, 2].reshape(demo.SHAPE)
    for name, contact in CONTACTS.items():
        gas = saturation.sel(survey=name) < 0.8
        assert float(saturation.time.where(gas).max()) == contact
        assert not gas.values[top > contact + 2].any()


def test_the_top_of_the_gas_is_a_trough_on_its_horizon(survey):
    picks = np.loadtxt(survey / "top_reservoir.txt")
    inline, crossline, top = picks[picks[:, 2].argmin()]
    trace = open_seismic(survey / "base_near.sgy").sel(inline=inline, crossline=crossline)
    assert float(trace.sel(time=slice(top - 20, top + 20)).idxmin()) == pytest.approx(top, abs=3)


def test_the_wells_files_lead_back_to_the_truth_along_their_paths(survey):
    stack, truth = open_source(survey / "base_near.sgy"), open_truth(survey / "truth.zarr").porosity.values
    wells = place_wells(load_job(survey / "job.yaml").wells, stack.geometry, stack.coordinates)
    for well in wells:
        sample = np.rint((well.time - stack.geometry.time[0]) / 4).astype(int).clip(0, truth.shape[-1] - 1)
        logged, true = (np.bincount(sample, log) for log in (well.logs["porosity"], truth[*well.cells.T, sample]))
        assert np.median(np.abs(logged - true) / np.bincount(sample)) < 0.001
    assert [len(np.unique(well.cells, axis=0)) > 1 for well in wells] == [False, True, False]
    assert read_well(survey / "crest.las").vp.source == "DT [us/ft]"


def test_the_demo_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    demo.write_survey(tmp_path)
    demo.write_survey(tmp_path)
    (tmp_path / "job.yaml").write_text("edited")
    with pytest.raises(InputError, match=r"job\.yaml is not as `volinv demo` wrote it"):
        demo.write_survey(tmp_path)
    assert [(tmp_path / name).read_text() for name in ("notes.txt", "job.yaml")] == ["mine", "edited"]


def test_the_demo_leaves_another_result_alone(tmp_path):
    (tmp_path / "result.zarr").mkdir()
    with pytest.raises(InputError, match=r"result\.zarr"):
        demo.run_demo(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["result.zarr"]
