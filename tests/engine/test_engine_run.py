import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
import yaml
from engine_toy import GRID, horizon, toy_job, toy_stacks, write_cube, write_stacks

from volinv.engine import check, invert, open_result, open_truth, run, synth, write_truth
from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.result_store import Store
from volinv.formats.seismic import open_seismic

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning", "error::FutureWarning")


pytestmark = pytest.mark.usefixtures("client")


@pytest.fixture
def job(tmp_path):
    write_stacks(tmp_path, toy_stacks())
    return toy_job(tmp_path)


def test_run_stores_what_invert_gives_and_plain_xarray_opens_it(tmp_path):
    stacks = toy_stacks()
    stacks[1, 2, 2] = np.nan
    write_stacks(tmp_path, stacks)
    top = np.linspace(1010, 1400, 48).reshape(GRID.shape)
    top[0, 1] = np.nan
    job = toy_job(tmp_path, window={"top": horizon(tmp_path / "top.txt", top), "base": 1420})
    calls = []
    run(job, progress=lambda *call: calls.append(call))
    assert calls[0] == (0, 48) and calls[-1] == (48, 48) and len(calls) == 5

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = xr.open_zarr(tmp_path / "out.zarr")
    files = xr.concat(
        [open_seismic(stack.path) for stack in job.seismic.stacks], "stack", coords="different", compat="equals"
    )
    xr.testing.assert_equal(result.load(), invert(files, job).compute())
    assert result.status.dtype == np.uint8 and (result.status[0, 1], result.status[2, 2]) == (2, 1)
    assert result.status.flag_values == [0, 1, 2, 3, 4, 255] and result.status.flag_meanings.endswith("pending")
    assert result.echo.sel(survey="2001").cdp_y[1, 0] == 2016
    assert all({"units", "long_name"} <= variable.attrs.keys() for variable in result.variables.values())
    assert result.volinv_format == 1 and yaml.safe_load(result.job)["window"]["base"] == 1420


def test_a_line_of_long_traces_stores_only_its_window_with_checksums(tmp_path):
    write_stacks(tmp_path, toy_stacks(Geometry({"trace": np.arange(5, 15)}, 4.0 * np.arange(3000))))
    result = run(toy_job(tmp_path))
    assert result.clock.dims == ("trace", "time") and result.clock.count() == 10 * 26
    (stored,) = (path for path in (tmp_path / "out.zarr/clock/c").rglob("*") if path.is_file())
    stored.write_bytes(stored.read_bytes()[:-1] + b"?")
    with pytest.raises(ValueError, match="checksum"):
        result.clock.load()


def test_an_interrupted_run_warns_and_resumes_without_redoing_chunks(tmp_path):
    stacks = toy_stacks()
    stacks.loc[:, 20, :, 1100] = 20
    write_stacks(tmp_path, stacks)
    job = toy_job(tmp_path, method={"log": str(tmp_path)}, chunks={"inline": 1, "crossline": 8})
    (tmp_path / "stop").touch()
    with pytest.raises(InputError, match="told to stop"):
        run(job)
    with pytest.warns(UserWarning, match="unfinished, with 5 of 6 chunks"):
        assert (open_result(job.output.path).status.sel(inline=20) == 255).all()

    (tmp_path / "stop").unlink()
    calls = []
    result = run(job, progress=lambda *call: calls.append(call))
    assert calls == [(40, 48), (48, 48)]
    assert (tmp_path / f"{os.getpid()}.log").read_text().splitlines() == ["bind", *["block 8"] * 6]
    xr.testing.assert_equal(result.reset_coords(drop=True), invert(stacks, job))


def test_another_job_or_changed_input_is_refused_until_overwritten(tmp_path, job):
    run(job)
    with pytest.raises(InputError, match=r"different job.*--overwrite"):
        run(toy_job(tmp_path, seed=1))
    write_stacks(tmp_path, 2 * toy_stacks())
    with pytest.raises(InputError, match="input files that have since changed"):
        run(job)
    (tmp_path / "out.zarr/notes.txt").write_text("mine")
    result = run(toy_job(tmp_path, window={"top": 1400, "base": 1420}), overwrite=True)
    assert result.clock.count() == 48 * 6 and (tmp_path / "out.zarr/notes.txt").read_text() == "mine"


def test_only_a_result_is_overwritten_or_opened(tmp_path, job):
    write_truth(toy_stacks()[0].to_dataset(name="echo"), tmp_path / "truth.zarr")
    before = sorted(tmp_path.rglob("*"))
    for path in tmp_path, tmp_path / "base.sgy", tmp_path / "truth.zarr":
        with pytest.raises(InputError, match="not a volinv result"):
            run(job, output=path, overwrite=True)
        with pytest.raises(InputError, match=r"not a (volinv )?result"):
            open_result(path)
    assert sorted(tmp_path.rglob("*")) == before
    with pytest.raises(InputError, match="does not exist"):
        open_result(tmp_path / "none.zarr")
    with pytest.raises(InputError, match="cannot write"):
        run(job, output=tmp_path / "base.sgy/out.zarr")


def test_a_result_at_a_url_and_one_of_a_newer_format(job):
    url = "memory://engine/out.zarr"
    assert (run(job, output=url).status == 0).all()
    assert Store(url).done().all()
    Store(url).annotate({"volinv_format": 2})
    with pytest.raises(InputError, match=r"format 2.*upgrade volinv"):
        open_result(url)


