"""Whatever happens to a run, its result has the same bits."""

import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import fsspec
import psutil
import pytest
import xarray as xr
from cluster_kit import CHUNKS, TRACES, bits, command, markers, once
from distributed import Client

import volinv
from volinv import InputError, run


def test_two_workers_on_the_callers_client_give_the_bits_of_one(cheap_job, reference, pair, out):
    with Client(pair.address) as client:
        run(cheap_job, output=out)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
        assert not [name for names in plugins.values() for name in names if "volinv" in name]
        assert volinv.open_result(out).status.count().compute() == TRACES  # the Dataset travels to workers
    assert bits(out) == reference


def test_workers_may_come_late_and_all_be_killed(cheap_job, reference, empty, out, caplog):
    def replace():
        empty.kill_workers()
        empty.add()

    empty.add()
    run(cheap_job, output=out, scheduler=empty.address, progress=once(replace))
    assert "no workers: waiting up to 300 s" in caplog.text
    assert bits(out) == reference


def test_a_killed_local_worker_is_replaced(cheap_job, reference, out):
    killed = []

    def kill():
        (worker,) = (child for child in psutil.Process().children() if "volinv.engine.worker" in child.cmdline())
        worker.kill()
        killed.append(worker)

    run(cheap_job, output=out, workers=1, progress=once(kill))
    assert killed and bits(out) == reference


def test_a_run_killed_with_sigkill_resumes_at_once_and_redoes_nothing(cheap_job, reference, pair, out):
    kill = "lambda done, total: done >= 48 and os.kill(os.getpid(), 9)"
    script = f"import os, volinv; volinv.run({str(cheap_job)!r}, output={str(out)!r}, workers=1, progress={kill})"
    # The worker holds the pipe too, so this returns only once that has gone as well.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120).returncode == -9
    before = markers(out)
    assert 3 <= len(before) < CHUNKS and xr.open_zarr(out).volinv_finished is False
    run(cheap_job, output=out, scheduler=pair.address)
    assert before.items() < markers(out).items() and bits(out) == reference


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_command_cleanly(cheap_job, reference, pair, empty, out, stop):
    with command("run", cheap_job, "--output", out, DASK_SCHEDULER_ADDRESS=empty.address) as process:
        assert any("no workers" in line for line in process.stderr)
        process.send_signal(stop)
        assert process.wait(60) == 1
        assert process.stderr.read().strip() == (
            "stopped: finished chunks are kept, so run again, without --overwrite, to resume"
        )
    run(cheap_job, output=out, scheduler=pair.address)
    assert bits(out) == reference


def test_from_s3_to_s3_while_the_server_is_away_for_some_seconds(cheap_job, reference, pair, s3_server):
    folder = f"{s3_server.url}/survival"
    for path in cheap_job, *cheap_job.parent.glob("*.sgy"):
        with fsspec.open(f"{folder}/{path.name}", "wb") as file:
            file.write(path.read_bytes())
    back = threading.Timer(4, s3_server.resume)
    try:
        run(f"{folder}/job.yaml", scheduler=pair.address, progress=once(lambda: (s3_server.pause(), back.start())))
    finally:
        back.cancel()
        s3_server.resume()
    assert bits(f"{folder}/oil-production.zarr") == reference


@pytest.fixture
def small_disk(tmp_path):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", tmp_path], capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_is_named_and_the_run_resumes_once_it_is_cleared(cheap_job, reference, pair, small_disk, out):
    (small_disk / "ballast").write_bytes(bytes(7 * 2**20))
    with pytest.raises(OSError, match=r"the disk of .*out\.zarr is full.*run again to resume"):
        run(cheap_job, output=out, scheduler=pair.address)
    assert 0 < len(markers(out)) < CHUNKS and xr.open_zarr(out).volinv_finished is False
    (small_disk / "ballast").unlink()
    run(cheap_job, output=out, scheduler=pair.address)
    assert bits(out) == reference


def test_lost_and_damaged_chunks_are_noticed_and_only_they_are_redone(cheap_job, reference, pair, out):
    shutil.copytree(cheap_job.parent / "reference.zarr", out)
    (out / "porosity_mean/c/0/0/0").unlink()
    (out / "porosity_std/c/1/0/0").write_bytes(b"torn")
    shutil.copy(out / "misfit/c/0/1", out / "misfit/c/2/0")  # whole in itself, but another chunk's
    (out / "progress/done/c/3/0/0").write_bytes(b"")
    (out / "inline/c/0").write_bytes(b"torn")
    before = markers(out)
    run(cheap_job, output=out, scheduler=pair.address)
    assert len(before.items() - markers(out).items()) == 4 and bits(out) == reference


def test_of_two_runs_started_together_one_finishes(cheap_job, reference, pair, out):
    barrier = threading.Barrier(2)

    def attempt(_):
        barrier.wait()
        try:
            run(cheap_job, output=out, scheduler=pair.address)
        except InputError as error:
            return str(error)
        return "finished"

    with ThreadPoolExecutor(2) as pool:
        loser, winner = sorted(pool.map(attempt, range(2)))
    assert winner == "finished" and loser.startswith("another run has taken over")
    assert bits(out) == reference


def test_a_live_run_refuses_another_job_and_yields_to_overwrite(cheap_job, reference, pair, out):
    other = volinv.load_job(cheap_job).model_copy(update={"seed": 7})

    def rival():
        with pytest.raises(InputError, match="different job"):
            run(cheap_job, output=out, scheduler=pair.address)
        run(cheap_job, output=out, scheduler=pair.address, overwrite=True)

    with pytest.raises(InputError, match="another run has taken over"):
        run(other, output=out, scheduler=pair.address, progress=once(rival))
    assert bits(out) == reference
