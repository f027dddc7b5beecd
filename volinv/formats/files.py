"""Paths and URLs alike, through fsspec."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from fsspec import AbstractFileSystem, url_to_fs

from volinv.errors import InputError

Location = str | os.PathLike[str]


def absolute(location: Location) -> str:
    """A name for the file that holds in any working folder."""
    url = os.fspath(location)
    return url if "://" in url else os.path.abspath(os.path.expanduser(url))


def locate(url: str) -> tuple[AbstractFileSystem, str]:
    """The file system, with credentials from this process's environment, and the path within it."""
    try:
        return url_to_fs(url)
    except (ImportError, ValueError) as error:
        raise InputError(f"{url}: cannot open this kind of URL. {error}") from None


@contextmanager
def reading(url: str) -> Iterator[tuple[AbstractFileSystem, str]]:
    """`locate`, with a user's mistakes turned into `InputError`. Faults of the storage, which may pass, stay as is."""
    try:
        yield locate(url)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{url}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{url}: this is a folder. Name a file in it.") from None
    except PermissionError:
        raise InputError(f"{url}: no permission to read it. Check who may read the file.") from None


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
