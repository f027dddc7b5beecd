"""From standard normal values to a stack of layers: their times, rocks, fluids and depths.

Every uncertain value is `mean + std x` for one standard normal `x`, and the scatter about a rock's trend is one too.
All fluid combinations share one vector: the values of an absent hydrocarbon are simply unused, and keep their prior.
"""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import inline
from volinv.physics import mixing

# Columns of a layer's values. A last row holds the model's base, and the factors A and B.
TOP, DEPTH, TREND_DEPTH, INTERVAL_VELOCITY, NET_TO_GROSS, FLOATING, ISOPACH, ISOPACH_STD = range(8)
SAND, SHALE = 8, 11  # scatter of vp, vs, and porosity or density
BRINE = 14  # vp, density
CHARGE = 16  # vp, density and saturation of each of three hydrocarbons
CONTACT = 25  # the depth at which each ends
COLUMNS = 28
FACTOR_A, FACTOR_B = 1, 2
WATER = 3  # after the three hydrocarbons

# Columns of a rock's trends
VP, PER_DEPTH, PER_INTERVAL_VELOCITY, PER_FLOATING, VS, VS_SLOPE = range(6)
THIRD, THIRD_SLOPE, THIRD_PER_FLOATING, POWER_FACTOR, POWER, GRAIN_MODULUS, GRAIN_DENSITY = range(6, 13)

# Columns of a part: the share of a layer that holds one fluid
DURATION, P_VELOCITY, S_VELOCITY, DENSITY, SATURATION = range(5)

gassmann, dry_modulus = inline(mixing.gassmann), inline(mixing.dry_modulus)
wood, backus = inline(mixing.wood), inline(mixing.backus)


class Plan(NamedTuple):
    """One trace's prior.

    mean, std: (layers + 1, COLUMNS). uncertain: (any, 3) the row, the column and the `x` of each uncertain value.
    origin, mixer: `x = origin + mixer z` for a standard normal `z`, where layers are coupled; else empty.
    trends: (layers, 2, 13) of the permeable and the impermeable rock. has: (layers, 2) whether there is one.
    order: the active layers and the base, from the best-known time to the worst. active: (layers + 1,).
    in_unit: (layers,) whether contacts decide the fluid.
    combinations: (any, layers) each layer's fluid otherwise, with `log_chance` (any,).
    """

    mean: np.ndarray
    std: np.ndarray
    uncertain: np.ndarray
    origin: np.ndarray
    mixer: np.ndarray
    trends: np.ndarray
    has: np.ndarray
    order: np.ndarray
    active: np.ndarray
    reference: int
    in_unit: np.ndarray
    combinations: np.ndarray
    log_chance: np.ndarray


class Earth(NamedTuple):
    """One model. values: as `Plan.mean`. times, depths: (layers + 1,) of the tops and the base.

    rocks: (layers, 2, 3) vp, vs, and porosity or density, in brine. parts: (layers, 4 fluids, 5).
    top_fluid: (layers,) the fluid at each layer's top.
    """

    values: np.ndarray
    times: np.ndarray
    depths: np.ndarray
    rocks: np.ndarray
    parts: np.ndarray
    top_fluid: np.ndarray

    @classmethod
    def blank(cls, plan: Plan) -> "Earth":
        """Room for the models of a plan."""
        count = len(plan.has)
        edges, rocks, parts = np.zeros(count + 1), np.zeros((count, 2, 3)), np.zeros((count, 4, 5))
        return cls(plan.mean.copy(), edges, edges.copy(), rocks, parts, np.zeros(count, np.int64))


@inline
def build(plan: Plan, z: np.ndarray, combination: int, earth: Earth) -> bool:
    """Fill `earth`, and return whether it is physical."""
    for entry in range(len(plan.uncertain)):
        row, column, index = plan.uncertain[entry, 0], plan.uncertain[entry, 1], plan.uncertain[entry, 2]
        x = z[index]
        if len(plan.origin):
            x = plan.origin[index]
            for other in range(len(z)):
                x += plan.mixer[index, other] * z[other]
        earth.values[row, column] = plan.mean[row, column] + plan.std[row, column] * x
    _order_times(plan, earth)
    layers, reference, physical = len(plan.has), plan.reference, True
    earth.depths[reference] = earth.values[reference, DEPTH]
    for turn in range(layers):  # down from the reference layer, and then up from it
        downward = turn < layers - reference
        layer = reference + turn if downward else layers - 1 - turn
        sound = _follow_trends(plan, earth, layer)
        sound &= _fill_layer(plan, earth, layer, plan.combinations[combination, layer], downward)
        physical &= sound or not plan.active[layer]
    return physical


@inline
def _order_times(plan: Plan, earth: Earth) -> None:
    """Fix the best-known times first, and clip the others between them. An inactive layer's top is the next one's."""
    times = earth.times
    for turn in range(len(plan.order)):
        own = plan.order[turn]
        time = earth.values[own, TOP]
        for fixed in range(turn):
            other = plan.order[fixed]
            time = max(time, times[other]) if other < own else min(time, times[other])
        times[own] = time
    for layer in range(len(times) - 2, -1, -1):
        if not plan.active[layer]:
            times[layer] = times[layer + 1]


@inline
def fraction(value: float) -> float:
    """A value clipped to 0 to 1, so that the ends have some probability of their own."""
    return min(max(value, 0.0), 1.0)


@inline
def _follow_trends(plan: Plan, earth: Earth, layer: int) -> bool:
    """Clipping the floating grains before the trends is the remapping of the paper's equations 89 to 92."""
    values, trends, sound = earth.values, plan.trends, True
    floating = fraction(values[layer, FLOATING])
    for kind in range(2):
        if not plan.has[layer, kind]:
            continue
        scatter = SHALE if kind else SAND
        vp = trends[layer, kind, VP] + trends[layer, kind, PER_DEPTH] * values[layer, TREND_DEPTH]
        vp += trends[layer, kind, PER_INTERVAL_VELOCITY] * values[layer, INTERVAL_VELOCITY]
        vp += trends[layer, kind, PER_FLOATING] * floating + values[layer, scatter]
        vs = trends[layer, kind, VS] + trends[layer, kind, VS_SLOPE] * vp + values[layer, scatter + 1]
        third = trends[layer, kind, THIRD] + trends[layer, kind, THIRD_SLOPE] * vp + values[layer, scatter + 2]
        third += trends[layer, kind, THIRD_PER_FLOATING] * floating
        if trends[layer, kind, POWER_FACTOR]:
            third += trends[layer, kind, POWER_FACTOR] * math.exp(trends[layer, kind, POWER] * math.log(vp))
        earth.rocks[layer, kind, 0], earth.rocks[layer, kind, 1], earth.rocks[layer, kind, 2] = vp, vs, third
        sound &= vp > 0 and vs > 0 and 3 * vp * vp > 4 * vs * vs and third > 0 and (kind == 1 or third < 1)
    return sound


@inline
def _fill_layer(plan: Plan, earth: Earth, layer: int, fluid: int, downward: bool) -> bool:
    """Walk through the layer from the end whose depth is known, changing fluid at each contact."""
    parts, values, sound = earth.parts, earth.values, True
    for kind in range(4):
        parts[layer, kind, DURATION] = 0
    left, depth = earth.times[layer + 1] - earth.times[layer], earth.depths[layer if downward else layer + 1]
    first = True
    while True:
        limit = math.inf  # how far this fluid goes on
        if plan.in_unit[layer]:
            fluid, ceiling, floor = WATER, -math.inf, math.inf
            for kind in range(WATER):
                contact = values[layer, CONTACT + kind]
                if depth < contact or (depth == contact and not downward):
                    fluid, floor = kind, contact
                    break
                ceiling = max(ceiling, contact)
            limit = floor if downward else ceiling
        sound &= _saturate(plan, earth, layer, fluid)
        if first or not downward:
            earth.top_fluid[layer], first = fluid, False
        speed = parts[layer, fluid, P_VELOCITY] / 2000  # m for each ms of two-way time
        needed = abs(limit - depth) / speed
        if not (sound and 0 < needed < left):
            parts[layer, fluid, DURATION] = left
            earth.depths[layer + 1 if downward else layer] = depth + (left if downward else -left) * speed * (left > 0)
            return sound
        parts[layer, fluid, DURATION], left, depth = needed, left - needed, limit


@inline
def _saturate(plan: Plan, earth: Earth, layer: int, fluid: int) -> bool:
    """Gassmann's substitution in the permeable rock, then the Backus average with the impermeable one (appendix 1)."""
    values, rocks, sound, saturation = earth.values, earth.rocks, True, 0.0
    vp, vs, density = shale = rocks[layer, 1, 0], rocks[layer, 1, 1], rocks[layer, 1, 2]
    if plan.has[layer, 0]:
        vp, vs, porosity = rocks[layer, 0, 0], rocks[layer, 0, 1], rocks[layer, 0, 2]
        grain, brine_vp, brine_density = (
            plan.trends[layer, 0, GRAIN_MODULUS],
            values[layer, BRINE],
            values[layer, BRINE + 1],
        )
        density = porosity * brine_density + (1 - porosity) * plan.trends[layer, 0, GRAIN_DENSITY]
        brine, shear = brine_density * brine_vp**2, density * vs**2
        dry = dry_modulus(density * vp**2 - 4 / 3 * shear, grain, brine, porosity)
        sound = brine_vp > 0 and brine_density > 0 and 0 < dry < grain
        if fluid != WATER:
            own_vp, own_density = values[layer, CHARGE + 3 * fluid], values[layer, CHARGE + 3 * fluid + 1]
            saturation = fraction(values[layer, CHARGE + 3 * fluid + 2])
            mixed = wood((own_density * own_vp**2, brine), (saturation, 1 - saturation))
            density += porosity * saturation * (own_density - brine_density)
            vp = math.sqrt((gassmann(dry, grain, mixed, porosity) + 4 / 3 * shear) / density)
            vs = math.sqrt(shear / density)
            sound &= own_vp > 0 and own_density > 0
        if plan.has[layer, 1]:
            net = fraction(values[layer, NET_TO_GROSS])
            vp, vs, density = backus((vp, shale[0]), (vs, shale[1]), (density, shale[2]), (net, 1 - net))
    parts = earth.parts
    parts[layer, fluid, P_VELOCITY], parts[layer, fluid, S_VELOCITY] = vp, vs
    parts[layer, fluid, DENSITY], parts[layer, fluid, SATURATION] = density, saturation
    return sound
