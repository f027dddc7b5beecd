"""Angle gathers, stacked as they are read."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from segy_bytes import read, segy

from volinv.errors import InputError
from volinv.formats.segy import layout, reader, scan
from volinv.formats.segy.options import SegyOptions

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ANGLES = [0, 5, 10, 20, 30]
VALUES = np.random.default_rng(0).normal(size=(3, 4, 5, 6)).astype(np.float32)
CELLS = list(np.ndindex(3, 4, 5))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gathers.sgy"


def gathers(cells=CELLS, inline=189, crossline=193, angles=ANGLES, values=VALUES):
    headers = [{inline: 1 + i, crossline: 11 + j, 37: angles[k], 25: k + 1, 73: 70 + j, 77: 9} for i, j, k in cells]
    return segy(headers, [values[cell] for cell in cells])


@pytest.mark.parametrize("pair", [(189, 193), (9, 21)])
@pytest.mark.parametrize("axes", [*itertools.permutations(range(3)), None])
def test_ragged_gathers_in_any_order(path, monkeypatch, axes, pair):
    monkeypatch.setattr(layout, "BATCH_BYTES", 7 * 264)
    monkeypatch.setattr(scan, "PART_BYTES", 20 * 264)
    rng = np.random.default_rng(1)
    present = rng.random((3, 4, 5)) < 0.8
    present[1, 2, 1:4] = False
    cells = sorted((c for c in CELLS if present[c]), key=lambda c: [-c[a] for a in axes] if axes else rng.random())
    expected = np.ma.array(VALUES, mask=np.repeat(~present[..., None], 6, -1))[:, :, 1:4].mean(axis=2).filled(np.nan)

    source, values = read(path, gathers(cells, *pair), (5, 20), angle_byte=37)

    assert_allclose(values, expected, atol=1e-6)
    assert_allclose(source.read((slice(1, 3), slice(2, 4)), slice(2, 5)), expected[1:, 2:, 2:5], atol=1e-6)
    assert_array_equal(source.coordinates(source.geometry.everywhere)[0][0], [70, 71, 72, 73])


def test_gathers_along_a_line_are_no_cube(path):
    headers = [{21: 7 + j, 25: k + 1, 13: k + 1, 9: j + k, 37: ANGLES[k]} for j, k in np.ndindex(4, 5)]
    source, values = read(path, segy(headers, VALUES[0].reshape(20, 6)), (0, 30), angle_byte=37)
    assert_array_equal(source.geometry.axes["trace"], [7, 8, 9, 10])
    assert_allclose(values, VALUES[0].mean(axis=1), atol=1e-6)


def test_mutes_and_dead_traces_do_not_dim_the_stack(path):
    data = [[0, 2, 4, 6, 8], [0, 0, 2, 0, 4], [0, 0, 0, 3, 0], [0] * 5, [9] * 5]
    headers = [{233: angle, 29: 2 if angle == 30 else 1} for angle in ANGLES]
    source, values = read(path, segy(headers, data), (0, 30), angle_byte=233)
    assert_array_equal(source.geometry.axes["trace"], [1])
    assert_array_equal(values, [[0, 2, 3, 3, 6]])
    assert_array_equal(source.read((slice(None),), slice(3, 4)), [[3]])
    assert np.isnan(read(path, None, (20, 20), angle_byte=233)[1]).all()


def test_gathers_whose_traces_start_at_different_times(path):
    content = segy([{37: 5}, {37: 10, 109: 4}], [[1, 2, 3], [4, 5, 6]])
    assert_array_equal(read(path, content, (0, 30), angle_byte=37)[1], [[1, 3, 4, 6]])


def test_a_stack_ignores_angles(path):
    content = gathers([cell for cell in CELLS if cell[2] == 0])
    assert_array_equal(read(path, content, (20, 30))[1], VALUES[:, :, 0])
    assert_array_equal(read(path, content, (20, 30), angle_byte=37)[1], VALUES[:, :, 0])


@pytest.mark.parametrize(
    ("content", "angles", "byte", "message"),
    [
        (gathers(), (0, 30), None, "from 0 to 30.*angle_byte: 37"),
        (gathers(), None, 37, "`angle` range"),
        (gathers(), (11, 19), 37, "11 to 19.*0, 5, 10, 20, 30"),
        (gathers(angles=[25, 50, 75, 100, 125]), (0, 30), 37, "no angles in degrees"),
        (gathers([*CELLS, CELLS[7]]), (0, 30), 37, "inline 1, crossline 12 with 10 at byte 37"),
    ],
    ids=["no byte", "no range", "empty range", "offsets", "duplicate"],
)
def test_refusals(path, content, angles, byte, message):
    with pytest.raises(InputError, match=rf"gathers\.sgy: .*{message}"):
        read(path, content, angles, angle_byte=byte)


def test_a_short_last_gather_gives_a_warning(path):
    with pytest.warns(UserWarning, match="may be truncated"):
        read(path, gathers(CELLS[:-2]), (0, 30), angle_byte=37)


def test_gathers_are_described_without_a_range(path):
    path.write_bytes(gathers())
    facts = dict(reader.describe_segy(path, SegyOptions(angle_byte=37)))
    assert facts["Angles"].startswith("0 to 30")
    assert "Problem" not in facts
    facts = dict(reader.describe_segy(path, SegyOptions()))
    assert facts["Inlines"] == "1 to 3 (3)"
    assert "angle_byte" in facts["Problem"]


def test_a_file_is_scanned_once_until_it_changes(path):
    scans = []

    def mapper(function, parts):
        scans.append(parts)
        return map(function, parts)

    for content in gathers(), gathers(angles=[0, 6, 12, 18, 24]):
        path.write_bytes(content)
        for angles in (0, 5), (10, 20), (21, 30):
            reader.open_segy(path, SegyOptions(angle_byte=37), mapper, angles=angles)
    assert len(scans) == 2
