"""A cluster that cannot do the work says why."""

import os
import shutil
import socket

import dask
import pytest
from cluster_kit import Processes, markers, without

from volinv import InputError, Job, load_job, run
from volinv.engine import cluster, local


def test_no_workers(cheap_job, empty, out, caplog):
    with pytest.raises(TimeoutError, match=r"no workers for 0\.2 s.*--wait"):
        run(cheap_job, output=out, scheduler=empty.address, wait=0.2)
    assert "waiting up to 0.2 s" in caplog.text


def test_an_unreachable_scheduler_costs_no_earlier_result(cheap_job, reference, out):
    shutil.copytree(cheap_job.parent / "reference.zarr", out)
    before = markers(out)
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="no Dask scheduler answers at"):
            run(cheap_job, output=out, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", overwrite=True)
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        run(cheap_job, output=out, scheduler="nonsense://127.0.0.1:1", overwrite=True)
    assert markers(out) == before


def test_a_scheduler_that_dies(cheap_job, tmp_path, out):
    doomed = Processes(tmp_path)
    try:
        with (
            dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
            pytest.raises(ConnectionError, match=r"Dask scheduler.*run again to resume"),
        ):
            run(cheap_job, output=out, scheduler=doomed.address, progress=lambda *_: doomed.scheduler.kill())
    finally:
        doomed.close()


def test_a_late_worker_of_another_version(cheap_job, empty, tmp_path, out):
    (tmp_path / "numba-0.1.dist-info").mkdir()
    (tmp_path / "numba-0.1.dist-info/METADATA").write_text("Name: numba\nVersion: 0.1\n")
    with pytest.raises(InputError, match=r"on the worker tcp.*numba is 0\.1, but .* on the client"):
        run(cheap_job, output=out, scheduler=empty.address, progress=lambda *_: empty.add(PYTHONPATH=str(tmp_path)))
    assert not markers(out)


def test_a_worker_without_volinv(cheap_job, empty, tmp_path, out):
    empty.add(**without(tmp_path, "volinv"))
    with pytest.raises(InputError, match="a worker cannot import volinv: install volinv"):
        run(cheap_job, output=out, scheduler=empty.address)


def test_a_worker_without_credentials(cheap_job, empty, s3_server):
    empty.add(AWS_ACCESS_KEY_ID=None, AWS_SECRET_ACCESS_KEY=None)
    with pytest.raises(InputError, match=r"on the worker .*credentials are missing"):
        run(cheap_job, output=f"{s3_server.url}/keyless.zarr", scheduler=empty.address)


def test_a_worker_without_the_extra(cheap_job, empty, s3_server, tmp_path):
    empty.add(**without(tmp_path, "s3fs"))
    with pytest.raises(InputError, match=r"on the worker .*volinv\[s3\]"):
        run(cheap_job, output=f"{s3_server.url}/extra.zarr", scheduler=empty.address)


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs a path that differs between processes")
def test_paths_that_workers_cannot_see(cheap_job, pair, tmp_path, monkeypatch, out):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"on the worker .*output .* is not the one that the client has made"):
        run(cheap_job, output="/proc/self/cwd/elsewhere.zarr", scheduler=pair.address)
    assert not (pair.folder / "elsewhere.zarr").exists()
    monkeypatch.chdir(cheap_job.parent)
    job = load_job(cheap_job).model_dump()
    job["seismic"]["stacks"][0]["path"] = "/proc/self/cwd/base_08.sgy"
    with pytest.raises(InputError, match=r"on the worker .*base_08\.sgy: no such file.*every worker mounts"):
        run(Job(**job), output=out, scheduler=pair.address)


def test_local_workers_are_not_replaced_for_ever(monkeypatch):
    monkeypatch.setattr(local, "_REPLACEMENTS", 1)
    with (
        pytest.raises(ChildProcessError, match=r"workers keep stopping \(exit status 3\)"),
        cluster.connect(1, None, 300) as workers,
        workers.map(os._exit, [3]) as values,
    ):
        list(values)
