"""Mistakes in URLs and credentials, and faults of the storage."""

import errno
import os
import subprocess
import sys
import threading

import pytest

from volinv import InputError
from volinv.formats import files
from volinv.formats.files import locate, retrying, writing
from volinv.formats.text import read_text


@pytest.mark.parametrize(
    "url",
    [
        "s3://key:hunter2@bucket/a.sgy",
        "s3://key:hun/hunter2@bucket/a.sgy",
        "az://box/a.sgy?sv=1&sig=hunter2",
        "https://127.0.0.1/a.sgy?X-Amz-Signature=hunter2",
        "https://hunter2@127.0.0.1/a.sgy",
    ],
)
def test_secrets_in_a_url_are_refused_and_not_echoed(url):
    with pytest.raises(InputError, match="environment") as caught:
        files.refuse_secrets(url)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("url", ["abfs://box@account.dfs.core.windows.net/a", "s3://bucket/a@2.sgy", "/a:b@c?.sgy"])
def test_look_alikes_of_secrets_pass(url):
    assert files.absolute(url) == url


@pytest.mark.parametrize(("scheme", "extra"), [("s3", "s3"), ("gs", "gcs"), ("az", "azure")])
def test_a_missing_extra_is_named(monkeypatch, scheme, extra):
    def missing(url):
        raise ImportError

    monkeypatch.setattr(files, "url_to_fs", missing)
    with pytest.raises(InputError, match=rf"volinv\[{extra}\]"):
        locate(f"{scheme}://bucket/a.sgy")


def test_a_missing_bucket_is_not_a_missing_file(s3_server):
    with pytest.raises(InputError, match="no bucket `absent`"):
        locate("s3://absent/result.zarr")
    with pytest.raises(InputError, match="no such file"):
        read_text(f"{s3_server.url}/absent.txt")


@pytest.mark.parametrize("keys", [{}, {"AWS_ACCESS_KEY_ID": "wrong", "AWS_SECRET_ACCESS_KEY": "hunter2"}])
def test_missing_or_refused_credentials(s3_server, keys):
    environment = {name: value for name, value in os.environ.items() if "ACCESS_KEY" not in name} | keys
    command = [sys.executable, "-c", f"from volinv.formats.files import locate; locate('{s3_server.url}/result.zarr')"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert "InputError: s3://bucket/result.zarr: credentials are missing, or were refused" in done.stderr
    assert "hunter2" not in done.stderr


def test_an_outage_is_waited_out(s3_server):
    url = f"{s3_server.url}/outage.txt"
    with writing(url) as file:
        file.write(b"kept")
    back = threading.Event()

    def read():
        if back.is_set():
            s3_server.resume()
        back.set()
        return fs.cat_file(path)

    fs, path = locate(url)
    fs = type(fs)(skip_instance_cache=True, config_kwargs={"retries": {"total_max_attempts": 1}})
    fs.retries = 1
    s3_server.pause()
    try:
        assert retrying(read) == b"kept"
    finally:
        s3_server.resume()


def _s3(code, status):
    from botocore.exceptions import ClientError
    from s3fs.errors import translate_boto_error

    reply = {"Error": {"Code": code}, "ResponseMetadata": {"HTTPStatusCode": status}}
    return translate_boto_error(ClientError(reply, "GetObject"))


def _gcs(status):
    from gcsfs.retry import validate_response

    try:
        validate_response(status, b"hunter2", "bucket/a")
    except Exception as error:
        return error


def _azure(status):
    from azure.core.exceptions import HttpResponseError

    error = HttpResponseError("sig=hunter2")
    error.status_code = status
    return error


def _raising(errors):
    def function():
        if errors:
            raise errors.pop()
        return "done"

    return function


def test_only_passing_faults_are_retried(monkeypatch):
    from azure.core.exceptions import ServiceRequestError

    monkeypatch.setattr(files, "_FIRST_WAIT", 0)
    passing = [_s3("SlowDown", 503), _s3("RequestTimeout", 400), _gcs(429), _gcs(502), _azure(500)]
    assert retrying(_raising([*passing, ServiceRequestError("reset"), TimeoutError()])) == "done"
    lasting = [_s3("NoSuchKey", 404), _s3("AccessDenied", 403), _gcs(403), _gcs(401), _azure(403)]
    for error in [*lasting, OSError(errno.ENOSPC, "full"), KeyError()]:
        with pytest.raises(type(error)):
            retrying(_raising([error]))


def test_retrying_gives_up_briefly(monkeypatch):
    monkeypatch.setattr(files, "_PATIENCE", 0)
    with pytest.raises(OSError, match="HTTP status 503") as caught:
        retrying(lambda: retrying(_raising([_azure(503)])))
    assert type(caught.value) is OSError
    assert "hunter2" not in str(caught.value)
    assert caught.value.__context__ is None
