"""Which run may write a result: the last one to ask.

There is no lock to go stale. A run puts its name in the result's attributes, together with its fingerprint and in one
step, and any run that finds another name there stops. What it was writing at that moment cannot pass for the winner's,
since a marker's checksum covers the fingerprint too, and the winner reads every chunk back before it calls it finished.
"""

import json
import uuid
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from volinv import __version__
from volinv.errors import InputError
from volinv.formats.result_layout import Layout
from volinv.formats.result_store import FINISHED, Kind, Store

_WRITER = "volinv_writer"


@dataclass(frozen=True)
class Lease:
    """One run's right to write a store."""

    store: Store
    fingerprint: Mapping[str, str]
    name: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def salt(self) -> int:
        """What this job adds to each chunk's checksum."""
        return zlib.crc32(json.dumps(self.fingerprint, sort_keys=True).encode())

    @property
    def held(self) -> bool:
        """Whether the store, as this process sees it, names this run."""
        return self.store.attrs.get(_WRITER) == self.name

    def refuse_other(self, attrs: Mapping[str, Any]) -> None:
        """Raise unless a store with these attributes is this job's, or is none."""
        if not attrs or (found := attrs.get("fingerprint", {})) == self.fingerprint:
            return
        if (writer := attrs.get("volinv_version")) != __version__:
            cause = f"was written by volinv {writer}"
        elif found.get("job") != self.fingerprint["job"]:
            cause = "holds the result of a different job"
        else:
            cause = "was made from input files that have since changed"
        raise InputError(f"{self.store.url} {cause}: choose another output, or start afresh with --overwrite")

    def take(self, layout: Layout, about: Mapping[str, Any], overwrite: bool, kind: Kind = "result") -> None:
        """Resume this job's result, refuse any other, or start a new one with the attributes `about`."""
        store = self.store
        if overwrite or not store.attrs:
            attrs = {**about, "fingerprint": self.fingerprint, FINISHED: False, _WRITER: self.name}
            store.claim(kind, attrs, replace=overwrite)
        metadata = store.metadata()
        self.refuse_other(attrs := metadata.get("attributes", {}))
        if attrs.get(_WRITER) != self.name:
            store.put_metadata({**metadata, "attributes": {**attrs, _WRITER: self.name}})
        if not metadata.get("consolidated_metadata"):
            for name in store.members():
                self.check()
                store.remove(name)
            self._furnish(layout, finished=False)

    def check(self) -> dict[str, Any]:
        """The store's metadata. Raises if another run has taken over."""
        metadata = self.store.metadata()
        if not metadata:
            raise InputError(f"{self.store.url} was removed while this run was writing it: run again")
        if metadata.get("attributes", {}).get(_WRITER) != self.name:
            raise InputError(
                f"another run has taken over {self.store.url}, so this one has stopped: "
                "let that one finish, or choose another output"
            )
        return metadata

    def reopen(self) -> None:
        """Record that chunks are missing after all."""
        if (metadata := self.check())["attributes"].get(FINISHED, True):
            self.store.put_metadata({**metadata, "attributes": {**metadata["attributes"], FINISHED: False}})

    def finish(self, layout: Layout) -> None:
        """Record that the result is whole. Its metadata and labels are written again, which mends any damage."""
        self._furnish(layout, finished=True)

    def _furnish(self, layout: Layout, finished: bool) -> None:
        self.check()
        consolidated = self.store.furnish(layout)
        metadata = self.check()
        metadata["attributes"][FINISHED] = finished
        if finished:
            del metadata["attributes"][_WRITER]
        self.store.put_metadata({**metadata, "consolidated_metadata": consolidated})
