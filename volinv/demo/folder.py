"""The demo's folder, in which it replaces only what it wrote itself."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from volinv.errors import InputError

_LEDGER = ".volinv-demo"


class Folder:
    """Keeps a ledger of names and checksums, so that a file that the user has edited counts as theirs."""

    def __init__(self, path: Path, names: Iterable[str]) -> None:
        """Make the folder, unless someone else's file has one of the `names` that the demo needs."""
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            ledger = path / _LEDGER
            ours = ledger.read_text("utf-8", "replace").splitlines() if ledger.exists() else []
            if foreign := [name for name in names if (path / name).exists() and _entry(path / name) not in ours]:
                raise InputError(
                    f"{path / foreign[0]} was not written by the demo, or has been changed since: "
                    "move it away, or give the demo another folder"
                )
            ledger.touch()
        except OSError as error:
            raise InputError(f"cannot use {path} as a folder ({error.strerror}): give the demo another") from None

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """A path to write to. The file takes its place only once it is in the ledger, so any stop is harmless."""
        with TemporaryDirectory(dir=self.path, prefix=".partial-") as scratch:
            draft = Path(scratch, name)
            yield draft
            self._note(_entry(draft))
            draft.replace(self.path / name)

    def store(self, name: str) -> Path:
        """The path for a Zarr store, claimed as the demo's."""
        self._note(f"{name} store")
        return self.path / name

    def _note(self, entry: str) -> None:
        with (self.path / _LEDGER).open("a") as ledger:
            print(entry, file=ledger)


def _entry(path: Path) -> str:
    if path.is_dir():
        return f"{path.name} store"
    with path.open("rb") as file:
        return f"{path.name} {hashlib.file_digest(file, 'sha256').hexdigest()}"
