"""Other programs' Zarr, the xarray backend, and stacks that share only part of their grids."""

import json
import pickle

import numcodecs
import numpy as np
import pytest
import segyio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import volinv
from volinv.engine.fingerprint import digest
from volinv.engine.stacks import open_stacks
from volinv.formats.aligned import align
from volinv.formats.geometry import Geometry
from volinv.formats.seismic import open_source
from volinv.job import Seismic

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


def cube(inlines=(10, 12, 14), crosslines=(5, 6, 7, 8), times=range(100, 180, 4), east=0.0):
    """Each value tells its own position."""
    il, xl, time = (
        xr.DataArray(list(v), {d: list(v)}, d) for d, v in zip(DIMS, (inlines, crosslines, times), strict=True)
    )
    values = (1e4 * il + 1e3 * xl + time).astype(np.float32).rename("stack")
    return values.assign_coords(cdp_x=east + 12.5 * il + 0 * xl, cdp_y=0 * il + 12.5 * xl)


DIMS = ("inline", "crossline", "time")


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_zarr_in_any_order_and_units(tmp_path, zarr_format):
    wanted = cube().astype(float) / 4
    wanted[1, 2] = np.nan
    saved = wanted.isel(inline=[2, 0, 1], crossline=slice(None, None, -1)).transpose("crossline", "time", "inline")
    saved = saved.rename(inline="iline", crossline="XLINE", time="twt")
    saved = saved.assign_coords(twt=("twt", np.float32(saved.twt / 1000), {"units": "s"}), cdp_x=saved.cdp_x / 0.3048)
    saved.cdp_x.attrs["units"] = "ft"
    packed = {"stack": {"dtype": "int32", "scale_factor": 0.25, "add_offset": 10.0, "_FillValue": -7}}
    saved.to_zarr(tmp_path / "a.zarr", zarr_format=zarr_format, encoding=packed)
    xr.testing.assert_allclose(volinv.open_seismic(tmp_path / "a.zarr").compute(), wanted)
    source = pickle.loads(pickle.dumps(open_source(tmp_path / "a.zarr")))
    assert_array_equal(source.read((slice(1, 3), slice(0, 2)), slice(3, 5)), wanted[1:3, :2, 3:5])


def test_one_of_several_cubes_is_named_by_its_path(tmp_path):
    xr.Dataset({"near": cube(), "far": -cube()}).to_zarr(tmp_path / "a.zarr")
    with pytest.raises(volinv.InputError, match=r"several cubes \(far, near\).*a\.zarr/far"):
        volinv.open_seismic(tmp_path / "a.zarr")
    assert_array_equal(volinv.open_seismic(tmp_path / "a.zarr/far"), -cube())
    before = digest(str(tmp_path / "a.zarr/far"))
    xr.Dataset({"far": cube()}).to_zarr(tmp_path / "a.zarr", mode="w")
    assert digest(str(tmp_path / "a.zarr/far")) != before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a: a.rename(time="depth"), "in depth"),
        (lambda a: a.expand_dims(angle=[5, 10]), r"dimensions \(angle, inline"),
        (lambda a: a.drop_vars("inline"), "`inline` has no numbers"),
        (lambda a: a.isel(time=[0, 1, 3]), "evenly spaced"),
        (lambda a: a.assign_coords(time=a.time / 1000), "steps by 0.004 ms"),
        (lambda a: a.isel(inline=[0, 0, 1]), "repeated"),
    ],
)
def test_zarr_refusals(tmp_path, change, message):
    change(cube()).to_zarr(tmp_path / "a.zarr")
    with pytest.raises(volinv.InputError, match=message):
        volinv.open_seismic(tmp_path / "a.zarr")


def test_mdio_has_its_mask_applied_and_its_delay_restored(tmp_path, caplog):
    path, mask = tmp_path / "a.mdio", np.ones((3, 4), bool)
    mask[0, 1] = False
    amplitude = cube().assign_coords(time=np.arange(0, 80, 4))
    xr.Dataset({"amplitude": amplitude, "trace_mask": (DIMS[:2], mask)}).to_zarr(path, consolidated=False)
    assert volinv.open_seismic(path).time[0] == 0
    assert "may have dropped a delay" in caplog.text

    fields = {"inline": "int32", "delay_recording_time": "int16", "sample_interval": "int16", "times_scalar": "int16"}
    headers = np.zeros((8, 8), list(fields.items()))
    headers[:3, :4][mask] = 1, 1000, 4000, -10
    metadata = json.loads((path / "trace_mask/zarr.json").read_text())
    listed = [{"name": name, "data_type": kind} for name, kind in fields.items()]
    metadata["data_type"] = {"name": "struct", "configuration": {"fields": listed}}
    metadata["chunk_grid"]["configuration"]["chunk_shape"] = [8, 8]
    (path / "headers/c/0").mkdir(parents=True)
    (path / "headers/zarr.json").write_text(json.dumps(metadata))
    (path / "headers/c/0/0").write_bytes(numcodecs.Zstd().encode(headers.tobytes()))
    xr.testing.assert_equal(volinv.open_seismic(path).compute(), cube().where(mask[..., None]))


