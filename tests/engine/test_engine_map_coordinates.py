"""Horizons by x and y, on their way through the engine."""

import numpy as np
import pytest
from engine_toy import GRID, toy_job, toy_stacks

from volinv.engine import check, invert, open_truth, synth
from volinv.errors import InputError
from volinv.formats.segy.writer import SegyWriter

ROW, COLUMN = np.indices(GRID.shape)
X, Y = 300_000.0 + 20 * COLUMN, 7_000_000.0 + 20 * ROW


def window(folder):
    """From a top that dips 4 ms in 20 m eastward, down to 1200 ms."""
    x, y = np.meshgrid(np.arange(-45, 200, 30), np.arange(-45, 200, 30))
    np.savetxt(folder / "top.xyz", np.reshape([300_000 + x, 7_000_000 + y, 1099 + x / 5], (3, -1)).T)
    return {"top": {"horizon": str(folder / "top.xyz")}, "base": 1200}


def test_arrays_are_located_by_their_coordinates(tmp_path):
    job = toy_job(window=window(tmp_path))
    with pytest.raises(InputError, match="no map coordinates"):
        invert(toy_stacks(), job)
    stacks = toy_stacks().assign_coords(cdp_x=(GRID.dims[::-1], X.T), cdp_y=("inline", Y[:, 0]))
    echo = invert(stacks, job).echo.compute()
    first = echo.time.where(echo.notnull()).min([dim for dim in echo.dims if dim not in GRID.dims])
    np.testing.assert_array_equal(first.transpose(*GRID.dims), 1100 + 4 * COLUMN)


def test_files_are_located_by_their_headers(tmp_path):
    for survey, cube in zip(("base", "2001"), toy_stacks(), strict=True):
        with SegyWriter(tmp_path / f"{survey}.sgy", GRID) as writer:
            writer.write(GRID.everywhere, cube.values, X, Y)
    assert check(toy_job(tmp_path, window=window(tmp_path))).samples == (26 - COLUMN.max(), 26)


def test_a_synthetic_survey_lies_on_the_horizon(tmp_path):
    job = toy_job(window=window(tmp_path))
    assert check(job).sizes is None
    synth(job, inlines=3, crosslines=4, dt=4, output=tmp_path)
    truth = open_truth(tmp_path / "truth.zarr")
    assert (truth.cdp_x.values.mean(), truth.cdp_y.values.mean()) == pytest.approx((300_075, 7_000_075))


def test_a_stray_line_number_implies_no_vast_grid(tmp_path):
    (tmp_path / "top.txt").write_text("il xl z\n1 1 1100\n2 2 1100\n2000000000 2000000000 1100")
    with pytest.raises(InputError, match="stray number"):
        check(toy_job(window={"top": {"horizon": str(tmp_path / "top.txt")}, "base": 1200}))
