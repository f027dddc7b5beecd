"""One chunk's outputs in memory, and their way into a store."""

from collections.abc import Mapping

import numpy as np

from volinv.engine.windows import Windows
from volinv.formats.result_layout import Layout, blank
from volinv.formats.result_store import Store
from volinv.methods.protocol import Variable


class Piece:
    """Variables on a rectangle of traces, blank until they are `put`.

    Cubes are held from each trace's own first sample, so a window that follows a steep horizon costs no more memory.
    """

    def __init__(self, variables: Mapping[str, Variable], labels: Mapping[str, np.ndarray], windows: Windows) -> None:
        self._shape = windows.count.shape
        self._starts, lengths = windows.frames()
        self._width = int(lengths.max())
        self._windows = windows
        self._filled = np.zeros(len(lengths), bool)
        self._cubes = {name for name, variable in variables.items() if variable.cube}
        #: (traces, *dims) for a map and (traces, *dims, longest frame) for a cube.
        self.values: dict[str, np.ndarray] = {}
        for name, variable in variables.items():
            shape = [len(lengths), *(len(labels[dim]) for dim in variable.dims), *[self._width] * variable.cube]
            self.values[name] = np.full(shape, blank(variable.dtype), variable.dtype)

    @property
    def span(self) -> slice:
        """The samples outside which every cube is blank."""
        first, count = (values.ravel()[self._filled] for values in (self._windows.first, self._windows.count))
        return slice(int(first.min()), int((first + count).max())) if len(first) else slice(0, 0)

    def put(self, traces: np.ndarray, inside: np.ndarray, block: Mapping[str, np.ndarray]) -> None:
        """Take the values of a block of `traces`; cubes keep only the samples `inside` (traces, samples)."""
        self._filled[traces] = True
        whole = inside.shape[1] == self._width and inside.all()
        for name, held in self.values.items():
            if name in self._cubes and not whole:
                kept = np.expand_dims(inside, tuple(range(1, held.ndim - 1)))
                held[traces, ..., : inside.shape[1]] = np.where(kept, block[name], blank(held.dtype))
            else:
                held[traces] = block[name]

    def map(self, name: str) -> np.ndarray:
        """A map as it is stored: (*dims, *lateral)."""
        held = np.moveaxis(self.values[name], 0, -1)
        return held.reshape(*held.shape[:-1], *self._shape)

    def cube(self, name: str, samples: slice) -> np.ndarray:
        """Part of a cube as it is stored: (*dims, *lateral, samples)."""
        held = np.moveaxis(self.values[name], 0, -2)
        if samples.stop - samples.start == self._width and np.all(self._starts == samples.start):
            return np.ascontiguousarray(held).reshape(*held.shape[:-2], *self._shape, -1)
        cube = np.full((*held.shape[:-1], samples.stop - samples.start), blank(held.dtype), held.dtype)
        for start in np.unique(self._starts[self._filled]):
            low, high = max(start, samples.start), min(start + self._width, samples.stop)
            if low < high:
                traces = np.flatnonzero(self._starts == start)
                target = slice(low - samples.start, high - samples.start)
                cube[..., traces, target] = held[..., traces, low - start : high - start]
        return cube.reshape(*cube.shape[:-2], *self._shape, -1)

    def save(self, store: Store, layout: Layout, index: tuple[int, ...], checksum: int = 0) -> None:
        """Write the chunk at `index`, `status` last, and then mark it done, with its checksum added to `checksum`."""
        region, span = layout.region(index), self.span

        def write(part: tuple[str, slice | None]) -> int:
            name, samples = part
            return store.write(name, region, self.cube(name, samples) if samples else self.map(name), samples)

        parts = [part for part in layout.parts(span) if part[0] in self.values]
        checksum += sum(store.each(write, (part for part in parts if part[0] != "status")))
        checksum += sum(write(part) for part in parts if part[0] == "status")
        store.mark(index, span, checksum)
