import errno
import json
import os
from collections import Counter
from pathlib import Path

import fsspec
import lasio
import numpy as np
import pandas as pd
import pytest
import segyio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import volinv
from volinv import engine
from volinv.cli import main
from volinv.engine.folder import Folder
from volinv.errors import InputError
from volinv.export import cubes, maps, positions
from volinv.export.exporting import export
from volinv.export.stored import StoredArray
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import place_map, read_map
from volinv.formats.result_layout import MAP_COORDINATES, Array, Layout
from volinv.formats.result_store import FINISHED, Store
from volinv.formats.segy.writer import SegyGrid

CONTENTS = "volinv-export.json"
NULL = -999.25
TIME = 1200.5 + 2.5 * np.arange(12)
CUBE = Geometry({"inline": np.arange(10, 20, 2), "crossline": np.arange(101, 108)}, TIME)
LINE = Geometry({"trace": np.arange(501, 508)}, TIME)


def true_xy(geometry):
    row, column = np.indices(geometry.shape) if len(geometry.dims) == 2 else (0, np.arange(7))
    return np.array([450_000.25 + 20 * column - 15 * row, 6_500_000.75 + 15 * column + 20 * row])


def make_result(path, geometry=CUBE, surveys=("base", "monitor"), located=True):
    """Three absent traces, two at a corner; an empty chunk; windows that differ by chunk; and a trace of zeros."""
    dims, shape, random = geometry.dims, geometry.shape, np.random.default_rng(0)
    status = np.zeros(shape, "u1")
    status.flat[[0, 1, 5]], status.flat[3] = 1, 4
    status[(slice(-1, None),) * len(shape)] = 2
    arrays = {
        "status": (dims, status, {}),
        "misfit": (dims, random.random(shape, "f4"), {}),
        "column_mean": (("survey", *dims), random.random((len(surveys), *shape), "f4"), {"units": "ms"}),
        "oil_probability": (
            ("survey", *dims, "time"),
            random.random((len(surveys), *shape, 12), "f4"),
            {"long_name": "probability of oil", "units": "1"},
        ),
        "vp_p10": ((*dims, "time"), 3000 * random.random((*shape, 12), "f4"), {"units": "m/s"}),
        "facies_mode": (
            (*dims, "time"),
            random.integers(0, 2, (*shape, 12), "u1"),
            {"flag_values": [0, 1], "flag_meanings": "shale sand"},
        ),
        "vp_realisations": (("realisation", *dims, "time"), random.random((2, *shape, 12), "f4"), {}),
    }
    arrays["oil_probability"][1].reshape(len(surveys), -1, 12)[:, 2] = 0
    for (name, attrs), values in zip(MAP_COORDINATES.items(), true_xy(geometry), strict=True):
        arrays |= {name: (dims, np.where(status == 1, np.nan, values), attrs)} if located else {}
    labels = {"survey": np.array(surveys), "realisation": np.arange(2)}
    described = {name: Array(axes, values.dtype.name, attrs) for name, (axes, values, attrs) in arrays.items()}
    layout, store = Layout(geometry, labels, described, (2, 3)[-len(dims) :], 4), Store(path)
    store.create("result", layout, {FINISHED: True})
    for index in np.ndindex(layout.grid):
        region = layout.region(index)
        dead = np.isin(status[region], [1, 2])
        samples = slice(0, 0) if dead.all() else slice(4, 8) if index[-1] == 1 else slice(0, 12)
        for name, (axes, values, _) in arrays.items():
            cube = "time" in axes
            part = values[..., *region, samples] if cube else values[..., *region]
            if name not in ("status", *MAP_COORDINATES):
                part = np.where(dead[..., None] if cube else dead, 255 if part.dtype == "u1" else np.nan, part)
            store.write(name, region, part, samples if cube else None)
        store.mark(index, samples)
    return path


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return make_result(tmp_path_factory.mktemp("export") / "result.zarr")


def read_segy(path, **options):
    with segyio.open(path, **options) as file:
        return file.trace.raw[:], bytes(file.text[0]).decode("latin1")


def expected(array, null=NULL):
    return np.where(np.isnan(array) | (array == 255), null, array).reshape(-1, array.shape[-1])


