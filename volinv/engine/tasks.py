"""What the workers of a run do: invert chunks, and verify stored ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, Protocol

import numpy as np

from volinv.engine.blocks import invert_chunk
from volinv.engine.fingerprint import digest
from volinv.engine.lease import Lease
from volinv.engine.problem import Chunk, Model
from volinv.errors import InputError
from volinv.formats.files import retrying
from volinv.formats.result_layout import MAP_COORDINATES, Layout
from volinv.formats.result_losses import stored_checksum
from volinv.formats.seismic import Seismic

Index = tuple[int, ...]

_REMEDY = "put it on a file system that every worker mounts at that path, or in object storage"


class ChunkTask(Protocol):
    """Writes and marks one chunk of a store, and returns its index."""

    @property
    def layout(self) -> Layout: ...

    @property
    def lease(self) -> Lease: ...

    def __call__(self, item: Any, /) -> Index: ...


@dataclass(frozen=True)
class Invert:
    """Read, invert, write and mark one chunk, and return its index. Doing it twice is harmless.

    inputs: the digests, by URL, of the files that workers read.
    """

    model: Model
    stacks: tuple[Seismic, ...]
    layout: Layout
    lease: Lease
    inputs: Mapping[str, str]

    def check(self) -> None:
        """Whether this worker sees the client's own files."""
        check_inputs(self.inputs)
        check_output(self.lease)

    def __call__(self, item: tuple[Index, Chunk]) -> Index:
        index, chunk = item
        lease, region = self.lease, chunk.region
        piece = invert_chunk(self.model, chunk, [partial(stack.read, region) for stack in self.stacks])
        coordinates = dict(
            zip(MAP_COORDINATES, retrying(partial(self.stacks[0].coordinates, region)) or (), strict=False)
        )
        lease.check()
        store = lease.store
        checksum = sum(store.write(name, region, values) for name, values in coordinates.items())
        piece.save(store, self.layout, index, lease.salt + checksum)
        withdraw_if_ousted(lease, self.layout, index, piece.span)
        return index


@dataclass(frozen=True)
class Verify:
    """Read chunks back. Returns those that are not as they were written, and the statuses found in the others."""

    layout: Layout
    lease: Lease

    def check(self) -> None:
        """Whether this worker sees the client's own store."""
        check_output(self.lease)

    def __call__(self, indices: list[Index]) -> tuple[list[Index], set[int]]:
        store, broken, statuses = self.lease.store, [], set()
        self.lease.check()
        for index in indices:
            sums = stored_checksum(store, self.layout, index)
            if not sums or sums[0] != sums[1] + self.lease.salt:
                broken.append(index)
            elif "status" in self.layout.arrays:
                statuses.update(np.unique(store.read("status", self.layout.region(index))).tolist())
        return broken, statuses


def check_inputs(inputs: Mapping[str, str]) -> None:
    """Raise unless this worker sees the client's own `inputs`, given as digests by URL."""
    for url, wanted in inputs.items():
        try:
            found = retrying(partial(digest, url))
        except InputError as error:
            raise InputError(f"cannot read an input: {error} If the client can, {_REMEDY}") from None
        if found != wanted:
            raise InputError(f"{url} is not the file that the client has read: {_REMEDY}")


def withdraw_if_ousted(lease: Lease, layout: Layout, index: Index, span: slice) -> None:
    """If another job took the store while this chunk was being written, take the chunk out again, and raise."""
    store = lease.store
    if store.attrs.get("fingerprint") == lease.fingerprint:
        return
    store.unmark(index)
    for name, samples in layout.parts(span):
        grid = (range(-(-n // size)) for n, size in zip(layout.shape(name), layout.chunks(name), strict=True))
        own = (*index, samples.start // layout.samples) if samples else index
        for extra in product(*list(grid)[: -len(own)]):
            store.remove("/".join(map(str, (name, "c", *extra, *own))))
    lease.check()


def check_output(lease: Lease) -> None:
    """Raise unless this worker sees the client's own store."""
    if not lease.held:
        raise InputError(f"the output {lease.store.url} is not the one that the client has made: {_REMEDY}")
