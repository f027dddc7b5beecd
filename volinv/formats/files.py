"""Paths and URLs alike, through fsspec."""

import os
import random
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, TypeVar

from fsspec import AbstractFileSystem, url_to_fs

from volinv.errors import InputError
from volinv.formats.faults import passing, unauthorised

Location = str | os.PathLike[str]
T = TypeVar("T")

_PATIENCE = 90.0  # seconds of retrying
_FIRST_WAIT, _LONGEST_WAIT = 0.25, 10.0
_EXTRAS = {"s3": "s3", "s3a": "s3", "gs": "gcs", "gcs": "gcs", "az": "azure", "abfs": "azure", "abfss": "azure"}
_CREDENTIALS = {
    "s3": "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
    "gcs": "GOOGLE_APPLICATION_CREDENTIALS",
    "azure": "AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT_NAME with a key or an identity",
}
_reached: set[tuple[str, str]] = set()  # the buckets that have answered this process


def absolute(location: Location) -> str:
    """A name for the file that holds in any working folder."""
    url = os.fspath(location)
    refuse_secrets(url)
    return url if "://" in url else os.path.abspath(os.path.expanduser(url))


def refuse_secrets(url: str) -> None:
    """URLs go into results, messages and tasks, so none may hold a password, a token or a signature."""
    scheme, _, rest = url.partition("://")
    if not rest or scheme == "file":
        return
    user, at, _ = rest.partition("@")
    # A secret key may hold slashes. Azure's `container@account` is no secret.
    named = at and (":" in user.partition("/")[0] or ("/" not in user and _EXTRAS.get(scheme) != "azure"))
    if named or "?" in rest:
        part = "a user or password" if named else "a query (from `?` on), such as a token or signature"
        raise InputError(f"a {scheme}:// URL holds {part}. Remove that, and put credentials in the environment.")


def locate(url: str) -> tuple[AbstractFileSystem, str]:
    """The file system, with credentials from this process's environment, and the path within it."""
    refuse_secrets(url)
    extra = _extra(url)
    with _explained(url):
        try:
            fs, path = url_to_fs(url)
        except (ImportError, ValueError) as error:
            if not extra:
                raise InputError(f"{url}: cannot open this kind of URL. {error}") from None
            if isinstance(error, ImportError):
                raise InputError(f"{url}: this needs the extra `{extra}`: pip install 'volinv[{extra}]'") from None
            raise PermissionError from None  # its text may quote a connection string
        if extra:
            fs.invalidate_cache()  # other processes write here too
            _reach(url, fs, path)
    return fs, path


def retrying(function: Callable[[], T]) -> T:
    """Call `function`, and again after faults of the storage that may pass. If they do not, raise a plain OSError."""
    deadline, wait = None, _FIRST_WAIT
    while True:
        try:
            return function()
        except Exception as error:
            if not (fault := passing(error)):
                raise
        deadline = deadline or time.monotonic() + _PATIENCE
        if time.monotonic() >= deadline:
            raise OSError(f"the storage has failed for {_PATIENCE:g} s ({fault}). Run again once it is back.")
        time.sleep(wait * random.uniform(0.5, 1))  # so that workers do not all return at once
        wait = min(2 * wait, _LONGEST_WAIT)


@contextmanager
def reading(url: str) -> Iterator[tuple[AbstractFileSystem, str]]:
    """`locate`, with a user's mistakes turned into `InputError`, and faults that may pass into `ConnectionError`."""
    try:
        with _explained(url):
            yield locate(url)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{url}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{url}: this is a folder. Name a file in it.") from None
    except PermissionError:
        raise InputError(f"{url}: no permission to read it. Check who may read the file.") from None


def read_ranges(url: str, starts: Sequence[int], ends: Sequence[int]) -> list[bytes]:
    """Stretches of a file, asked for all at once, and again after faults that may pass."""

    def attempt() -> list[bytes]:
        with reading(url) as (fs, path):
            pieces = fs.cat_ranges([path] * len(starts), list(starts), list(ends), on_error="raise")
            for piece in pieces:
                if isinstance(piece, Exception):  # some file systems ignore `on_error`
                    raise piece
            return pieces

    return retrying(attempt)


def is_folder(url: str) -> bool:
    """Whether there is a folder at `url`, and not a file. If there is neither, that is an `InputError`."""
    return _info(url)["type"] == "directory"


def size_of(url: str) -> int:
    """A file's length in bytes."""
    if (info := _info(url))["type"] == "directory":
        raise InputError(f"{url}: this is a folder. Name a file in it.")
    return info["size"]


@contextmanager
def writing(url: str) -> Iterator[IO[bytes]]:
    """A binary file that takes its final name, in place of any file there, only if the block ends without error."""
    fs, path = locate(url)
    partial = f"{path}.{secrets.token_hex(4)}.partial"
    if fs.isdir(path):
        raise InputError(f"{url}: this is a folder. Name a file to write.")
    try:
        if "file" in fs.protocol:
            fs.makedirs(os.path.dirname(path), exist_ok=True)
        file = fs.open(partial, "wb")
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"{url}: cannot write there ({error.strerror or error}). Choose another folder.") from None
    try:
        with file:
            yield file
        fs.mv(partial, path)
    except BaseException:
        with suppress(OSError):
            fs.rm_file(partial)
        raise


def _info(url: str) -> dict:
    def attempt() -> dict:
        with reading(url) as (fs, path):
            return fs.info(path)

    return retrying(attempt)


def _extra(url: str) -> str | None:
    return _EXTRAS.get(url.partition("://")[0]) if "://" in url else None


@contextmanager
def _explained(url: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if (extra := _extra(url)) and unauthorised(error):
            raise InputError(
                f"{url}: credentials are missing, or were refused. Set {_CREDENTIALS[extra]}, "
                "here and on every worker, and check that they give access to it."
            ) from None
        if type(error) is not ConnectionError and (fault := passing(error)):
            raise ConnectionError(f"{url}: the storage does not answer ({fault}). Check its address.") from None
        raise


def _reach(url: str, fs: AbstractFileSystem, path: str) -> None:
    """Ask once, since `exists` and its like take refused credentials or a missing bucket for a missing file."""
    bucket = path.partition("/")[0]
    if not bucket:
        raise InputError(f"{url}: this names no bucket. Write it as {url.partition('://')[0]}://BUCKET/PATH.")
    if (key := (type(fs).__name__, bucket)) in _reached:
        return
    try:
        fs.info(path)
    except FileNotFoundError:
        try:
            fs.info(bucket)
        except FileNotFoundError:
            raise InputError(f"{url}: there is no bucket `{bucket}`. Check its name, or create it.") from None
        except Exception as error:
            if not unauthorised(error):  # access may be granted to a prefix alone
                raise
    _reached.add(key)
