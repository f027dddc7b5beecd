import pickle

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyGrid, SegyWriter
from volinv.formats.seismic import open_source

CUBE = Geometry({"inline": np.array([3, 5, 7]), "crossline": np.arange(20, 24)}, 1200.5 + 2.5 * np.arange(6))
VALUES = np.random.default_rng(0).normal(size=(3, 4, 6)).astype(np.float32)


def test_segyio_reads_what_was_written_in_slabs(tmp_path):
    path = tmp_path / "new" / "near.sgy"
    x, y = np.meshgrid(450_000.25 + 12.5 * np.arange(4), 6_500_000.75 + 25 * np.arange(3))
    with SegyWriter(path, CUBE, "Near stack\nof the base survey") as writer:
        for rows in slice(0, 2), slice(2, 3):
            writer.write((rows, slice(None)), VALUES[rows], x[rows], y[rows])
        assert not path.exists()

    with segyio.open(path) as file:
        assert_array_equal(file.ilines, [3, 5, 7])
        assert_array_equal(file.xlines, [20, 21, 22, 23])
        assert_array_equal(file.samples, CUBE.time)
        assert_array_equal(segyio.tools.cube(file), VALUES)
        assert [file.header[5][byte] for byte in (5, 71, 181, 185)] == [6, -100, 45_001_275, 650_002_575]
        assert bytes(file.text[0]).startswith(b"C 1 Near stack  ")
    source = open_source(path)
    assert source.geometry == CUBE
    assert_allclose(source.coordinates(CUBE.everywhere), [x, y], rtol=1e-12)


def test_a_line_with_a_gap_at_a_url(tmp_path):
    url = f"memory://{tmp_path.name}/line.sgy"
    line = Geometry({"trace": np.arange(101, 105)}, CUBE.time)
    values = VALUES[0].copy()
    values[2] = values[1, 0] = np.nan
    with SegyWriter(url, line, "") as writer:
        writer.write(line.everywhere, values)
    source = open_source(url)
    values[1, 0] = 0
    assert source.geometry == line
    assert_array_equal(source.read(line.everywhere), values)
    assert source.coordinates(line.everywhere) is None
    assert dict(source.describe())["Coverage"] == "3 traces at 4 positions"


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "near.sgy"
    path.write_text("old")
    with pytest.raises(ValueError, match="do not fill"), SegyWriter(path, CUBE, "") as writer:
        writer.write(CUBE.everywhere, VALUES[:2])
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.parametrize("time", [np.arange(4) / 3, 40.0 * np.arange(4), 1000.25 + np.arange(4)])
def test_times_that_segy_cannot_hold(tmp_path, time):
    with pytest.raises(InputError, match="cannot hold"):
        SegyWriter(tmp_path / "near.sgy", Geometry(CUBE.axes, time), "")


def test_a_source_grows_with_lines_and_not_with_traces(tmp_path):
    geometry = Geometry({"inline": np.arange(200), "crossline": np.arange(200)}, np.array([0.0, 4.0]))
    with SegyWriter(tmp_path / "wide.sgy", geometry, "") as writer:
        writer.write(geometry.everywhere, np.ones((200, 200, 2)))
    assert len(pickle.dumps(open_source(tmp_path / "wide.sgy"))) < 60 * 200


@st.composite
def surveys(draw):
    """A geometry, values with holes, and map coordinates to the centimetre or finer."""
    dims = draw(st.sampled_from([("inline", "crossline"), ("trace",)]))
    axes = {
        dim: draw(st.integers(1, 2 * 10**9)) + np.cumsum(draw(st.lists(st.integers(1, 3), min_size=1, max_size=5)))
        for dim in dims
    }
    start = draw(st.integers(-32767, 32767)) * draw(st.sampled_from([1, 0.1, 0.01, 0.001, 10, 100]))
    time = start + draw(st.integers(1, 32767)) / 1000 * np.arange(draw(st.sampled_from([2, 3, 50, 40_000])))
    geometry = Geometry(axes, time)
    random = np.random.default_rng(draw(st.integers(0, 99)))
    values = (random.normal(size=(*geometry.shape, len(time))) * 10.0 ** draw(st.integers(-30, 30))).astype("f4")
    values[..., 1:][random.random(values[..., 1:].shape) < 0.2] = np.nan
    xy = random.integers(-(2 * 10**9), 2 * 10**9, (2, *geometry.shape)) * 10.0 ** draw(st.integers(-4, 2))
    return geometry, values, xy, random.random(geometry.shape) < 0.7


def assert_segyio_reads(path, geometry, values, xy):
    with segyio.open(path, ignore_geometry=len(geometry.dims) == 1) as file:
        lines = [file.attributes(byte)[:] for byte in ((189, 193) if len(geometry.dims) == 2 else (21,))]
        assert_array_equal(lines, np.reshape(np.meshgrid(*geometry.axes.values(), indexing="ij"), (len(lines), -1)))
        if len(geometry.dims) == 2:
            assert_array_equal(file.ilines, geometry.axes["inline"])
            assert_array_equal(file.xlines, geometry.axes["crossline"])
        assert_allclose(file.samples, geometry.time, rtol=0, atol=1e-6)
        assert_array_equal(file.trace.raw[:].reshape(values.shape), values)
        (scalar,) = set(file.attributes(71)[:].tolist())
        stored = np.array([file.attributes(byte)[:] for byte in (181, 185)], float)
        assert_allclose(stored * scalar if scalar > 0 else stored / -scalar, xy.reshape(2, -1), rtol=1e-14)
        assert_array_equal(file.attributes(5)[:], 1 + np.arange(file.tracecount))
        return file.attributes(29)[:].reshape(geometry.shape)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(surveys())
def test_appended_traces_round_trip(tmp_path_factory, survey):
    geometry, values, xy, _ = survey
    with SegyWriter(path := tmp_path_factory.getbasetemp() / "appended.sgy", geometry) as writer:
        writer.write(geometry.everywhere, values, *xy)
    assert (assert_segyio_reads(path, geometry, np.nan_to_num(values), xy) == 1).all()


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(surveys(), st.sampled_from([0, -999.25, np.nan]), st.integers(0, 2), st.integers(1, 3), st.randoms())
def test_regions_placed_in_any_order_round_trip(tmp_path_factory, survey, null, first, size, random):
    geometry, values, xy, live = survey
    values[..., :first] = values[~live] = np.nan
    corners = [corner for corner in np.ndindex(geometry.shape) if not any(i % size for i in corner)]
    random.shuffle(corners)
    grid, samples = SegyGrid("grid", geometry, null, np.abs(xy).max()), slice(first, None)
    with open(path := tmp_path_factory.getbasetemp() / "placed.sgy", "wb") as file:
        file.write(grid.header("A cube"))
        for region in (tuple(slice(i, i + size) for i in corner) for corner in corners):
            grid.place(file, region, samples, values[*region, samples], live[region], xy[:, *region])
    codes = assert_segyio_reads(path, geometry, np.where(np.isnan(values), null, values), xy)
    assert_array_equal(codes, np.where(live, 1, 2))


def test_long_text_leaves_room_for_the_byte_positions():
    text = SegyGrid("grid", CUBE, -1, 0).header("Ω word " * 999)[:3200].decode("cp037")
    assert all(part in text for part in ("C 1 ? word", " ... ", "Inline at byte 189", "No value: -1.0", "C40 END"))


def test_line_numbers_that_segy_cannot_hold():
    with pytest.raises(InputError, match="cannot hold a line or trace number"):
        SegyGrid("grid", Geometry({"trace": np.array([1, 2**31])}, CUBE.time), 0, 0)
