"""A result's totals: from `summarise`, or from the run's own maps where that would read vast cubes."""

from contextlib import suppress

import numpy as np
import xarray as xr

from volinv.analysis.summary import summarise, total_tables
from volinv.analysis.summary.metres import bin_area, given_velocity
from volinv.analysis.summary.quantities import find_quantities
from volinv.analysis.summary.totals import DEPENDENCE, RANGE_NOTE, total_variables
from volinv.formats.files import Location
from volinv.formats.result_store import FINISHED
from volinv.report.page import Part
from volinv.report.sources import UNREADABLE, Sources

#: In the windows of a cube that `summarise` may read.
MOST_SAMPLES = 2**26
_OF_LAYERS = ("net_sand", "sand_rock_volume", "net sand"), ("net_hydrocarbon", "hydrocarbon_volume", "hydrocarbon")


def volumes_part(
    sources: Sources, velocity: float | Location | None, bin_size: tuple[float, float] | None
) -> tuple[Part, xr.Dataset | None]:
    """The chapter, and the maps of `summarise` if there are any."""
    part, maps = Part("volumes", "Volumes"), None
    try:
        if (velocity is None or isinstance(velocity, int | float)) and _is_vast(sources):
            summary = _run_totals(sources, velocity, bin_size)
        else:
            summary = maps = summarise(sources.result, velocity=velocity, bin_size=bin_size)
    except UNREADABLE as error:
        if velocity is not None or bin_size is not None:  # most likely the fault is theirs
            raise
        part.missing.append(f"No volumes: {error}")
    else:
        part.items += [*total_tables(summary), summary.attrs["notes"]]
    return part, maps


def _is_vast(sources: Sources) -> bool:
    samples = len(sources.geometry.time)
    with suppress(*UNREADABLE):
        samples = (span := sources.problem.windows.span).stop - span.start
    return sources.job.method.name != "interface" and sources.inverted.size * samples > MOST_SAMPLES


def _run_totals(sources: Sources, velocity: float | None, bin_size: tuple[float, float] | None) -> xr.Dataset:
    """Laid out as `summarise` does, from the sums down each trace that the run stored."""
    result, lateral, used = sources.result, sources.geometry.dims, int(sources.inverted.sum())
    area, area_note = bin_area(sources.geometry, sources.coordinates, bin_size)
    notes = [
        "This survey is too large for a report to read its cubes, so it has only the totals and maps that the run "
        "summed. `volinv summarise` reads the cubes, and gives the others, with the velocity that the job knows.",
        area_note,
        RANGE_NOTE,
    ]
    summary = xr.Dataset({"trace_count": ("outcome", [used])}, {"outcome": ["counted"], "dependence": list(DEPENDENCE)})
    witness = next((str(name) for name, values in result.items() if "time" in values.dims), "")
    sums = [(one.name, one.total, one.words) for one in find_quantities(result, sources.job, witness)]
    for name, total_name, words in *sums, *_OF_LAYERS:
        if (mean := result.get(f"{name}_mean")) is None or "time" in mean.dims:
            continue
        scale, units = area or 1 / used, mean.attrs["units"]
        if units == "ms" and velocity is not None:
            scale, units = scale * velocity / 2000, "m"
        spread = None
        if (std := result.get(f"{name}_std")) is not None:
            std = std.astype(float)
            spread = scale * xr.concat([(std**2).sum(lateral) ** 0.5, std.sum(lateral)], "dependence").values
        total, units = mean.astype(float).sum(lateral), {"m": "m3", "ms": "ms m2"}[units] if area else units
        dims = tuple(map(str, total.dims))
        found = total_variables(total_name, words, units, dims, scale * total.values, spread, np.inf)
        summary = summary.assign(dict(found)).assign_coords(total.coords)
    if velocity is not None:
        notes.insert(1, given_velocity(velocity).note)
    elif any("ms" in values.attrs.get("units", "") for values in summary.values()):
        notes.insert(1, "Thicknesses are in ms of two-way time: give `--velocity` for metres.")
    return summary.assign_attrs({"notes": notes, "bin_area": area or 0.0, FINISHED: result.attrs.get(FINISHED, True)})
