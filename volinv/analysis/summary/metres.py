"""From time to metres, and from traces to square metres."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from volinv.analysis.summary.quantities import Block, Quantity, leading_dims
from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import Coordinates
from volinv.formats.horizon.placing import survey_lattice
from volinv.job import Job
from volinv.methods.elastic.settings import Elastic
from volinv.methods.facies.settings import Facies
from volinv.methods.layers.settings import Layers
from volinv.methods.prior import Property, PropertyMethod, Trend
from volinv.methods.rock_physics import LinearRockPhysics, RockPhysics

#: The name of a user's cube among a block's variables; no result has one like it.
GIVEN = "(velocity)"
SPEEDS = (100.0, 10_000.0)  # m/s: what a user may give
_ROCK_SPEEDS, _ROCK_DENSITIES = (1000, 7500), (1.2, 3.5)  # what an intercept must give to be believed


@dataclass(frozen=True)
class Velocity:
    """`of` gives the vp in m/s of the rock that holds a quantity, at each sample; None leaves the run's own units."""

    note: str
    units: str = "m"
    of: Callable[[Quantity, Block], np.ndarray] | None = None


def given_velocity(velocity: float | str) -> Velocity:
    """For a number, or for the path of a cube that blocks hold under `GIVEN`."""
    if isinstance(velocity, str):
        return Velocity(f"Metres are from the interval velocities in {velocity}.", of=lambda _, block: block[GIVEN])
    if not SPEEDS[0] <= velocity <= SPEEDS[1]:
        raise InputError(f"--velocity: {velocity:g} is no rock's: give the interval velocity in m/s")
    return Velocity(f"Metres are from a velocity of {velocity:g} m/s.", of=lambda *_: np.array(velocity, np.float32))


def known_velocity(result: xr.Dataset, job: Job) -> Velocity:
    """The best that the result and its job know."""
    method, rock = job.method, job.rock_physics
    if isinstance(method, Layers):
        return Velocity("Metres are the layers' own, from the joint posterior of their times and velocities.")
    if isinstance(method, Facies):
        speeds = [one.vp for one in method.classes.values()]
        return Velocity("Metres are from each class's median vp.", of=partial(_of_classes, speeds))
    if isinstance(method, Elastic):
        if vp := estimate(result, "vp"):
            return Velocity(f"Metres are from the result's `{vp}`.", of=lambda _, block: block[vp])
        if (ip := estimate(result, "ip")) and (density := estimate(result, "density")):
            return Velocity(f"Metres are from `{ip}` over `{density}`.", of=lambda _, block: block[ip] / block[density])
    if rock is None:
        return _in_time("the result has no vp")
    properties = {one.name: one for one in method.properties} if isinstance(method, PropertyMethod) else {}
    with np.errstate(all="ignore"):
        speed, _, weight = rock.medium({name: _typical(properties.get(name), rock) for name in rock.names})
    if not (_ROCK_SPEEDS[0] < speed < _ROCK_SPEEDS[1] and _ROCK_DENSITIES[0] < weight < _ROCK_DENSITIES[1]):
        return _in_time(f"the rock physics gives a vp of {speed:.3g} and a density of {weight:.3g}, not m/s and g/cm3")
    cubes = {name: estimate(result, name) for name in rock.names}
    if lacking := [name for name, cube in cubes.items() if not cube and not _follows(result, name)]:
        return _in_time(f"the result has no mean, median or mode of {lacking[0]} to put in the rock physics")
    spreads = {name for name in rock.names if name.endswith("_saturation") and f"{name}_std" in result}
    lapse = ", in the first survey" if any(leading_dims(result[cube]) for cube in cubes.values() if cube) else ""
    return Velocity(
        f"Metres are from the vp that the job's rock physics gives the rock being summed{lapse}; "
        "`--velocity` overrides it.",
        of=_RockVelocity(rock, properties, cubes, spreads),
    )


def estimate(result: xr.Dataset, name: str) -> str | None:
    """The variable that best stands for a property's mean."""
    return next((cube for key in ("mean", "p50", "mode") if (cube := f"{name}_{key}") in result), None)


def _in_time(cause: str) -> Velocity:
    return Velocity(f"Thicknesses are in ms of two-way time, as {cause}: give `--velocity` for metres.", "ms")


