"""`summarise`: the maps of a result, and their totals."""

import os
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr

from volinv.analysis.summary.chunks import OUTCOMES, chunk_maps, interval_ends, outcomes, velocity_cube
from volinv.analysis.summary.metres import GIVEN, bin_area, estimate, given_velocity, known_velocity
from volinv.analysis.summary.notes import method_notes, trace_notes
from volinv.analysis.summary.quantities import GROSS, find_quantities
from volinv.analysis.summary.totals import DEPENDENCE, RANGE_NOTE, total_variables
from volinv.analysis.summary.traces import Plan
from volinv.errors import InputError
from volinv.export.items import lateral_dims
from volinv.formats.files import Location
from volinv.formats.geometry import Geometry, Region
from volinv.formats.result import open_result
from volinv.formats.result_layout import MAP_COORDINATES
from volinv.formats.result_store import FINISHED
from volinv.job import Job, parse_job
from volinv.methods.protocol import Variable

Edge = float | Location | Mapping[str, Any]

_DIMS = "inline", "crossline", "trace", "time", "survey", "facies", "fluid", "layer"
_MOST_HELD = 2**28  # bytes of maps; more are left lazy


def summarise(
    result: xr.Dataset | Location,
    *,
    top: Edge | None = None,
    base: Edge | None = None,
    velocity: float | Location | None = None,
    bin_size: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Maps of thickness, porosity and hydrocarbon column, and their totals with ranges. Runs on Dask, out of core.

    top, base: ms, a horizon file, or `{"horizon": file, "shift": ms}`; by default the ends of the result's window.
    velocity: the interval velocity in m/s, or the path of a cube of it; by default what the result and its job know.
    bin_size: the distances between traces in metres; by default from `cdp_x` and `cdp_y`.

    Totals are the variables without lateral dimensions. `attrs["notes"]` says what they rest on and what they lack.
    """
    result = result if isinstance(result, xr.Dataset) else open_result(result)
    job, geometry = _job(result), _geometry(result)
    coordinates = partial(_coordinates, result)
    area, area_note = bin_area(geometry, coordinates, bin_size)
    if job.method.name == "interface":
        if any(option is not None for option in (top, base, velocity)):
            raise InputError("method `interface` has no thickness: leave out --top, --base and --velocity")
        plan, (maps, outcome), notes = None, _interface_maps(result, job), list[str]()
    else:
        velocity = os.fspath(velocity) if isinstance(velocity, os.PathLike) else velocity
        plan = _plan(result, job, velocity, cut=top is not None or base is not None)
        more, notes = interval_ends(top, base, geometry, coordinates)
        more |= {GIVEN: velocity_cube(velocity, geometry, result[plan.witness])} if isinstance(velocity, str) else {}
        maps, outcome = chunk_maps(result, job, plan, more)
        notes.append(plan.velocity.note)

    wanted = {name: about for name, *about in _totals(plan, job, area is not None)}
    sums = {name: _sums(maps, name, geometry.dims) for name in wanted}
    held = {name: array.data for name, array in maps.items()} if maps.nbytes <= _MOST_HELD else {}
    counts = (outcome[..., None] == np.arange(len(OUTCOMES) + 1)).sum(axis=tuple(range(outcome.ndim)))
    sums, counts, held = dask.compute(sums, counts, held)
    maps = maps.copy(data=held) if held else maps
    counted = dict(zip(OUTCOMES, counts.tolist(), strict=False))
    counted["counted"] += int(counts[-1])
    used = counted["counted"] + counted["counted, but chains disagree"]
    scale = (area or 1 / used) if used else np.nan
    most = scale * (sums[f"{GROSS}_mean"][0] if f"{GROSS}_mean" in sums else np.inf if plan else used)
    for name, (total, words, units) in wanted.items():
        mean, *spread = (values * scale for values in sums[name])
        dims = maps[name].dims[: -len(geometry.dims)]
        maps.update(dict(total_variables(total, words, units, dims, mean, np.array(spread) if spread else None, most)))  # type: ignore[arg-type]
    maps["trace_count"] = "outcome", list(counted.values()), {"long_name": "traces by outcome", "units": "1"}

    finished = bool(result.attrs.get(FINISHED, True)) and not counted["left out: pending"]
    notes = [*trace_notes(counted, int(counts[-1]), finished), *notes, area_note, *method_notes(result, job, plan)]
    notes += [RANGE_NOTE] * any(len(found) > 1 for found in sums.values())
    located = {name: result.variables[name] for name in MAP_COORDINATES if name in result.variables}
    labels = {dim: result.variables[dim] for dim in maps.dims if dim in result.coords}
    summary = maps.assign_coords({**labels, **located, "dependence": list(DEPENDENCE), "outcome": list(OUTCOMES)})
    return summary.assign_attrs({"notes": notes, "bin_area": area or 0.0, FINISHED: finished})


def _job(result: xr.Dataset) -> Job:
    if result.attrs.get("volinv_kind") != "result" or "job" not in result.attrs or "status" not in result:
        raise InputError("this is not a volinv result: give what `run` or `invert` made, with its attributes")
    return parse_job(result.attrs["job"], "the result's job")


def _geometry(result: xr.Dataset) -> Geometry:
    if lost := [dim for dim in _DIMS if dim in result.coords and dim not in result.dims]:
        raise InputError(f"the result has lost its dimension `{lost[0]}`: select with a list or a slice, which keep it")
    axes = {dim: result[dim].values for dim in lateral_dims(result)}
    return Geometry(axes, result["time"].values if "time" in result.coords else np.arange(2.0))


def _coordinates(result: xr.Dataset, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
    if not MAP_COORDINATES.keys() <= result.variables.keys():
        return None
    sizes = {dim: result.sizes[dim] for dim in lateral_dims(result)}
    x, y = dask.compute(*(result.variables[name].set_dims(sizes).data[region] for name in MAP_COORDINATES))
    return x, y


def _plan(result: xr.Dataset, job: Job, velocity: float | str | None, cut: bool) -> Plan:
    cubes = [str(name) for name, cube in result.items() if "time" in cube.dims and "stack" not in cube.dims]
    cubes = [name for name in cubes if not name.endswith(("_hpd", "facies_mode", "facies_realisations"))]
    if not cubes:
        raise InputError("the result holds no cube to sum: add `mean` to `output.statistics`, and run the job again")
    witness = next((name for name in ("facies_probability", "porosity_mean") if name in cubes), cubes[0])
    quantities = find_quantities(result, job, witness)
    averaged = {
        cube: Variable(f"average of {result[cube].attrs['long_name']}", result[cube].attrs["units"], cube=False)
        for name in getattr(job.method, "outputs", ())
        if (cube := estimate(result, name))
    }
    speed = known_velocity(result, job) if velocity is None else given_velocity(velocity)
    units = "m" if job.method.name == "layers" else "ms"
    return Plan(quantities, speed, witness, frozenset(map(str, result)), units, averaged, cut)


def _interface_maps(result: xr.Dataset, job: Job) -> tuple[xr.Dataset, da.Array]:
    """It has only maps, which are passed on. A trace holds an event or does not."""
    kept = [f"{name}_{key}" for name in ("porosity", "water_saturation") for key in ("mean", "std", "p50", "mode")]
    maps = {name: result.variables[name] for name in kept if name in result}
    maps |= {f"{name}_any_probability": result.variables[f"{name}_probability"] for name in job.output.probabilities}
    return xr.Dataset(maps).chunk(), da.asarray(result["status"].data).map_blocks(outcomes, dtype=int)


def _totals(plan: Plan | None, job: Job, by_area: bool) -> Iterator[tuple[str, str, str, str]]:
    """The maps to add up, each with its total's name, words and units."""
    if plan is None:
        for name in job.output.probabilities:
            yield f"{name}_any_probability", f"{name}_area", f"area with {name}", "m2" if by_area else "1"
        return
    units = {"m": "m3", "ms": "ms m2"}[plan.velocity.units] if by_area else plan.velocity.units
    for quantity in plan.quantities:
        yield f"{quantity.name}_mean", quantity.total, quantity.words, units


def _sums(maps: xr.Dataset, name: str, lateral: tuple[str, ...]) -> list[da.Array]:
    """Over the traces: the mean; then, if it has any, the standard deviation for each kind of `DEPENDENCE`."""
    mean = maps[name].astype(float)
    std = (mean * (1 - mean)) ** 0.5 if name.endswith("_probability") else maps.get(f"{name.removesuffix('_mean')}_std")
    spread = [] if std is None else [(std.astype(float) ** 2).sum(lateral) ** 0.5, std.astype(float).sum(lateral)]
    return [array.data for array in (mean.sum(lateral), *spread)]