@pytest.mark.parametrize(("geometry", "small"), [(CUBE, False), (CUBE, True), (LINE, True)])
def test_cubes_and_maps_of_a_ragged_survey(tmp_path, monkeypatch, geometry, small):
    for module, name in [(cubes, "_TILE_BYTES"), (positions, "_TILE"), (maps, "_SLAB")] * small:
        monkeypatch.setattr(module, name, 1)
    known = xr.open_zarr(result := make_result(tmp_path / "result.zarr", geometry), chunks=None).load()
    out, steps, line = tmp_path / "new" / "out", [], geometry is LINE
    export(result, out, progress=lambda *step: steps.append(step))
    tables = ["status", "misfit", "column_mean__survey-base", "column_mean__survey-monitor"]
    assert set(os.listdir(out)) == {
        *(CONTENTS, "facies_mode.sgy", "oil_probability__survey-base.sgy", "oil_probability__survey-monitor.sgy"),
        *(f"{stem}.{suffix}" for stem in tables for suffix in ("csv", "xyz")),
    }
    assert steps[-1] == (7 * known.status.size,) * 2

    path, oil = out / "oil_probability__survey-monitor.sgy", known.oil_probability.sel(survey="monitor").values
    with segyio.open(path, ignore_geometry=line) as file:
        assert_array_equal(file.samples, TIME)
        assert_array_equal(file.attributes(29)[:], np.where(known.status.isin([0, 4]), 1, 2).ravel())
        assert set(file.attributes(71)[:]) == {-100}
        assert_array_equal([file.attributes(byte)[:] for byte in (181, 185)], 100 * true_xy(geometry).reshape(2, -1))
        if not line:
            assert [list(file.ilines), list(file.xlines)] == [list(axis) for axis in CUBE.axes.values()]
    values, text = read_segy(path, ignore_geometry=line)
    assert_array_equal(values, expected(oil))
    assert all(part in text for part in ("probability of oil; survey monitor", "dimensionless", "No value: -999.25"))
    values, text = read_segy(out / "facies_mode.sgy", ignore_geometry=line)
    assert_array_equal(values, expected(known.facies_mode.values))
    assert "0 shale, 1 sand" in text

    back = volinv.open_seismic(path).squeeze()
    assert Geometry({dim: back[dim].values for dim in geometry.dims}, back.time.values) == geometry
    assert_array_equal(back, oil)

    for stem, values in zip(tables, [known.status, known.misfit, *known.column_mean], strict=True):
        assert_array_equal(place_map(read_map(out / f"{stem}.csv"), geometry).astype("f4"), values)
        assert len(read_map(out / f"{stem}.xyz").time) == np.isfinite(values + known.cdp_x).sum()
        rows = np.stack([known.cdp_x, known.cdp_y, values], axis=-1).reshape(-1, 3)
        assert_allclose(np.loadtxt(out / f"{stem}.xyz"), rows[np.isfinite(rows).all(axis=1)], rtol=1e-7)


def test_crooked_coordinates_are_not_made_up(tmp_path):
    store = Store(make_result(tmp_path / "result.zarr", LINE))
    store.write("cdp_x", (slice(3, 4),), np.array([451_000.0]))
    export(store.url, tmp_path, variables=["vp_p10"])
    with segyio.open(tmp_path / "vp_p10.sgy", ignore_geometry=True) as file:
        assert list(file.attributes(181)[:4]) == [0, 0, 45_004_025, 45_100_000]


def test_the_command_with_named_variables_a_null_and_a_trace(result, tmp_path, capsys):
    options = ["--variable", "vp_realisations", "--variable", "vp_p10", "--null", "-1", "--las", "12,105"]
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(result), str(tmp_path), *options])
    assert "Wrote 4 files" in capsys.readouterr().out
    known = xr.open_zarr(result, chunks=None)
    values, _ = read_segy(tmp_path / "vp_realisations__realisation-1.sgy")
    assert_array_equal(values, expected(known.vp_realisations.values[1], -1))

    las, trace = lasio.read(tmp_path / "inline-12__crossline-105.las"), known.sel(inline=12, crossline=105)
    assert (las.version.VERS.value, las.curves[0].unit, las.curves["VP_P10"].unit) == (2.0, "ms", "m/s")
    assert_array_equal(las.index, TIME)
    assert_array_equal(las["OIL_PROBABILITY__SURVEY-MONITOR"].astype("f4"), trace.oil_probability[1])
    assert_array_equal(las["FACIES_MODE"], trace.facies_mode.where(trace.facies_mode != 255))
    assert (np.float32(las.params["MISFIT"].value), las.params["STATUS"].value) == (trace.misfit, 0)
    assert (las.well["XCOORD"].value, las.well["INLINE"].value) == (trace.cdp_x, 12)


