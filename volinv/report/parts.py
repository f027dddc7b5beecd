"""The chapters of a report. Each holds what it can, and says what it lacks."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from volinv.methods.protocol import PriorSummary, Table
from volinv.report.calibration import calibration_tables, figures_table
from volinv.report.fit import draw_fit, fit_around, fit_table
from volinv.report.logs import tie_figure, well_tracks
from volinv.report.maps import MOST_TRACES, draw_maps, map_panels, thinned
from volinv.report.page import Part, Picture, Slider
from volinv.report.plots import Marks, Panel
from volinv.report.prior import draw_prior
from volinv.report.sections import Sections, choose_lines, line_dim
from volinv.report.sources import LATERAL, UNREADABLE, Cell, Sources
from volinv.report.variables import best_cell, estimate, probabilities, properties
from volinv.report.wells import well_figure

_MOST_LINES, _MOST_SECTIONS = 12, 27  # the latter counts each line once for each survey and change
_SECTION_BYTES = 2e6  # all together
_MOST_MAPS, _MAPS_IN_FIGURE = 24, 6
_MOST_WELLS = 8  # drawn; all are in the tables
_FIRST_MAPS = (
    "_hydrocarbon_column",
    "hydrocarbon",
    "oil",
    "gas",
    "co2",
    "fluid",
    "facies_thickness",
    "sand",
    "por",
    "probability",
)
_OF_LAYERS = ("net_hydrocarbon", "net_sand", "thickness")


@contextmanager
def attempt(part: Part, lead: str) -> Iterator[None]:
    """Note in `part` a file that cannot be read, and go on."""
    try:
        yield
    except UNREADABLE as error:
        part.missing.append(f"{lead}: {error}")


def maps_part(sources: Sources, summary: xr.Dataset | None) -> Part:
    """The summary's maps, or else the result's own; then those of the inversion's quality."""
    part, result = Part("maps", "Maps"), sources.result
    if max(sources.geometry.shape) > MOST_TRACES:
        part.items.append(f"Maps and sections show at most {MOST_TRACES} evenly spaced traces each way.")
    with attempt(part, "No maps of the answer"):
        own = [*probabilities(result, False), *filter(None, (estimate(result, n) for n in properties(result, False)))]
        if "layer" in result.dims:
            own = ["fluid_probability", *filter(None, (estimate(result, name) for name in _OF_LAYERS))]
        maps = [result[name] for name in own]
        if summary is not None:
            found = [values for name, values in summary.items() if _is_answer(summary, str(name))]
            maps = found + [one for one in maps if "layer" in one.dims and one.name not in summary]
        maps.sort(key=lambda one: [*(word in str(one.name) for word in _FIRST_MAPS), True].index(True))
        panels = _panels(maps)
        if len(panels) > _MOST_MAPS:
            part.items.append(
                f"These are {_MOST_MAPS} of {len(panels)} maps: `volinv.report.plot_map` draws any other."
            )
        _add_maps(part, sources, panels[:_MOST_MAPS], "Values")
    with attempt(part, "No maps of quality"):
        names = [name for name in ("misfit", "disagreement", "status") if name in result]
        _add_maps(part, sources, _panels([result[name] for name in names]), "Quality")
    return part


def _is_answer(summary: xr.Dataset, name: str) -> bool:
    """Whether it is a map of a probability, or of a quantity's best estimate."""
    stem, _, kind = name.rpartition("_")
    return bool(set(summary[name].dims) & set(LATERAL)) and (kind == "probability" or name == estimate(summary, stem))


def _panels(maps: list[xr.DataArray]) -> list[Panel]:
    return list(filter(_tells, map_panels(thinned(values).compute() for values in maps)))


def _tells(panel: Panel) -> bool:
    """A first survey has no change and may have no CO2, a shale has no pay, and brine only the chance that is left."""
    values = panel.values
    if "fluid" in values.coords and values.fluid == "brine":
        return False
    if {"survey", "layer"} & set(values.coords) or values.name == "status":
        return bool(np.nan_to_num(values.values).any())
    return bool(values.notnull().any())


def _add_maps(part: Part, sources: Sources, panels: list[Panel], title: str) -> None:
    if max(sources.geometry.shape) == 1:
        rows = tuple((panel.title, _value(panel), panel.colours.label) for panel in panels)
        part.items += [Table(f"{title} at the only trace", ("quantity", "value", "unit"), rows)] * bool(rows)
        return
    axes = sources.geometry.axes
    wells: Marks = {
        well.name: {dim: axis[[i]] for (dim, axis), i in zip(axes.items(), sources.cell_of(well), strict=True)}
        for well in sources.wells
    }
    for first in range(0, len(panels), _MAPS_IN_FIGURE):
        shown = panels[first : first + _MAPS_IN_FIGURE]
        part.items.append(Picture.of(draw_maps(shown, wells), f"Maps of {_titles(shown)}"))


def _value(panel: Panel) -> str:
    value = panel.values.item()
    return panel.colours.names[int(value)] if panel.colours.names else f"{value:.3g}"