def test_stacks_that_disagree_are_refused(tmp_path, job):
    write_cube(tmp_path / "2001.sgy", toy_stacks()[1, :, :, ::2])
    with pytest.raises(
        InputError, match=r"2001\.sgy differs from .*base\.sgy, with a sample interval of 8 ms against 4"
    ):
        run(job)
    assert not (tmp_path / "out.zarr").exists()


def test_a_script_without_a_main_guard_runs_quietly_on_loopback(tmp_path, job):
    script = tmp_path / "script.py"
    script.write_text(f"""
import json, pathlib, psutil, volinv, engine_toy
folder, hosts = pathlib.Path({str(tmp_path)!r}), set()
def look(done, total):
    for process in psutil.Process(), *psutil.Process().children():
        hosts.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")
volinv.run(engine_toy.toy_job(folder), output=folder / "two.zarr", workers=2, progress=look)
print(json.dumps([sorted(hosts), len(psutil.Process().children())]))
""")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True, timeout=120)
    assert done.stderr == "" and json.loads(done.stdout) == [["127.0.0.1"], 0]
    xr.testing.assert_equal(open_result(tmp_path / "two.zarr"), run(job))


def test_synth_writes_a_survey_whose_result_overlays_its_truth(tmp_path):
    top = np.linspace(1010, 1300, 48).reshape(GRID.shape)
    top[1, 1] = np.nan
    original = toy_job(tmp_path, window={"top": horizon(tmp_path / "top.txt", top), "base": 1330})
    folder = tmp_path / "made"
    path = synth(original, inlines=4, crosslines=6, dt=2, output=folder)
    written = yaml.safe_load(path.read_text())
    assert [stack["path"] for stack in written["seismic"]["stacks"]] == ["base.sgy", "2001.sgy"]
    assert written["output"]["path"] == "out.zarr" and written["window"]["top"]["horizon"] == "../top.txt"

    truth, result = open_truth(folder / "truth.zarr").load(), run(toy_job(folder, window=original.window)).load()
    xr.testing.assert_equal(truth.echo, result.echo)
    assert truth.inline.values.tolist() == [12, 14, 16, 18] and (truth.cdp_x.diff("crossline") == 25).all()
    assert result.status[0, 0] == 2 and (result.status == 0).sum() == 23
    assert not (result.draws == truth.echo).any()  # the sampler's stream is not the one that drew the truth
    with pytest.raises(InputError, match="covers 6 inlines and 8 crosslines"):
        synth(original, inlines=7, crosslines=6, dt=2, output=tmp_path / "wide")


def test_synth_replaces_only_its_own_untouched_files(tmp_path, job):
    size, folder = {"inlines": 1, "crosslines": 3, "dt": 4}, tmp_path / "made"
    with pytest.raises(InputError, match=r"base\.sgy is the job or one of its inputs"):
        synth(job, **size, output=tmp_path, overwrite=True)
    path = synth(job, **size, output=folder)
    with pytest.raises(InputError, match="--overwrite"):
        synth(job, **size, output=folder)
    synth(job, **size | {"crosslines": 5}, output=folder, overwrite=True)
    assert open_seismic(folder / "base.sgy").sizes == {"inline": 1, "crossline": 5, "time": 26}
    path.write_text("# edited")
    with pytest.raises(InputError, match=r"job\.yaml is not as `volinv synth` wrote it"):
        synth(job, **size, output=folder, overwrite=True)


def test_synth_takes_the_grid_of_a_cube(tmp_path):
    job = toy_job(tmp_path, method={"background": {"path": write_cube(tmp_path / "cube.sgy", toy_stacks()[0])}})
    with pytest.raises(InputError, match="ask for 6 inlines and 8 crosslines at 4 ms"):
        synth(job, inlines=2, crosslines=2, dt=4, output=tmp_path / "made")
    synth(job, inlines=6, crosslines=8, dt=4, output=tmp_path / "made")
    assert (run(toy_job(tmp_path / "made", method=job.method)).status == 0).all()


def test_write_truth_keeps_values_labels_and_coordinates(tmp_path):
    truth = toy_stacks().rename(stack="survey").assign_coords(survey=["a", "b"]).to_dataset(name="echo")
    truth = truth.assign_coords(
        cdp_x=truth.inline * 25.0 + truth.crossline, cdp_y=truth.crossline * 25.0 + truth.inline
    )
    write_truth(truth, tmp_path / "truth.zarr")
    xr.testing.assert_equal(open_truth(tmp_path / "truth.zarr"), truth.transpose("survey", "inline", ...))


def test_check_counts_and_estimates(tmp_path, job):
    top = np.full(GRID.shape, 1400.0)
    top[0, :3] = np.nan
    found = check(toy_job(tmp_path, window={"top": horizon(tmp_path / "top.txt", top), "base": 2000}))
    assert (found.sizes, found.traces, found.samples) == ({"inline": 6, "crossline": 8, "time": 120}, 45, (20, 20))
    assert found.bytes == 45 * (6 * 20 * 4 + 9) and found.seconds == 45 * found.seconds_per_trace > 0
    assert found.prior.warnings == ("128 traces of 20",)
    assert "3 of 48 traces have no window" in found.notes[0] and "cut short" in found.notes[1]
    (tmp_path / "2001.sgy").unlink()
    with pytest.raises(InputError, match=r"2001\.sgy: no such file"):
        check(job)


def test_check_without_stacks_says_what_it_assumed(tmp_path):
    found = check(toy_job(tmp_path))
    assert (found.traces, found.samples) == (None, (26, 26)) and "an assumed 4 ms" in found.notes[0]
    assert check(toy_job(), dt=2).samples == (51, 51)