def _follows(result: xr.Dataset, name: str) -> bool:
    return name == "water_saturation" and "bulk_hydrocarbon_mean" in result


def _of_classes(speeds: list[float | Trend], quantity: Quantity, block: Block) -> np.ndarray:
    time = block["time"]
    vp = np.array([one.at(time) if isinstance(one, Trend) else np.full(len(time), one) for one in speeds], "f4")[
        :, None
    ]
    if quantity.dims:
        return vp
    weights = block["facies_probability"] * (1 if quantity.classes is None else quantity.classes[:, None, None])
    return (weights * vp).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-30)


def _typical(entry: Property | None, rock: RockPhysics) -> float:
    """A value near the prior's middle, on the scale that `rock` takes."""
    if entry is None or not isinstance(rock, LinearRockPhysics):
        return 0.2
    if isinstance(entry.mean, Trend):
        return float(np.mean([value for _, value in entry.mean.trend]))
    if isinstance(entry.mean, float):
        return entry.mean
    return 0.0 if entry.transform or not math.isfinite(sum(entry.limits)) else 0.2


@dataclass(frozen=True)
class _RockVelocity:
    """Pay is slower than the mean rock of a sample that only may be pay, so each quantity moves the mean its own way.

    Surveys share one time axis, which is the first's: a sample's metres are the same in all.
    """

    rock: RockPhysics
    properties: dict[str, Property]
    cubes: dict[str, str | None]
    spreads: set[str]

    def __call__(self, quantity: Quantity, block: Block) -> np.ndarray:
        return self.rock.medium({name: self._value(name, quantity, block) for name in self.cubes})[0]

    def _value(self, name: str, quantity: Quantity, block: Block) -> np.ndarray:
        if cube := self.cubes[name]:
            value = _first(block[cube])
        else:
            value = 1 - _first(block["bulk_hydrocarbon_mean"]) / np.maximum(_first(block["porosity_mean"]), 1e-6)
        if quantity.column and name in self.spreads:
            # The saturation that a unit of hydrocarbon finds itself at: E[s^2] / E[s].
            held = np.maximum(1 - value if name == "water_saturation" else value, 1e-6)
            held = np.minimum(held + _first(block[f"{name}_std"]) ** 2 / held, 1)
            value = 1 - held if name == "water_saturation" else held
        if (event := quantity.event) and event.property == name and not quantity.dims:
            value = np.clip(value, event.above, event.below)
        entry = self.properties.get(name)
        if entry and entry.transform and isinstance(self.rock, LinearRockPhysics):
            share = ((value - entry.limits[0]) / (entry.limits[1] - entry.limits[0])).clip(1e-3, 1 - 1e-3)
            return np.log(share / (1 - share))
        return value


def _first(cube: np.ndarray) -> np.ndarray:
    return cube[0] if cube.ndim > 2 else cube


def bin_area(
    geometry: Geometry, coordinates: Coordinates, bin_size: tuple[float, float] | None
) -> tuple[float | None, str]:
    """The square metres that a trace stands for, if they can be known, and a note."""
    if bin_size is not None:
        if np.shape(bin_size) != (2,) or not all(0 < side < math.inf for side in bin_size):
            raise InputError(f"--bin-size: give two distances in metres, both above 0, not {bin_size}")
        return math.prod(bin_size), "A bin is {:g} by {:g} m, as given.".format(*bin_size)
    cause = "a line has no bin area" if min(geometry.shape) == 1 or len(geometry.shape) == 1 else None
    if lattice := survey_lattice(geometry, coordinates):
        steps = lattice.steps * [[np.diff(axis).min()] for axis in geometry.axes.values()]
        sides = np.hypot(*steps.T)
        if sides.min() > 0.1:
            note = "A bin is {:.4g} by {:.4g} m, from `cdp_x` and `cdp_y`; `--bin-size` overrides it.".format(*sides)
            return float(abs(np.linalg.det(steps))), note
        cause = f"map coordinates that are {sides.min():.2g} apart are not in metres"
    cause = cause or "the result has no map coordinates that lie on a grid"
    return None, f"Totals are means per trace, as {cause}: give `--bin-size DX DY` for volumes."