def _titles(panels: list[Panel]) -> str:
    return "; ".join(panel.title for panel in panels)


def sections_part(sources: Sources, pay: np.ndarray) -> Part:
    part, dim = Part("sections", "Sections"), line_dim(sources)
    with attempt(part, "No sections"):
        views = 2 * len({stack.survey for stack in sources.job.seismic.stacks}) - 1
        lines = choose_lines(sources, pay, int(np.clip(_MOST_SECTIONS // views, 2, _MOST_LINES)))
        sections = Sections(sources, dim, list(lines))
        part.missing += [f"No seismic: {sections.missing}"] * bool(sections.missing)
        names = [sections.name(i) + f" ({reason})" * bool(reason) for i, reason in enumerate(lines.values())]
        room = _SECTION_BYTES / len(lines) / len(sections.views)
        pictures = [
            [
                Picture.of(sections.draw(view, i), f"{name}, {view.title}: {_titles(view.panels)}", room=room)
                for i, name in enumerate(names)
            ]
            for view in sections.views
        ]
        start = list(lines).index(best_cell(pay)[sources.geometry.dims.index(dim)]) if dim else 0
        if dim and len(lines) > 1:
            part.items.append(
                f"{len(lines)} of {sources.result.sizes[dim]:,} {dim}s, all on the same colour scales. "
                "Drag the slider, or select it and use the arrow keys. Grey has no value."
            )
        latest = [view.survey for view in sections.views].index(sections.views[-1].survey)
        part.items.append(Slider(names, [view.title for view in sections.views], pictures, latest, start))
    return part


def fit_part(sources: Sources, cell: Cell) -> Part:
    part = Part("fit", "Data and synthetic")
    with attempt(part, "No synthetic"):
        fit, place = fit_around(sources, cell), f"Around {sources.place(cell)}"
        again = "" if "synthetic" in sources.result else " The result holds none, so these traces were inverted again."
        if sources.job.method.name == "facies":
            again += " This method's is that of the classes' medians, so the residual holds their scatter too."
        part.items += [
            "The synthetic is the seismic that the posterior predicts. The residual should look like noise: "
            f"events in it are what the model cannot explain.{again}",
            Picture.of(draw_fit(fit, place), f"{place}: the data, synthetic and residual of each stack"),
            fit_table(fit),
        ]
    return part


def prior_part(sources: Sources, cell: Cell, prior: PriorSummary | None) -> Part:
    part = Part("prior", "Prior and posterior")
    with attempt(part, "No prior"):
        part.items += [
            "Where the posterior is as wide as the prior, the seismic has told nothing. The prior is simulated. "
            "The posterior has a range only if the result holds a property's `p10` and `p90`.",
            Picture.of(draw_prior(sources, cell), f"The prior beside the posterior at {sources.place(cell)}"),
            *(prior.tables if prior else ()),
        ]
    return part


def wells_part(sources: Sources) -> Part:
    part, rows, drawn = Part("wells", "Wells"), [], 0
    part.missing += [f"No logs: {reason}" for reason in sources.lost_wells]
    for well in sources.wells:
        with attempt(part, f"Nothing to compare at {well.name}"):
            tracks, figures = well_tracks(sources, well)
            rows += figures
            if (drawn := drawn + 1) <= _MOST_WELLS:
                text = f"{well.name}: logs against the posterior of {'; '.join(track.label for track in tracks)}"
                part.items.append(Picture.of(well_figure(well.name, tracks), text, well.name))
    if rows:
        part.items.insert(
            0,
            "Upscaled logs against the first survey's posterior. `coverage` is the share of a log from "
            "p10 to p90, and should be 0.8. A well that the job was calibrated on flatters it.",
        )
        part.items.append(figures_table("Logs against the posterior", rows))
    if drawn > _MOST_WELLS:
        part.items.append(f"The first {_MOST_WELLS} wells are drawn: `volinv.report.plot_well` draws any other.")
    if not sources.job.wells:
        part.items.append("The job has no `wells`, so no log checks this result.")
    return part


def ties_part(sources: Sources) -> Part:
    part = Part("ties", "Ties")
    for well in sources.wells[:_MOST_WELLS]:
        with attempt(part, f"No tie at {well.name}"):
            text = f"{well.name}: each stack against the synthetic of the logs and the job's wavelet"
            part.items.append(Picture.of(tie_figure(sources, well), text, text))
    if len(sources.wells) > _MOST_WELLS:
        part.items.append(f"The first {_MOST_WELLS} wells are drawn: `volinv.report.plot_tie` draws any other.")
    with attempt(part, "No figures of the calibration"):
        if record := sources.calibration:
            part.items += [
                "From `volinv calibrate`.",
                *calibration_tables(record),
            ]
            part.items += [record["blind_wells_note"]] if record.get("blind_wells") else []
        elif sources.job.wells:
            part.items.append("`volinv calibrate` would add the ties on held-out samples, and blind wells.")
    return part
