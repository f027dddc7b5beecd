"""The work on one chunk: cut its windows, group its traces into blocks, and invert or simulate those."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from volinv.engine.piece import Piece
from volinv.engine.problem import Chunk, Model
from volinv.engine.threads import one_thread
from volinv.engine.windows import Windows
from volinv.errors import InputError
from volinv.formats.files import retrying
from volinv.methods.keys import hashed
from volinv.methods.protocol import Frame, Inverter, Status, Variable

#: Gives a range of samples of a chunk's traces: (*lateral, samples).
Reader = Callable[[slice], np.ndarray]

#: The name of the simulated data among the truths of `simulate_chunk`; no variable can have it.
STACKS = "(stacks)"

# Streams apart from the inversion's, so that no sampler retraces the draw that made its data.
_INVERSION, _SIMULATION = 0, 1


def invert_chunk(model: Model, chunk: Chunk, stacks: Sequence[Reader]) -> Piece:
    """Invert every trace that has a window and data; the others get only a `status`."""
    inverter = model.inverter
    piece = Piece(inverter.outputs, inverter.labels, chunk.windows)
    status = piece.values["status"]
    status[:] = np.where(chunk.windows.count.ravel() > 0, Status.NO_DATA, Status.NO_WINDOW)
    if not chunk.windows.count.any():
        return piece
    data = np.stack([_cut(read, chunk.windows) for read in stacks], axis=1)
    for traces, frame in frames(model, chunk, _INVERSION):
        block = _rows(data[..., : frame.inside.shape[1]], traces)
        live = np.all(np.isfinite(block).all(axis=2) & block.any(axis=2), axis=1)
        if live.any():
            traces, frame = traces[live], select(frame, live)
            status[traces] = Status.FAILED
            with one_thread():
                parts = _invert(inverter, _rows(block, np.flatnonzero(live)), frame, np.arange(len(traces)))
            for part, values in parts:
                if not (kept := values["status"] != Status.FAILED).all():
                    values = {name: value[kept] for name, value in values.items()}
                piece.put(traces[part[kept]], frame.inside[part[kept]], values)
    return piece


def _rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Those `rows`, which rise; without a copy if that is all of them."""
    return values if len(rows) == len(values) else values[rows]


def _invert(
    inverter: Inverter, data: np.ndarray, frame: Frame, traces: np.ndarray
) -> list[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """Parts of a block, as indices and their values, that leave out only the traces at which the method raises."""
    own = select(frame, traces)
    try:
        return [(traces, inverter.invert(data[traces], own))]
    except (InputError, MemoryError, OSError):  # no fault of a trace's
        raise
    except Exception:
        if len(traces) == len(data):
            # If data drawn from the prior fail too, the fault is the method's, and this reports it.
            control = select(frame, traces[:1])
            inverter.invert(np.asarray(inverter.simulate(control)[0], np.float32), control)
    halves = np.array_split(traces, 2) if len(traces) > 1 else []
    return [part for half in halves for part in _invert(inverter, data, frame, half)]


def simulate_chunk(model: Model, chunk: Chunk, stacks: int) -> tuple[Piece, Piece]:
    """Draw from the prior: the data over whole frames, under the name `STACKS`, and the truths."""
    inverter = model.inverter
    starts, lengths = (values.reshape(chunk.windows.count.shape) for values in chunk.windows.frames())
    whole = replace(chunk.windows, first=starts, count=lengths)
    data = Piece({STACKS: Variable("amplitude", "1", ("stack",))}, {"stack": np.arange(stacks)}, whole)
    truths = Piece(inverter.truths, inverter.labels, chunk.windows)
    for traces, frame in frames(model, chunk):
        with one_thread():
            block, values = inverter.simulate(frame)
        data.put(traces, np.ones_like(frame.inside), {STACKS: block})
        truths.put(traces, frame.inside, values)
    return data, truths


def frames(model: Model, chunk: Chunk, stream: int = _SIMULATION) -> Iterator[tuple[np.ndarray, Frame]]:
    """For each frame length, the chunk's traces (flat indices) that have it and whose cubes and maps are finite."""
    windows, margin = chunk.windows, model.inverter.margin
    starts, lengths = windows.frames()
    if not lengths.any():
        return
    lines = [labels[part] for labels, part in zip(model.geometry.axes.values(), chunk.region, strict=True)]
    keys = hashed([model.seed, stream, *np.ix_(*lines)]).ravel()
    fields = {path: _cut(partial(cube.read, chunk.region), windows, margin) for path, cube in model.cubes.items()}
    maps = {path: grid.ravel() for path, grid in chunk.maps.items()}
    for length in np.unique(lengths[lengths > 0]):
        cut = {path: field[:, : length + 2 * margin] for path, field in fields.items()}
        finite = [*(np.isfinite(field).all(axis=1) for field in cut.values()), *map(np.isfinite, maps.values())]
        usable = np.all([lengths == length, *finite], axis=0)
        if usable.any():
            samples, top = np.arange(length, dtype=np.int32), (windows.first.ravel() - starts)[:, None]
            inside = (samples >= top) & (samples < top + windows.count.reshape(-1, 1))
            yield np.flatnonzero(usable), select(Frame(model.geometry.time[starts], inside, keys, cut | maps), usable)


def select(frame: Frame, traces: np.ndarray) -> Frame:
    """The frame of some of the `traces`, given as indices or as a mask."""
    fields = {path: field[traces] for path, field in frame.fields.items()}
    return Frame(frame.start[traces], frame.inside[traces], frame.keys[traces], fields)


def _cut(read: Reader, windows: Windows, margin: int = 0) -> np.ndarray:
    """(traces, margin + longest frame + margin), from each trace's own frame; past the trace's ends, its end values."""
    starts, lengths = windows.frames()
    low = max(0, int(starts[lengths > 0].min()) - margin)
    high = min(windows.samples, int((starts + lengths).max()) + margin)
    values = np.asarray(retrying(partial(read, slice(low, high))), np.float32).reshape(len(starts), high - low)
    wanted = (starts[:, None] if np.ptp(starts) else starts[:1, None]) + np.arange(-margin, lengths.max() + margin)
    if np.array_equal(wanted, [np.arange(low, high)]):  # a level window, which is the usual one
        return values
    return np.take_along_axis(values, np.clip(wanted - low, 0, high - low - 1), axis=1)
