"""How a survey is cut into chunks. Sizes follow from the job alone, never from the number of workers."""

import math
from collections.abc import Mapping

import numpy as np

from volinv.engine.problem import Problem
from volinv.errors import InputError
from volinv.formats.result_layout import MAP_COORDINATES, Array, Layout
from volinv.methods.protocol import Status, Variable

LANES = 16  # kernels run several traces at once, and blocks of this many waste none

_CHUNK_BYTES = 2**26  # of inputs and outputs; a task's peak is a small multiple
_SHORTEST, _LONGEST = 0.3, 10.0  # seconds: worth its scheduling and writing, and little to lose with a worker
_FEWEST_CHUNKS = 32
_OBJECT_SAMPLES = 64  # storing one more object costs about as much as this many more samples

_STATUS_FLAGS = {
    "flag_values": [int(status) for status in Status],
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}


def lay_out(problem: Problem, variables: Mapping[str, Variable], *, located: bool) -> Layout:
    """The layout of `variables` on the problem's grid, with map coordinates if it is `located`."""
    lateral = problem.model.geometry.dims
    arrays = {name: Array(lateral, "float64", attrs) for name, attrs in MAP_COORDINATES.items() if located}
    for name, variable in variables.items():
        dims = (*variable.dims, *lateral, *(["time"] if variable.cube else []))
        flags = _STATUS_FLAGS if name == "status" else {}
        if variable.flags:
            flags = {"flag_values": list(range(len(variable.flags))), "flag_meanings": " ".join(variable.flags)}
        arrays[name] = Array(dims, variable.dtype, {"long_name": variable.long_name, "units": variable.units, **flags})
    return Layout(
        problem.model.geometry, problem.model.inverter.labels, arrays, _lateral_sizes(problem), _time_size(problem)
    )


def bytes_per_trace(variables: Mapping[str, Variable], labels: Mapping[str, np.ndarray], samples: int) -> int:
    """The size of one trace's `variables` over a window of `samples`."""
    return sum(
        np.dtype(variable.dtype).itemsize
        * math.prod(len(labels[dim]) for dim in variable.dims)
        * (samples if variable.cube else 1)
        for variable in variables.values()
    )


def _traces_per_chunk(problem: Problem) -> int:
    inverter, windows = problem.model.inverter, problem.windows
    seconds = max(inverter.seconds_per_trace(windows.longest), 1e-9)
    wanted = np.clip(math.prod(problem.model.geometry.shape) / _FEWEST_CHUNKS, _SHORTEST / seconds, _LONGEST / seconds)
    # One input at a time is read over the whole span; after that, only each trace's own frame is held.
    inputs = len(problem.job.seismic.stacks) + len(problem.model.cubes)
    samples = windows.span.stop - windows.span.start + inputs * (windows.longest + 2 * inverter.margin)
    fits = _CHUNK_BYTES // (4 * samples + bytes_per_trace(inverter.outputs, inverter.labels, windows.longest))
    traces = max(1, min(math.ceil(wanted / LANES) * LANES, fits))
    return traces - traces % LANES or traces


def _lateral_sizes(problem: Problem) -> tuple[int, ...]:
    dims, shape = problem.model.geometry.dims, problem.model.geometry.shape
    given = problem.job.chunks.model_dump(exclude_none=True) if problem.job.chunks else {}
    if unknown := given.keys() - set(dims):
        raise InputError(
            f"chunks.{min(unknown)}: the seismic's dimensions are {' and '.join(dims)}: give sizes for those"
        )
    traces = _traces_per_chunk(problem)
    if len(dims) == 1:
        return (min(shape[0], given.get(dims[0], traces)),)
    # Near square, so that sections in either direction read few chunks.
    rows = min(shape[0], given.get(dims[0], 2 ** int(math.log2(traces) / 2)))
    columns = max(1, traces // rows)
    columns = columns - columns % (LANES // math.gcd(rows, LANES)) or columns
    if dims[1] in given or columns > shape[1]:
        columns = min(shape[1], given.get(dims[1], columns))
        rows = min(shape[0], given.get(dims[0], max(1, traces // columns)))
    return rows, columns


def _time_size(problem: Problem) -> int:
    """The length of a chunk that covers a window with the least waste. Chunks that no window reaches are not stored."""
    windows, samples = problem.windows, len(problem.model.geometry.time)
    span = windows.span
    if span.stop - span.start > windows.longest:  # it wanders, so no alignment suits every trace
        return min(samples, int(np.clip(windows.longest, 64, 256)))

    def cost(size: int) -> int:
        return (math.ceil(span.stop / size) - span.start // size) * (size + _OBJECT_SAMPLES)

    return min(range(min(samples, 32), min(samples, 512) + 1), key=cost)
