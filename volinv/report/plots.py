"""Sections and maps on Matplotlib axes: perceptual colours, units on the axes, time downward."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

LABELS = {"inline": "Inline number", "crossline": "Crossline number", "trace": "Trace", "time": "Two-way time (ms)"}

_WIDTH = 11.0  # inches, of a figure that fills the report's page
_HALO = [withStroke(linewidth=3, foreground="white")]
_USUAL = {"gas": "#d55e00", "oil": "#009e73", "brine": "#56b4e9", "shale": "#4d4d4d", "sand": "#f0e442"}
_MOST_NAMED = 20  # wells; more names would hide the map

#: By name, a well's place in a picture: for each dimension, its labels along the well.
Marks = Mapping[str, Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Colours:
    """A colour scale, and the label of its bar. With `names`, the values 0, 1, ... are those classes."""

    label: str
    cmap: str
    low: float
    high: float
    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    """A section, a map, or a curve with the ends of its `band`."""

    title: str
    values: xr.DataArray
    colours: Colours
    band: Sequence[xr.DataArray] = ()


def plot(axes: Axes, values: xr.DataArray, colours: Colours, title: str) -> QuadMesh:
    """Draw a section `(line, time)` or a map `(inline, crossline)`. NaN shows as grey."""
    across, up = map(str, values.dims if "time" in values.dims else reversed(values.dims))
    grid = values[across], values[up], values.transpose(up, across).values
    cmap = _class_colours(colours) if colours.names else colours.cmap
    mesh = axes.pcolormesh(*grid, cmap=cmap, vmin=colours.low, vmax=colours.high, shading="nearest")
    axes.set(xlabel=LABELS[across], ylabel=LABELS[up], facecolor="0.9")
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.yaxis.set_inverted(up == "time")
    return mesh


def _class_colours(colours: Colours) -> ListedColormap:
    """The industry's colours, if every class has one of its own."""
    usual = [next((own for word, own in _USUAL.items() if word in name.lower()), "") for name in colours.names]
    if all(usual) and len(set(usual)) == len(usual):
        return ListedColormap(usual)
    cmap = colormaps[colours.cmap]
    return ListedColormap(cmap(np.arange(len(usual)) % cmap.N))


def grid_of(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """A figure of `count` axes in rows of at most `columns`, each row `height` inches high."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(min(_WIDTH, 6 * columns), 0.3 + rows * height), layout="constrained")
    cells = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(cells[i]) for i in range(count)]


def draw_panels(panels: Sequence[Panel], title: str = "", columns: int = 2, wells: Marks | None = None) -> Figure:
    """The panels in rows. One that has a single line, or a single trace, is drawn as a curve."""
    trace = all(panel.values.squeeze().dims == ("time",) for panel in panels)
    figure, places = grid_of(len(panels), 5 if trace else columns, 5.5 if trace else 2.8 if columns > 2 else 3.1)
    for axes, panel in zip(places, panels, strict=True):
        name = textwrap.fill(panel.title, 22 if trace else 100 // columns, break_on_hyphens=False)
        dims = [str(dim) for dim, size in panel.values.sizes.items() if size > 1] or [str(panel.values.dims[-1])]
        if len(dims) == 2:
            values = panel.values.squeeze().transpose(*sorted(dims, key=list(LABELS).index))
            bar = figure.colorbar(plot(axes, values, panel.colours, name), ax=axes, label=panel.colours.label, pad=0.02)
            if panel.colours.names:
                bar.set_ticks(range(len(panel.colours.names)), labels=panel.colours.names, parse_math=False)
            across, up = map(str, values.dims if "time" in dims else reversed(values.dims))
            _mark(axes, across, up, wells or {})
            _whole_numbers(axes.xaxis, axes.yaxis)
        else:
            _curve(axes, panel, dims[0], name)
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def _curve(axes: Axes, panel: Panel, dim: str, title: str) -> None:
    along, values, colours = panel.values[dim].values, panel.values.values.ravel(), panel.colours
    down = dim == "time"
    style = {"marker": "." if len(along) < 40 and not down else ""}
    if colours.names:
        style = {"marker": ".", "linestyle": ""}
    axes.plot(*((values, along) if down else (along, values)), linewidth=1.2, **style)  # type: ignore[arg-type]
    ends = [end.values.ravel() for end in panel.band]
    if ends:
        axes.fill_between(along, ends[0], ends[1], alpha=0.2, linewidth=0, label="p10 to p90")
        axes.legend(frameon=False, fontsize="small", loc="upper right")
    low, high = np.nanmin(np.r_[colours.low, values, *ends]), np.nanmax(np.r_[colours.high, values, *ends])
    limits = low - (high - low) / 30, high + (high - low) / 30
    if down:
        axes.set(xlabel=colours.label, ylabel=LABELS[dim], xlim=limits, ylim=(along[-1], along[0]))
    else:
        axes.set(xlabel=LABELS[dim], ylabel=colours.label, ylim=limits)
        axes.margins(x=0.01)
        _whole_numbers(axes.xaxis)
    if colours.names:
        axis = axes.xaxis if down else axes.yaxis
        axis.set_ticks(range(len(colours.names)), colours.names, parse_math=False, rotation=90 * down)
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.grid(color="0.92")


def _whole_numbers(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter("{x:.0f}")


def _mark(axes: Axes, across: str, up: str, wells: Marks) -> None:
    axes.autoscale(False)
    for name, place in wells.items():
        if across not in place or up not in place:
            continue
        x, y = place[across], place[up]
        axes.plot(x, y, "o" if len(x) == 1 else "-", color="black", linewidth=1, markersize=4, path_effects=_HALO)
        if len(wells) <= _MOST_NAMED:
            left = x[0] > np.mean(axes.get_xlim())
            axes.annotate(
                name[:30],
                (x[0], y[0]),
                (-5 if left else 5, -3),
                textcoords="offset points",
                ha="right" if left else "left",
                va="top",
                fontsize="small",
                path_effects=_HALO,
                parse_math=False,
            ).set_in_layout(False)
