import numpy as np
import pytest
import xarray as xr
from engine_toy import FAILS, GRID, horizon, toy_job, toy_stacks, write_cube

from volinv.engine import invert
from volinv.engine.chunks import bytes_per_trace, lay_out
from volinv.engine.problem import pose
from volinv.errors import InputError
from volinv.formats.geometry import Geometry


def test_constant_window_includes_both_ends_and_is_nan_outside():
    stacks = toy_stacks()
    result = invert(stacks, toy_job())
    assert result.echo.chunks and result.echo.dims == ("survey", "inline", "crossline", "time")
    result = result.compute()
    inside = (stacks.time >= 1100) & (stacks.time <= 1200)
    np.testing.assert_array_equal(result.echo, stacks.where(inside))
    np.testing.assert_array_equal(result.clock[2, 3], stacks.time.where(inside))
    assert (result.length == 26).all() and (result.status == 0).all()
    assert list(result.survey.values) == ["base", "2001"]


def test_horizon_windows_share_a_few_lengths_filled_with_real_seismic(tmp_path):
    top = np.linspace(990, 1440, 48).reshape(GRID.shape)
    base = top + np.random.default_rng(0).uniform(20, 230, GRID.shape)
    top[1, 1], base[2, 2] = np.nan, top[2, 2] - 10
    window = {"top": horizon(tmp_path / "top.txt", top), "base": horizon(tmp_path / "base.txt", base - 8, shift=8)}
    stacks = toy_stacks()
    result = invert(stacks, toy_job(window=window)).compute()

    inside = (GRID.time >= top[..., None]) & (GRID.time <= base[..., None])
    np.testing.assert_array_equal(result.echo, np.where(inside, stacks, np.nan))
    np.testing.assert_array_equal(result.clock, np.where(inside, GRID.time, np.nan))
    assert np.argwhere(result.status.values == 2).tolist() == [[1, 1], [2, 2]]
    assert set(result.length.values[result.status == 0]) == {16, 32, 48, inside.sum(axis=-1).max()}
    # At the end of the trace, all the extra samples lie above the window.
    np.testing.assert_allclose(result.misfit[-1, -1], stacks[:, -1, -1, -16:].sum(), rtol=1e-5)


def test_traces_that_are_not_inverted_are_marked_and_nan():
    stacks = toy_stacks()
    stacks[0, 0, 0], stacks[1, 0, 1], stacks[1, 0, 2, 30], stacks[0, 0, 3, 30] = np.nan, 0, np.inf, FAILS
    stacks[0, 0, 4, 100] = np.nan  # outside the window
    result = invert(stacks, toy_job()).compute()
    assert result.status[0, :5].values.tolist() == [1, 1, 1, 3, 0]
    assert result.drop_vars("status").isel(inline=0, crossline=slice(4)).count().to_dataarray().sum() == 0


def test_random_streams_follow_the_seed_and_the_line_numbers_only():
    stacks = toy_stacks()
    whole = invert(stacks, toy_job()).compute()
    assert len(np.unique(whole.draws.sel(time=1100))) == 2 * 48
    shuffled = stacks.isel(inline=slice(None, None, -1)).transpose("time", "crossline", "stack", "inline").chunk(5)
    xr.testing.assert_equal(invert(shuffled, toy_job(chunks={"inline": 1, "crossline": 3})), whole)
    xr.testing.assert_equal(invert(stacks.sel(inline=14), toy_job()), whole.sel(inline=[14]))
    assert not (invert(stacks, toy_job(seed=1)).draws == whole.draws).any()


def test_cubes_are_extended_by_their_edge_and_their_holes_are_no_data(tmp_path):
    cube = toy_stacks()[0]
    cube[3, 3] = np.nan
    job = toy_job(
        method={"background": {"path": write_cube(tmp_path / "c.sgy", cube)}}, window={"top": 0, "base": 1040}
    )
    result = invert(toy_stacks(), job).compute()
    np.testing.assert_array_equal(result.above[1, 2, :11], cube[1, 2, [0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7]])
    assert np.argwhere(result.status.values == 1).tolist() == [[3, 3]]
    np.testing.assert_array_equal(invert(toy_stacks()[:, 1:3], job).above, result.above[1:3])
    write_cube(tmp_path / "c.sgy", cube[..., :12])
    with pytest.raises(InputError, match=r"c\.sgy runs from 1000 to 1044 ms: it must cover 1000 to 1052"):
        invert(toy_stacks(), job)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stacks: stacks.values, "must be an xarray.DataArray"),
        (lambda stacks: stacks[0], "it needs stack, time"),
        (lambda stacks: stacks[:1], "holds 1 and the job has 2"),
        (lambda stacks: stacks.drop_vars("time"), "needs a `time` coordinate"),
        (lambda stacks: stacks.isel(time=[0, 1, 3]), "even steps"),
        (lambda stacks: stacks.isel(inline=[0, 0]), "each given once"),
        (lambda stacks: stacks.isel(time=slice(60, None)), "1100 to 1200 ms holds no sample.*1240 to 1476"),
    ],
)
def test_bad_arrays_are_explained(change, message):
    with pytest.raises(InputError, match=message):
        invert(change(toy_stacks()), toy_job())


def _layout(shape, samples=120, **changes):
    axes = {"inline": np.arange(shape[0]), "crossline": np.arange(shape[1])}
    problem = pose(toy_job(**changes), Geometry(axes, 1000 + 4.0 * np.arange(samples)))
    return lay_out(problem, problem.model.inverter.outputs, located=True), problem.model.inverter


def test_chunks_follow_cost_and_memory():
    assert _layout((20, 30))[0].traces == (4, 8)
    assert _layout((4000, 4000))[0].traces == (16, 32)  # ten seconds
    assert _layout((4000, 2))[0].traces == (128, 2)
    assert _layout((20, 30), chunks={"crossline": 99})[0].traces == (1, 30)
    layout, inverter = _layout((4000, 4000), 3000, output={"realisations": 1000}, window={"top": 1000, "base": 9000})
    assert np.prod(layout.traces) * bytes_per_trace(inverter.outputs, inverter.labels, 2001) <= 2**26
    assert np.prod(layout.chunks("draws")) * 4 <= 2**22
    with pytest.raises(InputError, match=r"chunks\.trace: the seismic's dimensions are inline and crossline"):
        _layout((20, 30), chunks={"trace": 5})
