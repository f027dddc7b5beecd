"""Sections and maps on Matplotlib axes: perceptual colours, units on the axes, time downward."""

from dataclasses import dataclass

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

_LABELS = {"inline": "Inline number", "crossline": "Crossline number", "trace": "Trace", "time": "Two-way time (ms)"}


@dataclass(frozen=True)
class Colours:
    """A colour scale, and the label of its bar."""

    label: str
    cmap: str
    low: float
    high: float


def plot(axes: Axes, values: xr.DataArray, colours: Colours, title: str) -> QuadMesh:
    """Draw a section `(line, time)` or a map `(inline, crossline)`. NaN shows as grey."""
    across, up = map(str, values.dims if "time" in values.dims else reversed(values.dims))
    grid = values[across], values[up], values.transpose(up, across).values
    mesh = axes.pcolormesh(*grid, cmap=colours.cmap, vmin=colours.low, vmax=colours.high, shading="nearest")
    axes.set(xlabel=_LABELS[across], ylabel=_LABELS[up], facecolor="0.9")
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.yaxis.set_inverted(up == "time")
    return mesh
