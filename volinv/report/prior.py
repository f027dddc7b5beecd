"""The prior beside the posterior at one trace: what the seismic has added."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from volinv.engine.blocks import frames, select
from volinv.engine.threads import one_thread
from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.methods.elastic.settings import Elastic
from volinv.methods.grid import Grid
from volinv.methods.protocol import Frame, PriorSummary
from volinv.report.plots import LABELS, grid_of
from volinv.report.sources import Cell, Sources
from volinv.report.variables import chosen_cell, estimate, interval, label

_DRAWS, _DESCRIBED = 300, 128
_MOST_PANELS = 12
_OF_LAYERS = ("thickness", "net_to_gross", "layer_porosity", "net_sand", "net_hydrocarbon")
_COLOURS = {"prior": "0.45", "posterior": "tab:blue"}


@dataclass(frozen=True, eq=False)
class _Beside:
    """One quantity at `places`, which are times or names. Each side holds a centre, and p10 and p90 if it has them."""

    label: str
    title: str
    places: np.ndarray
    prior: list[np.ndarray]
    posterior: list[np.ndarray]


def plot_prior(
    result: xr.Dataset | Location, *, inline: int | None = None, crossline: int | None = None, trace: int | None = None
) -> Figure:
    """Draw the prior beside the posterior at one trace; by default the one with the most pay."""
    sources = Sources(result)
    return draw_prior(sources, chosen_cell(sources, inline=inline, crossline=crossline, trace=trace))


def describe_prior(sources: Sources, cell: Cell) -> PriorSummary:
    """The tables and warnings of `volinv check`, at this trace."""
    with one_thread():
        return sources.problem.model.inverter.describe_prior(_repeated(sources, cell, _DESCRIBED))


def draw_prior(sources: Sources, cell: Cell) -> Figure:
    if not (pairs := list(_pairs(sources, cell))[:_MOST_PANELS]):
        raise InputError("the result holds no estimate of any property: add `mean` to `output.statistics`")
    timed = pairs[0].places.dtype.kind == "f"
    figure, places = grid_of(len(pairs), 6 if timed else 3, 5.2 if timed else 1.4 + 0.4 * len(pairs[0].places))
    for axes, pair in zip(places, pairs, strict=True):
        (_draw_down if timed else _draw_named)(axes, pair)
        axes.set_xlabel(textwrap.fill(pair.label, 22 if timed else 40), parse_math=False)
        axes.set_title(pair.title, fontsize="medium", parse_math=False)
        axes.yaxis.set_inverted(True)
        axes.locator_params(axis="x", nbins=3 if timed else 5)
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        if timed and not axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"At {sources.place(cell)}")
    return figure


def _repeated(sources: Sources, cell: Cell, count: int) -> Frame:
    """The trace's frame, `count` times over with new keys."""
    problem = sources.problem
    if not (found := list(frames(problem.model, problem.chunk(tuple(slice(i, i + 1) for i in cell))))):
        raise InputError(f"the job's horizons, maps or cubes have no values at {sources.place(cell)}: choose another")
    keys = np.random.default_rng(problem.job.seed).integers(2**64, size=count, dtype=np.uint64)
    return replace(select(found[0][1], np.zeros(count, int)), keys=keys)


def _pairs(sources: Sources, cell: Cell) -> Iterator[_Beside]:
    geometry, inverter, frame = sources.geometry, sources.problem.model.inverter, _repeated(sources, cell, _DRAWS)
    with one_thread():
        truths = inverter.simulate(frame)[1]
    inside = np.flatnonzero(frame.inside[0])
    samples = round((frame.start[0] - geometry.time[0]) / geometry.dt) + inside
    here = sources.result.isel(dict(zip(geometry.dims, cell, strict=True)))
    here = here.isel(time=slice(samples[0], samples[-1] + 1))
    draws = {}
    for name, kind in inverter.truths.items():
        values = truths[name][..., inside] if kind.cube else truths[name]
        dims = ("draw", *kind.dims, *["time"] * kind.cube)
        draws[name] = xr.DataArray(values, {dim: inverter.labels[dim] for dim in kind.dims}, dims)
    if isinstance(method := sources.job.method, Elastic) and sources.job.rock_physics:  # a uniform prior on its grid
        for name, axis in (method.grid or Grid()).axes.items():
            draws[name] = xr.DataArray(np.linspace(*axis.range, _DRAWS), dims="draw").expand_dims(time=len(inside))

    if "layer" in here.dims:
        names, chances = here.layer.values, here.fluid_probability.transpose("fluid", "layer").values
        for i, fluid in enumerate(here.fluid.values):
            if fluid != "brine":
                prior = (draws["fluid"] == i).mean("draw").values
                yield _Beside(label(f"probability of {fluid}", "1"), "", names, [prior], [chances[i]])
        draws = {name: draws[name] for name in _OF_LAYERS}
    for name, drawn in draws.items():
        if key := name != "facies" and estimate(here, name):
            yield from _property(name, drawn, here[[key, *interval(here, name)]].compute())
    if "facies_probability" in here:
        chances = here.facies_probability.compute()
        for i, name in enumerate(here.facies.values):
            prior, posterior = (draws["facies"] == i).mean("draw").values, chances.isel(facies=i).values.ravel()
            yield _Beside(label("probability", "1"), str(name), here.time.values, [prior], [posterior])


def _property(name: str, drawn: xr.DataArray, posterior: xr.Dataset) -> Iterator[_Beside]:
    """For the first survey and the last, if it has them."""
    lapse = "survey" in drawn.dims
    for survey in dict.fromkeys(posterior.survey.values[[0, -1]]) if lapse else [""]:
        before, after = (drawn.sel(survey=survey), posterior.sel(survey=survey)) if lapse else (drawn, posterior)
        values = before.transpose("draw", ...).values.reshape(_DRAWS, -1)
        if (values == values[0]).all():  # known beforehand
            continue
        places = next((after[dim].values for dim in ("time", "layer") if dim in after.dims), np.array([""]))
        sides = (
            [values.mean(axis=0), *np.quantile(values, [0.1, 0.9], axis=0)],
            [v.values.ravel() for v in after.values()],
        )
        yield _Beside(label(name, next(iter(after.values())).attrs["units"]), str(survey), places, *sides)


def _draw_down(axes: Axes, pair: _Beside) -> None:
    for (name, colour), (centre, *ends) in zip(_COLOURS.items(), (pair.prior, pair.posterior), strict=True):
        axes.plot(centre, pair.places, "--" if name == "prior" else "-", color=colour, linewidth=1.2, label=name)
        if ends:
            band = f"{name}, p10 to p90"
            axes.fill_betweenx(pair.places, ends[0], ends[1], color=colour, alpha=0.22, linewidth=0, label=band)
    axes.set_ylabel(LABELS["time"])
    axes.margins(y=0)


def _draw_named(axes: Axes, pair: _Beside) -> None:
    rows = np.arange(len(pair.places))
    sides = zip(_COLOURS.items(), (pair.prior, pair.posterior), (rows - 0.15, rows + 0.15), strict=True)
    for (name, colour), (centre, *ends), at in sides:
        axes.plot(centre, at, "o", color=colour, label=f"{name}, with p10 to p90")
        if ends:
            axes.hlines(at, ends[0], ends[1], color=colour, linewidth=2.5)
    axes.set_yticks(rows, list(map(str, pair.places)), parse_math=False)
    axes.set_ylim(-0.5, len(rows) - 0.5)
