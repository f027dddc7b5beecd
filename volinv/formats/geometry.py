"""Where a survey's traces and samples lie."""

from dataclasses import dataclass

import numpy as np

#: A rectangle of traces: one slice of positions (not of line numbers) for each lateral dimension.
Region = tuple[slice, ...]

_TIME_TOLERANCE = 1e-6  # ms


@dataclass(frozen=True, eq=False)
class Geometry:
    """A grid of traces that share one time axis.

    axes: rising integer labels, `{"inline": ..., "crossline": ...}` or, for a line, `{"trace": ...}`.
    time: (samples,) evenly spaced two-way times in ms, at least two.
    """

    axes: dict[str, np.ndarray]
    time: np.ndarray

    @property
    def dims(self) -> tuple[str, ...]:
        """Names of the lateral dimensions; `time` is not among them."""
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """Lengths of the lateral dimensions."""
        return tuple(len(labels) for labels in self.axes.values())

    @property
    def dt(self) -> float:
        """The sample interval in ms."""
        return round(float(self.time[-1] - self.time[0]) / (len(self.time) - 1), 9)

    @property
    def everywhere(self) -> Region:
        """The region that holds every trace."""
        return tuple(slice(0, length) for length in self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Geometry) and difference(self, other) is None


def difference(first: Geometry, second: Geometry) -> str | None:
    """How two geometries differ, as "... against ..." in the order given, or None if they do not."""
    found = _lateral_differences(first, second)
    if abs(first.dt - second.dt) > _TIME_TOLERANCE:
        found.append(f"a sample interval of {first.dt:g} ms against {second.dt:g} ms")
    elif np.abs(first.time[[0, -1]] - second.time[[0, -1]]).max() > _TIME_TOLERANCE:
        found.append(
            f"times {first.time[0]:g} to {first.time[-1]:g} ms against {second.time[0]:g} to {second.time[-1]:g} ms"
        )
    return "; ".join(found) or None


def describe_axis(labels: np.ndarray) -> str:
    """Line numbers in a few words, such as "100 to 120 in steps of 2"."""
    steps = np.unique(np.diff(labels))
    if len(steps) == 0:
        return f"{labels[0]}"
    span = f"{labels[0]} to {labels[-1]}"
    if len(steps) > 1:
        return f"{span} with gaps"
    return span if steps[0] == 1 else f"{span} in steps of {steps[0]}"


def describe_grid(geometry: Geometry) -> list[tuple[str, str]]:
    """Labelled facts for a person to read."""
    return [
        *((f"{dim.title()}s", f"{describe_axis(axis)} ({len(axis):,})") for dim, axis in geometry.axes.items()),
        ("Time", f"{geometry.time[0]:g} to {geometry.time[-1]:g} ms"),
        ("Sampling", f"{geometry.dt:g} ms, {len(geometry.time):,} samples"),
    ]


def _lateral_differences(first: Geometry, second: Geometry) -> list[str]:
    if first.dims != second.dims:
        return [f"dimensions ({', '.join(first.dims)}) against ({', '.join(second.dims)})"]
    found = []
    for dim in first.dims:
        ours, theirs = describe_axis(first.axes[dim]), describe_axis(second.axes[dim])
        if ours != theirs:
            found.append(f"{dim}s {ours} against {theirs}")
        elif len(unshared := np.setxor1d(first.axes[dim], second.axes[dim])):
            found.append(f"{dim} {unshared[0]} is in only one of them")
    return found
