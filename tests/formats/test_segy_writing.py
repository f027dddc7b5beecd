import pickle

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter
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
