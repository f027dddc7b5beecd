"""Job files: reading, writing, and the paths in them."""

import os
import posixpath
from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import ValidationError

from volinv.errors import InputError
from volinv.formats.files import refuse_secrets
from volinv.formats.text import read_text
from volinv.job.document import Document, to_yaml
from volinv.job.models import Job
from volinv.job.problems import explain

PATH_KEYS = frozenset({"path", "horizon"})


def load_job(url: str | os.PathLike[str]) -> Job:
    """Read and validate a job file. Its paths, which are relative to the file, come back absolute or as URLs."""
    url = os.fspath(url)
    folder = url.rpartition("/")[0] if _is_url(url) else _real(os.path.dirname(url))
    return parse_job(read_text(url), url, folder)


def parse_job(text: str, name: str, folder: str = "") -> Job:
    """The job in YAML `text`, which messages call `name`, with its paths taken from `folder`."""
    document = Document(text, name)
    if not isinstance(document.values, dict):
        raise InputError(f"{name} is not a job: expected YAML with the keys `seismic` and `method`")
    try:
        return Job.model_validate(_map_paths(document.values, partial(_absolute, folder)))
    except ValidationError as error:
        raise InputError(explain(error, Job, document)) from None


def dump_job(job: Job, relative_to: str | os.PathLike[str] | None = None) -> str:
    """YAML that loads as `job`, defaults spelt out. Paths are made relative to the folder `relative_to`, if given."""
    values = job.model_dump(exclude_none=True)
    rewrite = str if relative_to is None else partial(_relative, os.fspath(relative_to))
    return to_yaml(_map_paths(values, rewrite))


def _map_paths(value: Any, rewrite: Callable[[str], str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _map_paths(item, rewrite, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_map_paths(item, rewrite) for item in value]
    return rewrite(value) if key in PATH_KEYS and isinstance(value, str) and value else value


def _absolute(folder: str, path: str) -> str:
    if _is_url(path):
        refuse_secrets(path)
        return path
    path = os.path.expanduser(path)
    if _is_url(folder) and not os.path.isabs(path):
        scheme, _, rest = folder.partition("://")
        return f"{scheme}://{posixpath.normpath(posixpath.join(rest, path))}"
    return os.path.normpath(os.path.join(folder, path))


def _relative(folder: str, path: str) -> str:
    if _is_url(folder) or _is_url(path):
        return path.removeprefix(folder.rstrip("/") + "/")
    parent, name = os.path.split(path)
    return os.path.relpath(os.path.join(_real(parent), name), _real(folder))


def _real(folder: str) -> str:
    # With links resolved, `..` means the same to us as to the operating system.
    return os.path.realpath(os.path.expanduser(folder))


def _is_url(path: str) -> bool:
    return "://" in path