def test_the_xarray_backend(tmp_path):
    values = np.random.default_rng(0).normal(size=(4, 5, 30)).astype(np.float32)
    segyio.tools.from_array(tmp_path / "a.sgy", values, format=5)
    dataset = xr.open_dataset(tmp_path / "a.sgy", engine="volinv", dt=2)
    xr.testing.assert_identical(dataset["amplitude"].copy(), volinv.open_seismic(tmp_path / "a.sgy", dt=2).compute())
    lazy = xr.open_dataset(tmp_path / "a.sgy")["amplitude"]
    assert_array_equal(lazy[2, ::-2, 3:20:4], values[2, ::-2, 3:20:4])
    assert_array_equal(lazy[[3, 0], 1, 7], values[[3, 0], 1, 7])
    assert lazy[:0].values.shape == (0, 5, 30)
    assert_array_equal(xr.open_dataset(tmp_path / "a.sgy", engine="volinv", chunks={"inline": 3}).amplitude, values)
    with pytest.raises(volinv.InputError, match="iline: unknown keyword"):
        xr.open_dataset(tmp_path / "a.sgy", engine="volinv", iline=9)


def seismic_of(tmp_path, *cubes):
    stacks = []
    for i, one in enumerate(cubes):
        one.to_zarr(tmp_path / f"{i}.zarr")
        wavelet = {"ricker": 30, "length": 60}
        stacks.append({"path": str(tmp_path / f"{i}.zarr"), "angle": 0, "wavelet": wavelet, "noise": {"white": 1}})
    return Seismic(stacks=stacks)


def test_stacks_are_cut_to_what_they_share(tmp_path, caplog):
    seismic = seismic_of(tmp_path, cube(), cube(range(11, 20), range(1, 8), range(120, 400, 4)))
    wanted = cube((12, 14), (5, 6, 7), range(120, 180, 4))
    for stack in open_stacks(seismic):
        assert stack.geometry == Geometry({dim: wanted[dim].values for dim in DIMS[:2]}, wanted.time.values)
        assert_array_equal(stack.read(stack.geometry.everywhere), wanted)
        assert_array_equal(stack.read((slice(1, 2), slice(1, 3)), slice(2, 4)), wanted[1:, 1:, 2:4])
        assert_allclose(stack.coordinates(stack.geometry.everywhere), [wanted.cdp_x, wanted.cdp_y])
    assert "1.zarr is cut to what all the stacks share: it has inlines 11 to 19 against 12 to 14" in caplog.text
    assert "numbering" not in caplog.text


def test_a_cube_is_absent_where_it_does_not_reach(tmp_path):
    cube().to_zarr(tmp_path / "a.zarr")
    geometry = Geometry({"inline": np.arange(9, 14), "crossline": np.arange(7, 10)}, np.arange(92.0, 120, 4))
    aligned = align(open_source(tmp_path / "a.zarr"), geometry)
    assert_array_equal(aligned.read(geometry.everywhere), cube().reindex(**geometry.axes, time=geometry.time))
    assert np.isnan(aligned.read((slice(0, 1), slice(0, 3)))).all()


def test_stacks_numbered_differently_are_pointed_out(tmp_path, caplog):
    open_stacks(seismic_of(tmp_path, cube(), cube(east=500)))
    assert "lie 500 m from those of the same numbers" in caplog.text


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (cube(times=range(102, 180, 4)), "same times"),
        (cube(times=range(100, 180, 2)), "interval of 2 ms against 4"),
        (cube(inlines=(11, 13)), "do not overlap"),
        (cube(times=range(400, 480, 4)), "do not overlap"),
    ],
)
def test_stacks_that_cannot_be_aligned(tmp_path, other, message):
    with pytest.raises(volinv.InputError, match=message):
        open_stacks(seismic_of(tmp_path, cube(), other))
