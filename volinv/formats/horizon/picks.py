"""A horizon as its file gives it."""

from dataclasses import dataclass

import numpy as np

from volinv.formats.geometry import describe_axis


@dataclass(frozen=True, eq=False)
class Horizon:
    """Picks in the file's order, at most one at a place. Every array is (picks,); what the file lacks is None.

    url: the file.
    time: two-way time in ms, positive downward, or a map's values. NaN where the file has a null.
    inline, crossline: whole line numbers of a 3D survey.
    trace: whole trace numbers of a 2D line.
    x, y: map coordinates, in the file's units.
    """

    url: str
    time: np.ndarray
    inline: np.ndarray | None = None
    crossline: np.ndarray | None = None
    trace: np.ndarray | None = None
    x: np.ndarray | None = None
    y: np.ndarray | None = None

    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for a person to read."""
        nulls = int(np.isnan(self.time).sum())
        facts = [("Picks", f"{len(self.time) - nulls:,}" + (f", and {nulls:,} null" if nulls else ""))]
        facts += [(f"{dim.title()}s", describe_axis(np.unique(labels))) for dim, labels in line_numbers(self).items()]
        if (xy := map_points(self)) is not None:
            facts.append(("Map", describe_area(xy)))
        return [*facts, ("Time", f"{np.nanmin(self.time):g} to {np.nanmax(self.time):g} ms")]


def line_numbers(horizon: Horizon) -> dict[str, np.ndarray]:
    """The picks' numbers by lateral dimension; empty if they have only map coordinates."""
    numbers = {"inline": horizon.inline, "crossline": horizon.crossline, "trace": horizon.trace}
    return {dim: labels for dim, labels in numbers.items() if labels is not None}


def map_points(horizon: Horizon) -> np.ndarray | None:
    """The picks' x and y, (picks, 2), if they have them."""
    return None if horizon.x is None or horizon.y is None else np.column_stack([horizon.x, horizon.y])


def describe_area(xy: np.ndarray) -> str:
    """The extent of (points, 2) in a few words."""
    low, high = np.nanmin(xy, axis=0).round(2), np.nanmax(xy, axis=0).round(2)
    return f"x {low[0]:.10g} to {high[0]:.10g} and y {low[1]:.10g} to {high[1]:.10g}"
