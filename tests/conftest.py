import os
import threading
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="session")
def public_data() -> Path:
    """The folder of public data sets, which are not part of the repository."""
    folder = os.environ.get("VOLINV_TEST_DATA")
    if not folder:
        pytest.skip("needs the public data sets: set VOLINV_TEST_DATA to their folder")
    return Path(folder).resolve()


class S3Server:
    """moto's S3 on 127.0.0.1, with one bucket at `url`. It refuses any access key but that of `environment`.

    requests: the method, path and byte range of each request so far.
    """

    url = "s3://bucket"

    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app

        self._app = create_backend_app("s3")
        self._app.test_client().put("/bucket")
        self._lock = threading.Lock()  # moto is not thread-safe
        self._server, self._port = None, 0
        self.requests = []
        self.resume()
        self.environment = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self._port}",
            "AWS_ACCESS_KEY_ID": "dummy-access-key",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret-key",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def pause(self):
        """Refuse connections, and keep the data."""
        if server := self._server:
            self._server = None
            server.shutdown()
            server.server_close()

    def resume(self):
        """Listen again, on the same port."""
        from werkzeug.serving import WSGIRequestHandler, make_server

        class Quiet(WSGIRequestHandler):
            def log(self, *_):
                pass

        if not self._server:
            self._server = make_server("127.0.0.1", self._port, self._answer, threaded=True, request_handler=Quiet)
            self._port = self._server.server_port
            threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def _answer(self, request, respond):
        from werkzeug.wrappers import Response

        self.requests.append((request["REQUEST_METHOD"], request["PATH_INFO"], request.get("HTTP_RANGE")))
        if f"={self.environment['AWS_ACCESS_KEY_ID']}/" not in request.get("HTTP_AUTHORIZATION", ""):
            return Response("<Error><Code>InvalidAccessKeyId</Code></Error>", 403)(request, respond)
        with self._lock:
            return self._app(request, respond)


@pytest.fixture(scope="session")
def s3_server():
    """An `S3Server`, with its environment set. Tests share the bucket, so each takes a prefix of its own."""
    server = S3Server()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_S3"))]:
            patch.delenv(name)
        for name, value in server.environment.items():
            patch.setenv(name, value)
        yield server
    server.pause()


@pytest.fixture(scope="module", autouse=True)
def _one_blas_thread(request):
    """Two test processes share two cores, where BLAS's threads only spin. The test of that limit needs none set."""
    import scipy.linalg  # noqa: F401 (loads both libraries' BLAS, so that the limit reaches them)

    with threadpool_limits(None if request.module.__name__ == "test_engine_threads" else 1):
        yield
