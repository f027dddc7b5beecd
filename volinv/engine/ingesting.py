"""From SEG-Y to a Zarr store."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dask.system import CPU_COUNT

from volinv.engine.cluster import Cluster, connect
from volinv.engine.fingerprint import digest
from volinv.engine.lease import Lease
from volinv.engine.running import Progress, fill, full_disk
from volinv.engine.tasks import Index, check_inputs, check_output, withdraw_if_ousted
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, retrying
from volinv.formats.result_layout import MAP_COORDINATES, Layout
from volinv.formats.result_store import FORMAT, Store
from volinv.formats.segy.detection import read_layout
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import open_segy
from volinv.formats.segy.source import SegyFile
from volinv.formats.seismic_store import AMPLITUDE, seismic_layout


def ingest(
    segy: Location,
    url: Location,
    options: SegyOptions | None = None,
    *,
    angles: tuple[float, float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = 300,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Copy a SEG-Y or SU file into a store, or finish or mend the copy. Of gathers, the copy is their stack.

    angles: the range to stack, in degrees. The other keywords are those of `run`.
    """
    if workers and scheduler:
        raise InputError("give either a number of local workers or a scheduler, not both")
    segy, options, store = absolute(segy), options or SegyOptions(), Store(url)
    file = read_layout(segy, options)
    overrides, inputs = options.model_dump(exclude_none=True), {segy: retrying(partial(digest, segy))}
    # A large file's digest is of its size and time, which the stacks of one survey may well share.
    sample = hashlib.sha256(file.sample()["data"].tobytes()).hexdigest()
    stacked = sorted(map(float, angles)) if angles and options.angle_byte else []
    lease = Lease(store, {"job": json.dumps([FORMAT, overrides, *stacked]), "inputs": f"{inputs[segy]} {sample}"})
    store.require("seismic")
    if not overwrite and store.attrs.get("fingerprint", lease.fingerprint) != lease.fingerprint:
        raise InputError(
            f"{store.url} was ingested from another file, from one that has since changed, or with other overrides or "
            "angles: choose another URL, or start afresh with --overwrite"
        )

    with (
        connect(workers or min(CPU_COUNT, -(-file.traces // file.batch)), scheduler, wait) as cluster,
        full_disk(store),
    ):
        source = open_segy(segy, options, partial(_scan, cluster, inputs), angles=angles)
        layout = seismic_layout(source.geometry, located=source.xy.bytes is not None)
        attrs = {"source": segy, "segy": overrides} | ({"angles": stacked} if source.gathers else {})
        lease.take(layout, attrs, overwrite, "seismic")
        fill(cluster, _Copy(source, inputs, layout, lease), lambda index: index, progress)


def _scan(cluster: Cluster, inputs: dict[str, str], function: Callable[[range], Any], parts: list[range]) -> list:
    with cluster.map(_Scan(function, inputs), parts) as found:
        return list(found)


@dataclass(frozen=True)
class _Scan:
    """Scan the headers of one part of the file."""

    function: Callable[[range], Any]
    inputs: dict[str, str]

    def check(self) -> None:
        """Whether this worker sees the client's own file."""
        check_inputs(self.inputs)

    def __call__(self, part: range) -> Any:
        return self.function(part)


@dataclass(frozen=True)
class _Copy:
    """Copy and mark the traces of one chunk, and return its index. Doing it twice is harmless."""

    source: SegyFile
    inputs: dict[str, str]
    layout: Layout
    lease: Lease

    def check(self) -> None:
        """Whether this worker sees the client's own files."""
        check_inputs(self.inputs)
        check_output(self.lease)

    def __call__(self, index: Index) -> Index:
        store, region, span = self.lease.store, self.layout.region(index), slice(0, len(self.layout.geometry.time))
        amplitudes, xy = self.source.read_located(region)
        maps = dict(zip(MAP_COORDINATES, xy, strict=False))

        def write(part: tuple[str, slice | None]) -> int:
            name, samples = part
            return store.write(name, region, amplitudes[..., samples] if name == AMPLITUDE else maps[name], samples)

        self.lease.check()
        store.mark(index, span, self.lease.salt + sum(store.each(write, self.layout.parts(span))))
        withdraw_if_ousted(self.lease, self.layout, index, span)
        return index
