"""Sections of the seismic beside what was made of it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.job.seismic import DEFAULT_SURVEY
from volinv.report.maps import strides
from volinv.report.plots import Marks, Panel, draw_panels
from volinv.report.sources import UNREADABLE, Sources
from volinv.report.variables import (
    amplitudes,
    best_cell,
    chosen_cell,
    codes,
    colours,
    estimate,
    interval,
    probabilities,
    properties,
    slices,
)

_MOST_SAMPLES = 1000
_MOST_PANELS = 6
_CONTEXT = 0.1  # of the window's length: the seismic shown above and below it


def plot_section(
    result: xr.Dataset | Location, *, inline: int | None = None, crossline: int | None = None, survey: str | None = None
) -> Figure:
    """Draw the seismic beside the probabilities and properties along one line.

    inline, crossline: one of them; by default the inline with the most pay. A 2D line needs neither.
    survey: by default the first. A later one has its change since the first beneath.
    """
    sources = Sources(result)
    if inline is not None and crossline is not None:
        raise InputError("a section runs along one line: give `inline` or `crossline`, but not both")
    cell = chosen_cell(sources, inline=inline, crossline=crossline)
    dim = "crossline" if crossline is not None else "inline" if inline is not None else line_dim(sources)
    sections = Sections(sources, dim, [cell[sources.geometry.dims.index(dim)] if dim else 0])
    survey = sections.surveys[0] if survey is None else str(survey)
    if survey not in sections.surveys:
        raise InputError(f"there is no survey {survey!r}: choose among {', '.join(sections.surveys)}")
    panels = [panel for view in sections.views if view.survey == survey for panel in view.panels]
    return sections.draw(View(survey, survey, panels), 0)


def line_dim(sources: Sources) -> str | None:
    """The dimension that numbers the lines; None for a 2D line."""
    shape = sources.geometry.shape
    return None if len(shape) == 1 else "crossline" if shape[1] == 1 < shape[0] else "inline"


def choose_lines(sources: Sources, pay: np.ndarray, most: int) -> dict[int, str]:
    """By rising position, at most `most` lines and why each was chosen: the best pay, wells, and an even spread."""
    if not (dim := line_dim(sources)):
        return {0: ""}
    axis = sources.geometry.dims.index(dim)
    live = np.flatnonzero(sources.inverted.any(axis=1 - axis))
    reasons = {best_cell(pay)[axis]: ["most pay"] * bool(pay.max() > 0)}
    for well in sources.wells:
        line = sources.cell_of(well)[axis]
        if line in reasons or len(reasons) < most - most // 4:
            reasons.setdefault(line, []).append(well.name)
    while len(reasons) < most and (gaps := np.abs(live[:, None] - list(reasons)).min(axis=1)).any():
        reasons[int(live[gaps.argmax()])] = []
    return {line: ", ".join(reasons[line]) for line in sorted(reasons)}


@dataclass(frozen=True, eq=False)
class View:
    """What is shown of one survey, or of its change. Each panel holds all the lines, and so has one scale for all."""

    title: str
    survey: str
    panels: list[Panel]


class Sections:
    """The `lines` at these positions along `dim`, thinned, read, and cut to the times of their windows.

    missing: why there is no seismic, if there is none.
    """

    def __init__(self, sources: Sources, dim: str | None, lines: Sequence[int]) -> None:
        self._sources, self._dim, self._lines = sources, dim, list(lines)
        result = sources.result
        stacks = sources.job.seismic.stacks
        self.surveys = list(dict.fromkeys(stack.survey or DEFAULT_SURVEY for stack in stacks))
        if "survey" in result.dims:
            self.surveys = [str(name) for name in result.survey.values]
        self._traces = {key: part for key, part in strides(result.sizes).items() if key != dim}
        cut = result.reset_coords(drop=True).isel({**self._traces, **({dim: self._lines} if dim else {})})
        self._cubes = any("time" in values.dims for values in result.values())
        names = self._names(cut)
        self._samples = self._span(cut[names[0]] if self._cubes and names else None)
        changes = [key for name in properties(cut, True) for key in (f"{name}_change_mean", f"{name}_change_std")]
        changes = [key for key in changes if key in cut]
        bands = [] if self._cubes else [end for name in properties(cut, False) for end in interval(cut, name)]
        self._held = cut.isel(time=self._samples)[[*names, *changes, *bands]].compute()
        self.missing, self._seismic = "", {}
        try:
            self._seismic = {survey: self._read(survey) for survey in self.surveys}
        except UNREADABLE as error:
            self.missing = str(error)
        self.views = list(self._views(names, changes))
        if not self.views:
            raise InputError(self.missing)

    def _names(self, result: xr.Dataset) -> list[str]:
        """Probabilities, then estimates, and then the first property's spread."""
        own = [name for name in properties(result, self._cubes) if "bulk_hydrocarbon" not in name]  # products
        chances = probabilities(result, self._cubes)
        classes = [name for name in ("facies_mode", "facies_probability") if name in result]
        names = [*[name for name in chances if name not in classes][:3], *(estimate(result, name) for name in own)]
        spread = [f"{name}_std" for name in own[:1] if self._cubes and f"{name}_std" in result]
        return [name for name in (*names[: _MOST_PANELS - 1], *classes, *spread) if name]

    def _span(self, cube: xr.DataArray | None) -> slice:
        length = len(self._sources.geometry.time)
        first, stop = 0, length
        if cube is not None:
            known = cube != 255 if cube.dtype == np.uint8 else cube.notnull()
            if len(held := np.flatnonzero(known.any([dim for dim in cube.dims if dim != "time"]).values)):
                first, stop = int(held[0]), int(held[-1]) + 1
        else:
            with suppress(*UNREADABLE):
                span = self._sources.problem.windows.span
                first, stop = span.start, span.stop
        context = max(2, round(_CONTEXT * (stop - first)))
        first, stop = max(0, first - context), min(length, stop + context)
        return slice(first, stop, math.ceil((stop - first) / _MOST_SAMPLES))

    def _read(self, survey: str) -> xr.DataArray:
        """The survey's stack of the smallest angles, under its name."""
        sources, geometry = self._sources, self._sources.geometry
        seismic = sources.job.seismic
        own = [i for i, stack in enumerate(seismic.stacks) if (stack.survey or DEFAULT_SURVEY) == survey]
        index = min(own, key=lambda i: sum(seismic.stacks[i].angles))
        stack, samples, lines = sources.stacks[index], self._samples, []
        thin = (*(self._traces.get(dim, slice(None)) for dim in geometry.dims), slice(None, None, samples.step))
        for line in self._lines:
            whole = zip(geometry.dims, geometry.everywhere, strict=True)
            region = tuple(slice(line, line + 1) if dim == self._dim else part for dim, part in whole)
            lines.append(stack.read(region, slice(samples.start, samples.stop))[thin].copy())
        coords = {dim: axis[self._traces.get(dim, self._lines)] for dim, axis in geometry.axes.items()}
        values = np.concatenate(lines, geometry.dims.index(self._dim) if self._dim else 0)
        return xr.DataArray(values, coords | {"time": geometry.time[samples]}, name=seismic.names[index])

    def _views(self, names: list[str], changes: list[str]) -> Iterator[View]:
        held, seismic, first = self._held.map(codes, keep_attrs=True), self._seismic, self.surveys[0]
        scales = {name: colours(held[name]) for name in (*names, *changes)}
        scale = amplitudes(*(values.values for values in seismic.values()), np.empty(0))

        def panels(survey: str, names: list[str]) -> Iterator[Panel]:
            own = held.sel(survey=survey) if "survey" in held.dims else held
            for name in names:
                band = [] if self._cubes else [own[end] for end in interval(own, name.rpartition("_")[0])]
                yield from (Panel(title, one, scales[name], band) for title, one in slices(own[name]))

        for survey in self.surveys:
            shown = [Panel(f"seismic: {seismic[survey].name}", seismic[survey], scale)] if seismic else []
            shown += panels(survey, names)
            if len(shown) % 2 and len(shown) > 3 and names[-1].endswith("_std"):
                shown.pop()  # it would stand alone in its row
            if shown:
                yield View(survey, survey, shown[: 2 * _MOST_PANELS])
            if survey != first and (seismic or changes):
                shown = list(panels(survey, changes[:3]))
                if seismic:
                    title = f"seismic: {seismic[survey].name} less {seismic[first].name}"
                    shown.insert(0, Panel(title, seismic[survey] - seismic[first], scale))
                yield View(f"{survey} less {first}", survey, shown)

    def name(self, index: int) -> str:
        """Of the line at this place among `lines`."""
        if not self._dim:
            return "The line" if self._sources.geometry.shape[0] > 1 else "The trace"
        return f"{self._dim.title()} {self._sources.geometry.axes[self._dim][self._lines[index]]}"

    def draw(self, view: View, index: int) -> Figure:
        """A view of the line at this place among `lines`."""
        at = {self._dim: index} if self._dim else {}
        panels = [replace(p, values=p.values.isel(at), band=[end.isel(at) for end in p.band]) for p in view.panels]
        title = self.name(index) + f", {view.title}" * (len(self.surveys) > 1)
        return draw_panels(panels, title, 3 if len(panels) == 3 or len(panels) > 6 else 2, self._wells(index))

    def _wells(self, index: int) -> Marks:
        """Where each well's logs lie in this line."""
        geometry, marks = self._sources.geometry, {}
        time = geometry.time[self._samples]
        for well in self._sources.wells:
            cells = well.cells_at(time)
            near = (cells[:, 0] >= 0) & (time >= well.time[0] + well.shift) & (time <= well.time[-1] + well.shift)
            if self._dim:
                near &= cells[:, geometry.dims.index(self._dim)] == self._lines[index]
            if near.any():
                place = {dim: axis[cells[near, i]] for i, (dim, axis) in enumerate(geometry.axes.items())}
                marks[well.name] = place | {"time": time[near]}
        return marks
