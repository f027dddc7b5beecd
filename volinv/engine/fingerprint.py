"""What a result was made from, so that a resumed run never mixes two jobs."""

import hashlib
import json
from collections.abc import Mapping
from functools import partial
from typing import Any

from volinv import __version__
from volinv.formats.files import absolute, reading, retrying
from volinv.formats.result_layout import Layout
from volinv.formats.result_store import FORMAT, Store
from volinv.formats.seismic_zarr import metadata_files
from volinv.job import Job
from volinv.job.files import PATH_KEYS

_HASHED_BYTES = 2**24
_REVISION_KEYS = ("ETag", "etag", "md5Hash", "mtime", "LastModified", "last_modified")


def fingerprint(job: Job, layout: Layout, inputs: Mapping[str, str]) -> dict[str, str]:
    """Digests of the `job` and of its `inputs`, from their `digests`. Paths are left out, so a project may be moved."""
    settings = _without_paths(_settings(job), [])
    return {
        "job": _hash([settings, layout.traces, layout.samples, __version__, FORMAT]),
        "inputs": inputs_digest(job, inputs),
    }


def inputs_digest(job: Job, inputs: Mapping[str, str]) -> str:
    """One digest of all the `digests` of a job."""
    return _hash([inputs[absolute(path)] for path in input_paths(job)])


def digests(job: Job) -> dict[str, str]:
    """The `digest` of every file that the job names, by URL."""
    return {url: retrying(partial(digest, url)) for url in dict.fromkeys(map(absolute, input_paths(job)))}


def input_paths(job: Job) -> list[str]:
    """Every file that the job names, less its output."""
    paths: list[str] = []
    _without_paths(_settings(job), paths)
    return paths


def digest(url: str) -> str:
    """Changes when the file does: from its content if it is small, else from its size and its ETag or time."""
    with reading(absolute(url)) as (fs, path):
        info = fs.info(path)
        if info["type"] == "directory":
            # Our stores record what they were made from. Rewriting any other renews its metadata.
            return _hash(Store(url).attrs.get("fingerprint") or list(map(_revision, metadata_files(absolute(url)))))
        if info["size"] <= _HASHED_BYTES:
            return hashlib.sha256(fs.cat_file(path)).hexdigest()
        return _hash(_revision(info))


def _revision(info: dict[str, Any]) -> list:
    return [info["size"], next((str(info[key]) for key in _REVISION_KEYS if info.get(key)), None)]


def _settings(job: Job) -> dict[str, Any]:
    return job.model_dump(exclude={"output": {"path"}, "chunks": True, "wells": True, "calibration": True})


def _hash(values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _without_paths(value: Any, paths: list[str], key: str = "") -> Any:
    """Move every path in `value` to `paths`."""
    if isinstance(value, dict):
        return {name: _without_paths(item, paths, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_paths(item, paths) for item in value]
    if key in PATH_KEYS and isinstance(value, str):
        paths.append(value)
        return ""
    return value
