"""What users ask of a stack of layers: a table by layer, and profiles on the seismic's time axis."""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.layers import earth as at
from volinv.methods.layers.earth import Earth, Plan, build, fraction
from volinv.methods.layers.evaluate import energy
from volinv.methods.layers.likelihood import Case

#: Each quantity's meaning and units, in the order of the table's columns.
QUANTITIES = {
    "top_time": ("two-way time of the layer's top", "ms"),
    "top_depth": ("depth of the layer's top", "m"),
    "thickness": ("thickness", "m"),
    "net_to_gross": ("net-to-gross", "1"),
    "layer_porosity": ("porosity of the permeable rock", "1"),
    "layer_water_saturation": ("water saturation of the permeable rock", "1"),
    "net_sand": ("thickness times net-to-gross", "m"),
    "net_hydrocarbon": ("net sand times porosity times hydrocarbon saturation", "m"),
    "effective_vp": ("effective vp", "m/s"),
    "effective_vs": ("effective vs", "m/s"),
    "effective_density": ("effective density", "g/cm3"),
    "floating_grain": ("volume fraction of floating grains", "1"),
    "net_gas": ("net hydrocarbon that is gas", "m"),
    "net_oil": ("net hydrocarbon that is oil", "m"),
    "net_low_saturation_gas": ("net hydrocarbon that is low-saturation gas", "m"),
}
_COUNT = len(QUANTITIES)


class Tabulated(NamedTuple):
    """Of several models.

    table: (quantities, layers, models). fluid: (layers, models) each layer's thickest. contacts: (3, layers, models).
    profiles: (7, samples) the mean over the models of: there being each hydrocarbon; porosity; hydrocarbon saturation;
        and the shares of sand and of hydrocarbon in the interval that each sample stands for.
    seismic: (models,) the sum of the squared seismic residuals. synthetic: (stacks, samples) their mean.
    """

    table: np.ndarray
    fluid: np.ndarray
    contacts: np.ndarray
    profiles: np.ndarray
    seismic: np.ndarray
    synthetic: np.ndarray


@kernel
def built(plan: Plan, z: np.ndarray, combination: int, earth: Earth) -> bool:
    """`build`, for calling from Python."""
    return build(plan, z, combination, earth)


@kernel
def tabulate(case: Case, z: np.ndarray, combinations: np.ndarray) -> Tabulated:
    """Describe the physical models in the rows of `z`. The case is left holding the last."""
    models, layers = len(z), len(case.plan.has)
    found = Tabulated(
        np.empty((_COUNT, layers, models)),
        np.empty((layers, models), np.int64),
        np.empty((at.WATER, layers, models)),
        np.zeros((7, case.synthetic.shape[1])),
        np.zeros(models),
        np.zeros(case.synthetic.shape),
    )
    for model in range(models):
        energy(case, z[model], combinations[model])
        for row in range(len(case.observed.rows)):
            found.seismic[model] += case.residuals[row] ** 2
        for stack in range(len(case.synthetic)):
            for sample in range(case.synthetic.shape[1]):
                found.synthetic[stack, sample] += case.synthetic[stack, sample] / models
        for layer in range(layers):
            _describe_layer(case, layer, found, model)
    return found


@inline
def _describe_layer(case: Case, layer: int, found: Tabulated, model: int) -> None:
    """Across contacts, velocities are averaged over time and the rest over depth (appendix 10.1)."""
    earth, parts, table, permeable = case.earth, case.earth.parts, found.table, case.plan.has[layer, 0]
    net, porosity = fraction(earth.values[layer, at.NET_TO_GROSS]), earth.rocks[layer, 0, 2]
    time, duration = earth.times[layer], earth.times[layer + 1] - earth.times[layer]
    thickness = earth.depths[layer + 1] - earth.depths[layer] if duration > 0 else 0.0
    vp = vs = density = saturation = thickest = 0.0
    for fluid in range(4):
        # A layer that has pinched out still has the properties that it would have at its top.
        share = parts[layer, fluid, at.DURATION] / duration if duration > 0 else 1.0 * (fluid == earth.top_fluid[layer])
        own = parts[layer, fluid, at.SATURATION] if share > 0 else 0.0
        depth = share * parts[layer, fluid, at.P_VELOCITY] if share > 0 else 0.0
        if fluid < at.WATER:
            table[12 + fluid, layer, model] = depth * duration / 2000 * net * porosity * own
            found.contacts[fluid, layer, model] = earth.values[layer, at.CONTACT + fluid]
        if share > 0:
            vp, vs = vp + depth, vs + share * parts[layer, fluid, at.S_VELOCITY]
            density, saturation = density + depth * parts[layer, fluid, at.DENSITY], saturation + depth * own
            if not depth <= thickest:
                thickest, found.fluid[layer, model] = depth, fluid
            _add_to_profiles(
                case, found, (time, time + share * duration), fluid, net * porosity, own if net > 0 else 0.0
            )
            _add_to_shares(case, found, (time, time + share * duration), net, net * porosity * own if net > 0 else 0.0)
            time += share * duration
    row = (
        earth.times[layer],
        earth.depths[layer],
        thickness,
        net,
        porosity if permeable else math.nan,
        1 - saturation / vp if permeable else math.nan,
        thickness * net,
        thickness * net * porosity * saturation / vp if duration > 0 else 0.0,
        vp,
        vs,
        density / vp,
        fraction(earth.values[layer, at.FLOATING]),
    )
    for column in range(len(row)):
        table[column, layer, model] = row[column]


@inline
def _add_to_profiles(
    case: Case, found: Tabulated, times: tuple[float, float], fluid: int, porosity: float, saturation: float
) -> None:
    """The first and the last layer reflect nothing at their far ends, and so go on past them."""
    start, dt, samples, edges = case.observed.start, case.survey.dt, found.profiles.shape[1], case.earth.times
    if times[1] <= times[0]:
        return
    first = 0 if times[0] <= edges[0] else math.ceil(min(max((times[0] - start) / dt, 0), samples))
    last = samples if times[1] >= edges[-1] - 1e-9 else math.ceil(min(max((times[1] - start) / dt, 0), samples))
    share = 1 / len(found.seismic)
    for sample in range(first, last):
        if fluid < at.WATER and porosity > 0:
            found.profiles[fluid, sample] += share
        found.profiles[3, sample] += share * porosity
        found.profiles[4, sample] += share * saturation


@inline
def _add_to_shares(case: Case, found: Tabulated, times: tuple[float, float], sand: float, hydrocarbon: float) -> None:
    """A bed counts for as much of each sample as it fills, so that thin ones are not missed."""
    start, dt, samples = case.observed.start, case.survey.dt, found.profiles.shape[1]
    top = min(max((times[0] - start) / dt + 0.5, 0.0), samples)
    base = min(max((times[1] - start) / dt + 0.5, 0.0), samples)
    for sample in range(int(top), math.ceil(base) if sand > 0 else 0):
        share = (min(base, sample + 1) - max(top, sample)) / len(found.seismic)
        found.profiles[5, sample] += share * sand
        found.profiles[6, sample] += share * hydrocarbon
