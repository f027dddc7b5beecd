"""Everything in object storage, on servers at 127.0.0.1."""

import os
import socket
import subprocess
import sys
import tempfile
from email.parser import BytesParser
from pathlib import Path

import cloudpickle
import fsspec
import numpy as np
import pytest
import xarray as xr
from storage_survey import HORIZON, JOB, write_survey

import volinv
from volinv.engine import cluster, ingesting
from volinv.formats.seismic import open_source


def lay_project(root, stack):
    with tempfile.TemporaryDirectory() as folder:
        write_survey(segy := Path(folder, "near.sgy"))
        files = {"near.sgy": segy.read_bytes(), "top.txt": HORIZON.encode()}
    files["jobs/job.yaml"] = JOB.replace("STACK", f"../{stack}").encode()
    fsspec.get_mapper(str(root)).update(files)
    return f"{root}/jobs/job.yaml"


def test_the_python_api_from_s3_to_s3(s3_server, tmp_path, monkeypatch, capfd, caplog):
    tasks, submit = [], cluster.Cluster.map

    def spy(self, function, items):
        items = list(items)
        tasks.append(cloudpickle.dumps((function, items)))
        return submit(self, function, items)

    monkeypatch.setattr(cluster.Cluster, "map", spy)
    caplog.set_level("INFO")
    root = f"{s3_server.url}/api"
    job = volinv.load_job(lay_project(root, "near.zarr"))
    ingesting.ingest(f"{root}/near.sgy", f"{root}/near.zarr", workers=1)
    result = volinv.run(job, workers=1).load()

    local = volinv.load_job(lay_project(tmp_path, "near.sgy"))
    expected = volinv.invert(volinv.open_seismic(tmp_path / "near.sgy").expand_dims("stack"), local).load()
    assert (result["status"].isin([0, 4])).sum() == 10
    xr.testing.assert_equal(result, expected)
    xr.testing.assert_equal(volinv.open_result(f"{root}/jobs/result.zarr").load(), result)

    assert any(b"SeismicStore" in task for task in tasks)
    objects = fsspec.filesystem("s3").cat(root, recursive=True, on_error="omit").values()
    everything = b"".join([*tasks, *objects, "".join([*capfd.readouterr(), caplog.text]).encode()])
    assert b"s3://bucket/api/near.zarr" in everything
    for name in "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY":
        assert s3_server.environment[name].encode() not in everything


def test_nearby_traces_come_in_one_request(s3_server):
    url = f"{s3_server.url}/ranges.sgy"
    values = write_survey(url, (8, 40))
    source, region = open_source(url), (slice(0, 8), slice(28, 34))
    before = len(s3_server.requests)
    np.testing.assert_array_equal(source.read(region), values[region])
    assert len(s3_server.requests) == before + 1


def test_a_job_may_not_hold_a_signed_url(tmp_path):
    (tmp_path / "job.yaml").write_text(JOB.replace("STACK", "'s3://bucket/near.sgy?Signature=hunter2'"))
    with pytest.raises(volinv.InputError, match="environment") as caught:
        volinv.load_job(tmp_path / "job.yaml")
    assert "hunter2" not in str(caught.value)


ON_GCS = """
import volinv
from distributed import Client
from test_storage_remote import ingesting, lay_project

job = lay_project("gs://bucket", "near.zarr")
with Client(processes=False, n_workers=1, host="127.0.0.1", protocol="tcp://", dashboard_address="127.0.0.1:0"):
    ingesting.ingest("gs://bucket/near.sgy", "gs://bucket/near.zarr")
    print(int(volinv.run(job)["status"].isin([0, 4]).sum()))
"""


class WholeUploads(BytesParser):
    """gcsfs ends an upload with a bare line feed, so the emulator's mail parser would drop a last byte of 13."""

    def parsebytes(self, text):
        return super().parsebytes(text.replace(b"\n--==0==--", b"\r\n--==0==--"))


def test_ingest_and_run_on_gcs(monkeypatch):
    from gcp_storage_emulator.server import create_server

    monkeypatch.setattr("gcp_storage_emulator.server.BytesParser", WholeUploads)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # In a process of its own, since fsspec and gcsfs read these when imported. They leave no host but the emulator.
    environment = {
        **os.environ,
        "STORAGE_EMULATOR_HOST": f"http://127.0.0.1:{port}",
        "FSSPEC_GS_TOKEN": "anon",
        "FSSPEC_GCS_TOKEN": "anon",
        "NO_GCE_CHECK": "true",
        "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",
    }
    with create_server("127.0.0.1", port, in_memory=True, default_bucket="bucket"):
        command = [sys.executable, "-c", ON_GCS]
        done = subprocess.run(command, env=environment, cwd=Path(__file__).parent, capture_output=True, timeout=120)
    assert done.stdout == b"10\n", done.stderr.decode()