def test_labels_stay_text_and_files_stay_apart(tmp_path):
    surveys = ("../../up", "Base", "base", "a b", "a/b", "=SUM(1)", "Ω:\n~A..x", "x" * 300, "x" * 301)
    result = make_result(tmp_path / "result.zarr", LINE, surveys, located=False)
    names = export(result, out := tmp_path / "out", variables=["oil_probability", "column_mean"], traces=["504"])
    assert len({name.lower() for name in names}) == 3 * len(surveys) + 1
    assert set(os.listdir(out)) == {*names, CONTENTS}
    known, las = xr.open_zarr(result, chunks=None), lasio.read(out / "trace-504.las")
    for name, values in zip(names, known.oil_probability.values, strict=False):
        assert_array_equal(read_segy(out / name, ignore_geometry=True)[0], expected(values))
        assert_array_equal(las[name.removesuffix(".sgy").upper()].astype("f4"), values[3])
    for name in names[len(surveys) : -1]:
        assert len(read_map(out / name).time) == 3
    assert all(pd.read_csv(path).dtypes.map(lambda dtype: dtype.kind in "if").all() for path in out.glob("*.csv"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": ["oil_probabilty"]}, "Did you mean `oil_probability`"),
        ({"traces": ["12"]}, "as in --las 10,101"),
        ({"traces": ["11,101"]}, "no inline 11: choose among 10 to 18 in steps of 2"),
        ({"traces": ["10,101"]}, "not inverted"),
        ({"null": 1e39}, "does not fit"),
    ],
)
def test_bad_options_write_nothing(result, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        export(result, tmp_path / "out", **options)
    assert not os.listdir(tmp_path)


def test_only_its_own_files_are_replaced(result, tmp_path):
    (mine := tmp_path / "status.xyz").write_text("mine")
    for place, message in (tmp_path, "is kept"), (mine, "is a file"), (mine / "a", "cannot"), (result / "a", "within"):
        with pytest.raises(InputError, match=message):
            export(result, place, overwrite=True)
    assert os.listdir(tmp_path) == ["status.xyz"]
    export(result, tmp_path, variables=["vp_p10"])
    export(result, tmp_path, variables=["misfit"])
    with pytest.raises(InputError, match="give --overwrite"):
        export(result, tmp_path, variables=["vp_p10"])
    export(result, tmp_path, variables=["vp_p10"], null=0, overwrite=True)
    assert read_segy(tmp_path / "vp_p10.sgy")[0].min() == 0
    (tmp_path / "misfit.csv").write_text("edited")
    with pytest.raises(InputError, match=r"misfit\.csv is not as"):
        export(result, tmp_path, variables=["misfit"], overwrite=True)
    with pytest.warns(UserWarning, match="from another result"):
        export(make_result(tmp_path / "other.zarr", LINE), tmp_path, traces=["503"])
    (tmp_path / CONTENTS).write_text("[]")
    with pytest.raises(InputError, match="json is not as"):
        export(result, tmp_path, variables=["facies_mode"])


def test_a_full_disk_keeps_the_old_files(result, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    export(result, tmp_path, variables=["vp_p10"])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(SegyGrid, "place", full)
    with pytest.raises(OSError, match=f"the disk that holds {tmp_path} is full"):
        export(result, tmp_path, variables=["vp_p10"], overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_damaged_and_unfinished_results_are_refused(tmp_path):
    store = Store(make_result(tmp_path / "result.zarr", LINE))
    store.remove("vp_p10/c/1/1")
    with pytest.raises(InputError, match="has lost"):
        export(store.url, tmp_path / "out", variables=["vp_p10"])
    damaged = Path(store.url, "misfit/c/0")
    damaged.write_bytes(damaged.read_bytes()[:-5] + b"12345")
    with pytest.raises(ValueError, match="checksum"):
        export(store.url, tmp_path / "out", variables=["misfit"])
    store.unmark((1,))
    with pytest.raises(InputError, match="unfinished"):
        export(store.url, tmp_path / "out")
    assert not os.listdir(tmp_path / "out")


def test_each_chunk_of_a_cube_is_read_once(result, tmp_path, monkeypatch):
    keys, fetch = Counter(), StoredArray._fetch
    monkeypatch.setattr(StoredArray, "_fetch", lambda self, path: keys.update([path]) or fetch(self, path))
    monkeypatch.setattr(cubes, "_TILE_BYTES", 1)
    export(result, tmp_path, variables=["oil_probability", "vp_p10"])
    assert set(keys.values()) == {1}


def test_from_s3_to_s3(tmp_path, s3_server):
    result = make_result(f"{s3_server.url}/export/result.zarr", LINE)
    url, options = f"{s3_server.url}/export/out", {"variables": ["vp_p10", "misfit"], "traces": ["504"]}
    names = export(result, tmp_path, **options)
    export(result, url, **options)
    with pytest.raises(InputError, match="give --overwrite"):
        export(result, url + "/", **options)
    export(result, url, **options, overwrite=True)
    stored = dict(fsspec.get_mapper(url))
    assert set(json.loads(stored.pop(CONTENTS))["volinv_export"]) == set(names)
    assert stored == {name: (tmp_path / name).read_bytes() for name in names}
    with pytest.raises(InputError, match="no bucket"):
        export(result, "s3://absent/out")


def test_maps_of_any_dataset(tmp_path):
    values = np.arange(35.0).reshape(7, 5) / 3
    dataset = xr.Dataset({"pay": (("crossline", "inline"), values), "volume": 3.0}, CUBE.axes)
    maps.write_maps(dataset.chunk(inline=2), Folder(tmp_path, "export"))
    for name in "pay.csv", "pay.xyz":
        assert_array_equal(place_map(read_map(tmp_path / name), CUBE), values.T)


def test_a_truth(tmp_path):
    config = Path(__file__).parents[1] / "configs" / "gaussian.yaml"
    engine.synth(config, inlines=2, crosslines=3, dt=4, output=tmp_path)
    export(tmp_path / "truth.zarr", tmp_path / "out")
    truth = xr.open_zarr(tmp_path / "truth.zarr")
    assert_array_equal(read_segy(tmp_path / "out" / "porosity.sgy")[0], expected(truth.porosity.values))
