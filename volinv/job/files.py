"""Job files: reading, writing, and the paths in them."""

import os
import posixpath
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from volinv.errors import InputError
from volinv.formats.files import refuse_secrets
from volinv.formats.text import read_text
from volinv.job.document import Document, to_yaml
from volinv.job.models import Job
from volinv.job.problems import explain

Model = TypeVar("Model", bound=BaseModel)

PATH_KEYS = frozenset({"path", "horizon", "logs", "checkshots", "deviation"})


def load_job(url: str | os.PathLike[str]) -> Job:
    """Read and validate a job file. Its paths, which are relative to the file, come back absolute or as URLs."""
    document, values = read_values(url)
    try:
        return validate(Job, values, document)
    except InputError as error:
        if "is missing" not in str(error) or not values.get("wells"):
            raise
        raise InputError(f"{error}\n`volinv calibrate` estimates what a job leaves out.") from None


def parse_job(text: str, name: str, folder: str = "") -> Job:
    """The job in YAML `text`, which messages call `name`, with its paths taken from `folder`."""
    document = Document(text, name)
    return validate(Job, _values(document, folder), document)


def read_values(url: str | os.PathLike[str]) -> tuple[Document, dict[str, Any]]:
    """A job file, and its plain values with their paths made absolute."""
    url = os.fspath(url)
    document = Document(read_text(url), url)
    return document, _values(document, url.rpartition("/")[0] if _is_url(url) else _real(os.path.dirname(url)))


def validate(model: type[Model], values: dict[str, Any], document: Document) -> Model:
    """`values` as a `model`; mistakes are told by their lines in `document`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, model, document)) from None


def _values(document: Document, folder: str) -> dict[str, Any]:
    if not isinstance(document.values, dict):
        raise InputError(f"{document.name} is not a job: expected YAML with the keys `seismic` and `method`")
    return map_paths(document.values, partial(_absolute, folder))


def dump_job(job: Job, relative_to: str | os.PathLike[str] | None = None) -> str:
    """YAML that loads as `job`, defaults spelt out. Paths are made relative to the folder `relative_to`, if given."""
    values = job.model_dump(exclude_none=True)
    rewrite = str if relative_to is None else partial(relative, os.fspath(relative_to))
    return to_yaml(map_paths(values, rewrite))


def map_paths(value: Any, rewrite: Callable[[str], str], key: str = "") -> Any:
    """`value` with every path in it rewritten."""
    if isinstance(value, dict):
        return {name: map_paths(item, rewrite, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_paths(item, rewrite) for item in value]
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


def relative(folder: str, path: str) -> str:
    """`path` as a job in `folder` would name it."""
    if _is_url(folder) or _is_url(path):
        return path.removeprefix(folder.rstrip("/") + "/")
    parent, name = os.path.split(path)
    path, folder = os.path.join(_real(parent), name), _real(folder)
    apart = (
        path.split(os.sep)[:2] != folder.split(os.sep)[:2]
    )  # they share only the root, and so will not move together
    return path if apart else os.path.relpath(path, folder)


def _real(folder: str) -> str:
    # With links resolved, `..` means the same to us as to the operating system.
    return os.path.realpath(os.path.expanduser(folder))


def _is_url(path: str) -> bool:
    return "://" in path
