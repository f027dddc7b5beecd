"""A worker's side of a cluster: it checks itself once, and then calls the function that all tasks share."""

import pickle
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from distributed import get_worker

from volinv import __version__
from volinv.errors import InputError
from volinv.formats.files import retrying

# These decide the bits of a result, or whether a task can be unpickled at all.
_LIBRARIES = ("numpy", "scipy", "numba", "zarr", "pydantic", "dask", "distributed")
_OPENING = threading.Lock()


@cache
def versions() -> dict[str, str]:
    """What a client and its workers must agree on."""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"volinv": __version__, "Python": python, **{name: version(name) for name in _LIBRARIES}}


def call(name: str, item: bytes) -> Any:
    """Call the function in the plugin `name`. A worker that joins late is checked like any other."""
    worker = get_worker()
    shared = vars(worker.plugins[name])
    with _OPENING:
        if "function" not in shared:
            try:
                shared["function"] = _open(shared["versions"], shared["pickled"])
            except InputError as error:
                raise InputError(f"on the worker {worker.address}: {error}") from None
    return shared["function"](pickle.loads(item))


def _open(wanted: dict[str, str], pickled: bytes) -> Callable[[Any], Any]:
    own = versions()
    if others := [
        f"{name} is {own.get(name)}, but {it} on the client" for name, it in wanted.items() if own.get(name) != it
    ]:
        raise InputError(f"{'; '.join(others)}: install the same versions everywhere")
    function = retrying(partial(pickle.loads, pickled))  # this opens stores, with the worker's own credentials
    if check := getattr(function, "check", None):
        check()
    return function
