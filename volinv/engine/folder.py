"""A folder that a command writes to, with its list of the files there that are the command's own."""

import errno
import json
import os
import re
import shutil
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from volinv.engine.fingerprint import digest
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, locate, reading, retrying, writing

_FORMAT = 1  # of the list
_LONGEST_NAME = 60


class Folder:
    """A folder or a URL. Files are drafted on a local disk, and take their names only once they are whole.

    command: the one that writes; `contents` is the name of its list.
    source: names what the files are made from, so that files from something else can be told apart.
    """

    def __init__(self, url: Location, command: str, source: str = "", *, overwrite: bool = False) -> None:
        url = absolute(url)
        self._fs, self._path = locate(url)
        self._local = "file" in self._fs.protocol
        self.url = self._path if self._local else url.rstrip("/")
        self._command, self._source, self._overwrite = command, source, overwrite
        self.contents = f"volinv-{command}.json"
        self._present = self._list()
        self._files = self._read_contents() if self.contents in self._present else {}

    def check(self, names: Iterable[str]) -> None:
        """Refuse unless all these files may be written."""
        wanted = {name.lower() for name in names}  # the folder may ignore letter case
        taken = sorted(name for name in self._present if name.lower() in wanted)
        for name in taken:
            if name not in self._files or not self._unchanged(name):
                raise InputError(
                    f"{self.url}/{name} is not as `volinv {self._command}` wrote it, so it is kept: "
                    "move it, or choose another folder"
                )
        if taken and not self._overwrite:
            raise InputError(
                f"{self.url} holds {taken[0]} from an earlier `volinv {self._command}`: "
                "choose another folder, or give --overwrite"
            )

    def strangers(self) -> list[str]:
        """The files here that were made from another source."""
        return [name for name, file in self._files.items() if name in self._present and file["source"] != self._source]

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A local folder that lasts as long as the block: within this one, or for a URL in the system's own."""
        place = self.url if self._local else tempfile.gettempdir()
        with _explained(place):
            os.makedirs(place, exist_ok=True)
            with tempfile.TemporaryDirectory(".partial", f"volinv-{self._command}-", place) as scratch:
                yield Path(scratch)

    @contextmanager
    def drafts(self, files: Mapping[str, list[str]]) -> Iterator[Path]:
        """A local folder in which to write `files`, given by name with their descriptions. They are then moved here."""
        with self.scratch() as drafts:
            yield drafts
            self._publish(drafts, files)

    def _publish(self, drafts: Path, files: Mapping[str, list[str]]) -> None:
        # Listed first without digests, so that a command killed just here still knows them for its own.
        self._files |= {name: {"content": text, "source": self._source, "digest": None} for name, text in files.items()}
        retrying(self._write_contents)
        for name in files:
            if self._local:
                os.replace(drafts / name, f"{self.url}/{name}")
            else:
                retrying(partial(self._upload, drafts / name))
            self._files[name]["digest"] = retrying(partial(digest, f"{self.url}/{name}"))
        retrying(self._write_contents)

    def _upload(self, draft: Path) -> None:
        with draft.open("rb") as source, writing(f"{self.url}/{draft.name}") as target:
            shutil.copyfileobj(source, target, 2**20)

    def _unchanged(self, name: str) -> bool:
        known = self._files[name]["digest"]
        return self._present[name] == "file" and known in (None, retrying(partial(digest, f"{self.url}/{name}")))

    def _list(self) -> dict[str, str]:
        """The type of each entry, by name."""

        def attempt() -> list[dict[str, Any]]:
            with reading(self.url) as (fs, path):
                if fs.isfile(path) and not fs.isdir(path):
                    raise InputError(f"{self.url} is a file: name a folder to write to")
                return fs.ls(path, detail=True) if fs.exists(path) else []

        return {entry["name"].rstrip("/").rpartition("/")[2]: entry["type"] for entry in retrying(attempt)}

    def _read_contents(self) -> dict[str, dict[str, Any]]:
        try:
            listed = json.loads(retrying(partial(self._fs.cat_file, f"{self._path.rstrip('/')}/{self.contents}")))
            keys = ("content", "source", "digest")
            return {name: {key: file[key] for key in keys} for name, file in listed[f"volinv_{self._command}"].items()}
        except (ValueError, KeyError, TypeError, AttributeError, IsADirectoryError):
            raise InputError(
                f"{self.url}/{self.contents} is not as `volinv {self._command}` wrote it: "
                "move it, or choose another folder"
            ) from None

    def _write_contents(self) -> None:
        with writing(f"{self.url}/{self.contents}") as file:
            listed = {"volinv_format": _FORMAT, f"volinv_{self._command}": self._files}
            file.write(json.dumps(listed, indent=1).encode())


def safe_name(text: object) -> str:
    """A user's label as part of a file name."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_-]|^-|^$", "_", letters)[:_LONGEST_NAME]


def distinct(stems: Iterable[str]) -> list[str]:
    """Safe names, with `+1`, `+2` ... after those that are alike but for letter case."""
    stems = list(stems)
    counts, seen = Counter(map(str.lower, stems)), Counter[str]()
    for i, stem in enumerate(stems):
        if counts[key := stem.lower()] > 1:
            seen[key] += 1
            stems[i] = f"{stem}+{seen[key]}"  # no safe name has a plus
    return stems


@contextmanager
def _explained(place: str) -> Iterator[None]:
    try:
        yield
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        where = error.filename or "the files"
        raise InputError(f"cannot write {where} ({error.strerror or error}): choose another folder") from None
    except OSError as error:
        if error.errno == errno.EROFS:
            raise InputError(f"cannot write in {place}, which is read-only: choose another folder") from None
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(
            f"the disk that holds {place} is full. No half-written file is left. Free some space, "
            "and run again with --overwrite. For a URL, TMPDIR says where files are drafted."
        ) from None
