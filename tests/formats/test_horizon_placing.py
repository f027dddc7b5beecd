"""Picks onto traces. Linear interpolation must reproduce a plane."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import place_horizon, read_horizon

TIME = np.arange(0.0, 3000, 4)
CUBE = Geometry({"inline": np.arange(100, 161), "crossline": np.arange(200, 322, 2)}, TIME)
ROW, COLUMN = np.indices(CUBE.shape)
ORIGIN = 450_000 + 6_500_000j


def on_map(row, column):
    return ORIGIN + (12.5 * column + 25j * row) * np.exp(0.4j)


TRACES = on_map(ROW, COLUMN)


def plane(points):
    return 1500 + 0.05 * (points - ORIGIN).real - 0.02 * (points - ORIGIN).imag


@pytest.fixture
def place(tmp_path):
    def place(header, *columns, survey=CUBE, traces=TRACES):
        np.savetxt(tmp_path / "top.txt", np.column_stack([np.ravel(one) for one in columns]), "%.17g", header=header)
        horizon = read_horizon(tmp_path / "top.txt")
        return place_horizon(horizon, survey, lambda region: (traces.real[region], traces.imag[region]))

    return place


@pytest.fixture(params=["lines", "map"])
def place_picks(request, place):
    def place_picks(picked, time):
        if request.param == "lines":
            return place("il xl z", 100 + ROW[picked], 200 + 2 * COLUMN[picked], time[picked])
        return place("x y z", TRACES[picked].real.round(), TRACES[picked].imag.round(), time[picked])

    return place_picks


@pytest.mark.parametrize("steps", [(1, 1), (2, 2), (10, 1), (7, 4)])
def test_coarse_picks_are_interpolated_but_not_extrapolated(place_picks, steps):
    picked = (ROW % steps[0] == 0) & (COLUMN % steps[1] == 0)
    inside = (ROW <= ROW[picked].max()) & (COLUMN <= COLUMN[picked].max())  # noqa: SIM300
    assert_allclose(place_picks(picked, plane(TRACES)), np.where(inside, plane(TRACES), np.nan), rtol=1e-12)
    rough = np.random.default_rng(0).uniform(1000, 2000, CUBE.shape)
    assert_array_equal(place_picks(picked, rough)[picked], rough[picked])


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("null", [False, True])
def test_holes_stay_holes(place_picks, step, null):
    gone = ((ROW == 10) & (COLUMN == 15)) | (ROW == 40)
    picked = (ROW % step == 0) & (COLUMN % step == 0) & (null | ~gone)
    hole = ((abs(ROW - 10) < step) & (abs(COLUMN - 15) < step)) | (abs(ROW - 40) < step)
    found = place_picks(picked, np.where(gone, 1e30, plane(TRACES)))
    assert_allclose(found, np.where(hole, np.nan, plane(TRACES)), rtol=1e-12)


def test_a_net_of_picked_lines(place_picks):
    assert_allclose(place_picks((ROW % 10 == 0) | (COLUMN % 10 == 0), plane(TRACES)), plane(TRACES), rtol=1e-12)


def test_a_rotated_lattice_with_a_missing_node(place):
    turn, centre = np.exp(1.1j), TRACES[30, 30] + 3.3 + 1.7j
    i, j = np.mgrid[-8:9, -30:31]
    nodes = (centre + (60 * i + 40j * j) * turn)[(i != 0) | (j != 0)]
    found = place("x y z", nodes.real.round(2), nodes.imag.round(2), plane(nodes))
    local = (TRACES - centre) / turn
    beyond = np.maximum(abs(local.real) - 480, np.minimum(60 - abs(local.real), 40 - abs(local.imag)))  # m
    assert np.isnan(found[beyond > 0.2]).all()
    assert_allclose(found[beyond < 0], plane(TRACES)[beyond < 0], rtol=0, atol=0.02)


def test_scattered_points_around_a_hole(place):
    row, column = np.random.default_rng(1).uniform([[-10], [-10]], [[50], [70]], (2, 3000))
    points = on_map(row, column)
    points = np.append(points[abs(points - TRACES[20, 30]) > 200], TRACES[5, 5])
    found = place("x y z", points.real, points.imag, plane(points))
    assert np.isnan(found[(abs(TRACES - TRACES[20, 30]) < 170) | (ROW >= 50)]).all()
    covered = (abs(TRACES - TRACES[20, 30]) > 240) & (ROW < 47)
    assert_allclose(found[covered], plane(TRACES)[covered], rtol=1e-9)
    assert found[5, 5] == plane(TRACES[5, 5])


def test_a_crooked_line(place):
    line = Geometry({"trace": np.arange(1, 102)}, TIME)
    traces = ORIGIN + np.cumsum(12.5 * np.exp(1j * np.sin(np.arange(101) / 9)))
    time = 1000 + 0.5 * np.arange(101)
    picked = np.setdiff1d(np.arange(10, 91, 5), [50])
    expected = np.full(101, np.nan)
    expected[10:46], expected[55:91] = time[10:46], time[55:91]
    assert_allclose(place("cdp twt", picked + 1, time[picked], survey=line), expected)
    for points in traces[picked], np.r_[traces[picked], traces[picked] + 2000]:  # alone, and with another line
        found = place(
            "x y z", points.real, points.imag, np.resize(time[picked], len(points)), survey=line, traces=traces
        )
        assert_allclose(found, expected)
    for step in 5, 100:
        nodes = ORIGIN + np.add.outer(np.arange(-100, 1200, step), 1j * np.arange(-100, 400, step))
        assert_allclose(
            place("x y z", nodes.real, nodes.imag, plane(nodes), survey=line, traces=traces), plane(traces), atol=0.01
        )


def test_a_survey_is_located_from_a_sample_of_its_traces(tmp_path):
    asked = np.zeros(CUBE.shape, bool)
    ragged = np.where(ROW + COLUMN < 30, complex(np.nan, np.nan), TRACES)

    def coordinates(region):
        asked[region] = True
        return ragged.real[region], ragged.imag[region]

    np.savetxt(tmp_path / "top.txt", np.reshape([TRACES.real, TRACES.imag, plane(TRACES)], (3, -1)).T)
    assert_array_equal(place_horizon(read_horizon(tmp_path / "top.txt"), CUBE, coordinates), plane(TRACES))
    assert asked.sum() <= 400


def test_another_projection_is_refused_with_both_extents(place):
    with pytest.raises(InputError, match=r"horizon has x 10 to 20 .* seismic has x 449.*projection"):
        place("x y z", [10, 20], [30, 40], [1000, 1000])


def test_vast_line_numbers_take_no_memory(place):
    far = np.arange(20_000) * 100_000
    found = place("il xl z", 100 + far, 200 + far, np.full(len(far), 1000))
    assert found[0, 0] == 1000
    assert np.isfinite(found).sum() == 1
