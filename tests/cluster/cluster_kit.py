"""Stock Dask processes on loopback, and ways to look at a result."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import volinv

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
TRACES, CHUNKS = 192, 12


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def without(folder, package):
    """An environment in which `package` cannot be imported."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{package}.py").write_text(f"raise ModuleNotFoundError('No module named {package}', name='{package}')")
    return {"PYTHONPATH": str(folder)}


class Processes:
    """A scheduler that lacks volinv and allows a task no failure, and the workers that are added to it."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        environment = {**without(folder / "bare", "volinv"), "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
        self.scheduler = self._start(["scheduler", "--port", "0", "--scheduler-file", file], environment)
        self.address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]

    def add(self, **environment):
        self.workers.append(self._start(["worker", self.address, "--nthreads", "1", "--no-nanny"], environment))

    def kill_workers(self):
        while self.workers:
            with self.workers.pop() as worker:
                worker.kill()

    def close(self):
        self.kill_workers()
        with self.scheduler:
            self.scheduler.kill()

    def _start(self, arguments, environment):
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder), **environment}
        environment = {name: value for name, value in environment.items() if value is not None}
        command = [sys.executable, "-P", "-m", "dask", *arguments, *LOOPBACK]
        return subprocess.Popen(command, env=environment, cwd=self.folder, **QUIET)


def command(*arguments, **environment):
    line = [sys.executable, "-m", "volinv", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A suite that is started in the background ignores SIGINT, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(line, env=os.environ | environment, **pipes)
    finally:
        signal.signal(signal.SIGINT, previous)


def bits(url):
    """The bytes of every variable of a finished result."""
    result = volinv.open_result(url)
    assert result.volinv_finished is True
    result = result.compute(scheduler="threads")
    return {name: v.values.tolist() if name == "survey" else v.values.tobytes() for name, v in result.variables.items()}


def markers(path):
    """When each marked chunk was marked."""
    return {marker: marker.stat().st_mtime_ns for marker in Path(path, "progress/done/c").glob("*/*/0")}


def once(action):
    """A progress callback that acts when the first chunk is done."""
    calls = []

    def progress(done, total):
        calls.append(done)
        if len(calls) == 2:
            action()

    return progress
