"""The data beside the synthetic of the posterior, and what is left."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from volinv.engine.blocks import invert_chunk
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.geometry import Region
from volinv.methods.protocol import Table
from volinv.report.maps import MOST_TRACES
from volinv.report.plots import LABELS, Panel, draw_panels, grid_of
from volinv.report.sections import line_dim
from volinv.report.sources import UNREADABLE, Cell, Sources
from volinv.report.variables import amplitudes, chosen_cell

_SECONDS, _MOST_SECONDS = 3.0, 20.0  # of inverting again, by the method's own estimate: as a rule, and for one trace
_MOST_INVERTED = 60  # traces
_MOST_STACKS = 6
_FEW_TRACES = 4
_REMEDY = "to keep the synthetic, run the job with `output.synthetic: true`"


def plot_fit(
    result: xr.Dataset | Location, *, inline: int | None = None, crossline: int | None = None, trace: int | None = None
) -> Figure:
    """Draw each stack's data, synthetic and residual along an inline or a 2D line, around one trace.

    inline, crossline, trace: that trace; by default the one with the most pay.
    If the result holds no synthetic, a few traces are inverted again.
    """
    sources = Sources(result)
    cell = chosen_cell(sources, inline=inline, crossline=crossline, trace=trace)
    return draw_fit(fit_around(sources, cell), f"Around {sources.place(cell)}")


def fit_around(sources: Sources, cell: Cell) -> xr.Dataset:
    """`data`, `synthetic` and `residual`, each (stack, traces[, time]), on a stretch of the line through `cell`."""
    geometry = sources.geometry
    along = next(dim for dim in geometry.dims if dim != line_dim(sources))

    def around(count: int) -> Region:
        length = len(geometry.axes[along])
        first = max(0, min(cell[geometry.dims.index(along)] - count // 2, length - count))
        ends = zip(geometry.dims, cell, strict=True)
        return tuple(slice(first, min(first + count, length)) if dim == along else slice(i, i + 1) for dim, i in ends)

    if "synthetic" in sources.result:
        region = dict(zip(geometry.dims, around(MOST_TRACES), strict=True))
        fit = sources.result[["synthetic", "residual"]].reset_coords(drop=True).isel(region).compute()
    else:
        try:
            fit = _invert(sources, around(_affordable(sources)))
        except UNREADABLE as error:
            raise InputError(f"{str(error).rstrip('.')}. Or, {_REMEDY}") from None
    fit = fit.squeeze([dim for dim in (*geometry.dims, "survey") if dim != along and dim in fit.dims], drop=True)
    if not fit.synthetic.notnull().any():
        raise InputError(f"the traces there could not be inverted again: {_REMEDY}")
    if "time" in fit.dims:
        held = np.flatnonzero(fit.synthetic.notnull().any(["stack", along]))
        fit = fit.isel(time=slice(held[0], held[-1] + 1))
    return fit.assign(data=fit.synthetic + fit.residual)


def _affordable(sources: Sources) -> int:
    problem = sources.problem
    seconds = problem.model.inverter.seconds_per_trace(problem.windows.longest)
    if seconds > _MOST_SECONDS:
        raise InputError(f"inverting even one trace again would take about {seconds:,.0f} s: lower the job's effort")
    return int(np.clip(_SECONDS / max(seconds, 1e-9), 1, _MOST_INVERTED))


def _invert(sources: Sources, region: Region) -> xr.Dataset:
    """The run's own work on these traces, so that the values are those that it would have stored."""
    if sources.changed:
        raise InputError("the job's input files have changed since the run: put back those that were inverted")
    problem, geometry = sources.problem, sources.geometry
    piece = invert_chunk(problem.model, problem.chunk(region), [partial(one.read, region) for one in sources.stacks])
    coords = {dim: axis[part] for (dim, axis), part in zip(geometry.axes.items(), region, strict=True)}
    coords = {"stack": np.array(sources.job.seismic.names), **coords}
    names = "synthetic", "residual"
    if not problem.model.inverter.outputs["synthetic"].cube:
        return xr.Dataset({name: (list(coords), piece.map(name)) for name in names}, coords)
    coords["time"] = geometry.time[piece.span]
    return xr.Dataset({name: (list(coords), piece.cube(name, piece.span)) for name in names}, coords)


def fit_table(fit: xr.Dataset) -> Table:
    power = (fit**2).mean([dim for dim in fit.dims if dim != "stack"])
    rows = tuple(
        (str(name), f"{data**0.5:.3g}", f"{left**0.5:.3g}", f"{1 - left / data:.0%}" if data else "-")
        for name, data, left in zip(fit["stack"].values, power["data"].values, power.residual.values, strict=True)
    )
    return Table("On these traces", ("stack", "data rms", "residual rms", "energy explained"), rows)


def draw_fit(fit: xr.Dataset, title: str) -> Figure:
    """A row of sections for each stack, on one scale; or curves, for amplitudes at a horizon or for very few traces."""
    fit = fit.isel(stack=np.unique(np.linspace(0, fit.sizes["stack"] - 1, _MOST_STACKS).round().astype(int)))
    stacks = [(str(name), fit.isel(stack=i)) for i, name in enumerate(fit["stack"].values)]
    along = next(str(dim) for dim in fit.dims if dim not in ("stack", "time"))
    if "time" in fit.dims and fit.sizes[along] >= _FEW_TRACES:
        panels = [
            Panel(f"{name}: {part}", own[part], amplitudes(own["data"].values))
            for name, own in stacks
            for part in ("data", "synthetic", "residual")
        ]
        return draw_panels(panels, title, 3)
    down = "time" in fit.dims
    figure, places = grid_of(len(stacks), _MOST_STACKS if down else 3, 5.5 if down else 3)
    for axes, (name, own) in zip(places, stacks, strict=True):
        if down:
            own = own.isel({along: int(own["data"].count("time").values.argmax())})
        dim, labels = "time" if down else along, [LABELS["time" if down else along], "Amplitude (data units)"]
        for part, colour in ("data", "black"), ("synthetic", "tab:red"), ("residual", "0.6"):
            curve = (own[part], own[dim]) if down else (own[dim], own[part])
            axes.plot(*curve, "-" if down else ".-", color=colour, linewidth=1.1, label=part)
        axes.set(xlabel=labels[down], ylabel=labels[not down])
        axes.set_title(name, fontsize="medium", parse_math=False)
        axes.yaxis.set_inverted(down)
        axes.locator_params(axis="x", nbins=4, integer=not down)
        axes.grid(color="0.92")
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure
