"""A stack of layers' synthetic seismic, and how far it and the thicknesses are from what was observed."""

import math
from typing import NamedTuple

import numpy as np

from volinv.jit import inline
from volinv.methods.layers.earth import (
    DENSITY,
    DURATION,
    FACTOR_A,
    FACTOR_B,
    P_VELOCITY,
    S_VELOCITY,
    Earth,
    Plan,
    build,
)
from volinv.physics import reflectivity
from volinv.physics.reflectivity import Medium

REFLECTIVITIES = ("zoeppritz", "aki-richards", "small-angle")

exact_pp, linear_terms = inline(reflectivity.exact_pp), inline(reflectivity.linear_terms)


class Survey(NamedTuple):
    """How the stacks see an interface.

    angles: (stacks, nodes, 3) the radians, the sine and the share of each angle that is averaged; unused shares are 0.
    slowness: (stacks,) if above 0, the angle is this times the vp above the interface instead.
    pulses: (stacks, phases + 1, taps) the wavelet at `tap - lead` samples, less `phase / phases` of a sample.
    """

    reflectivity: int
    angles: np.ndarray
    slowness: np.ndarray
    pulses: np.ndarray
    lead: int
    dt: float


class Observed(NamedTuple):
    """One trace. Each residual is standard normal under the true model.

    data: (stacks, samples), from `start` ms. rows: (any, 3) a seismic residual's stack, first sample and length,
    with its `weights` (any, longest). pairs: (any, 2) a thickness residual's layer, and another to subtract or -1, with
    its `targets` (any, 2), the mean and the standard deviation in m.
    """

    data: np.ndarray
    start: float
    rows: np.ndarray
    weights: np.ndarray
    pairs: np.ndarray
    targets: np.ndarray


class Case(NamedTuple):
    """All that one trace's posterior depends on, and room for its latest model, `synthetic` and `residuals`."""

    plan: Plan
    survey: Survey
    observed: Observed
    earth: Earth
    synthetic: np.ndarray
    residuals: np.ndarray


@inline
def chi_square(case: Case, z: np.ndarray, combination: int) -> float:
    """The sum of the squared residuals, or infinity for an unphysical model. Fills all the case's room."""
    observed, depths, synthetic, squares = case.observed, case.earth.depths, case.synthetic, 0.0
    if not build(case.plan, z, combination, case.earth):
        return math.inf
    _synthesise(case)
    for row in range(len(observed.rows)):
        stack, first, residual = np.uint64(observed.rows[row, 0]), observed.rows[row, 1], 0.0
        for offset in range(observed.rows[row, 2]):
            sample = np.uint64(first + offset)
            residual += observed.weights[row, offset] * (synthetic[stack, sample] - observed.data[stack, sample])
        case.residuals[row] = residual
        squares += residual * residual
    for row in range(len(observed.pairs)):
        layer, other = observed.pairs[row, 0], observed.pairs[row, 1]
        metres = depths[layer + 1] - depths[layer] - (depths[other + 1] - depths[other] if other >= 0 else 0)
        residual = (metres - observed.targets[row, 0]) / observed.targets[row, 1]
        case.residuals[len(observed.rows) + row] = residual
        squares += residual * residual
    return squares if squares < math.inf else math.inf


@inline
def _synthesise(case: Case) -> None:
    """Whatever has no thickness is passed over, so that its neighbours meet."""
    parts, synthetic = case.earth.parts, case.synthetic
    for stack in range(synthetic.shape[0]):
        for sample in range(synthetic.shape[1]):
            synthetic[stack, sample] = 0
    upper = 0.0, 0.0, 0.0
    for layer in range(len(parts)):
        time = case.earth.times[layer]
        for fluid in range(4):
            if parts[layer, fluid, DURATION] > 0:
                lower = parts[layer, fluid, P_VELOCITY], parts[layer, fluid, S_VELOCITY], parts[layer, fluid, DENSITY]
                if upper[0] and upper != lower:
                    _reflect(case, upper, lower, time)
                upper, time = lower, time + parts[layer, fluid, DURATION]


@inline
def _reflect(case: Case, upper: Medium, lower: Medium, time: float) -> None:
    survey, synthetic, pulses = case.survey, case.synthetic, case.survey.pulses
    position = min(max((time - case.observed.start) / survey.dt, -1e6), 1e6)
    sample = math.floor(position)
    fine = (position - sample) * (pulses.shape[1] - 1)
    phase = min(int(fine), pulses.shape[1] - 2)
    first = sample - survey.lead
    for stack in range(len(synthetic)):
        strength = _coefficient(case, stack, upper, lower)
        late = strength * (fine - phase)
        for tap in range(max(0, -first), min(pulses.shape[2], synthetic.shape[1] - first)):
            at, early, later = np.uint64(tap), np.uint64(phase), np.uint64(phase + 1)
            pulse = (strength - late) * pulses[stack, early, at] + late * pulses[stack, later, at]
            synthetic[stack, np.uint64(first + tap)] += pulse


@inline
def _coefficient(case: Case, stack: int, upper: Medium, lower: Medium) -> float:
    """`A R(0) + B (R(angle) - R(0))`, which for small angles is the paper's equation 22."""
    survey, values = case.survey, case.earth.values
    intercept, gradient, curvature = linear_terms(upper, lower)
    if survey.reflectivity == 0:
        intercept = (lower[0] * lower[2] - upper[0] * upper[2]) / (lower[0] * lower[2] + upper[0] * upper[2])
    change = 0.0
    for node in range(survey.angles.shape[1]):
        angle, sine, share = survey.angles[stack, node, 0], survey.angles[stack, node, 1], survey.angles[stack, node, 2]
        if share == 0:
            break
        if survey.slowness[stack] > 0:
            angle = min(survey.slowness[stack] * upper[0], 1.5)
            sine = math.sin(angle)
        if survey.reflectivity == 2:
            change += share * gradient * angle**2
        elif survey.reflectivity == 1:
            change += share * sine**2 * (gradient + curvature * sine**2 / (1 - sine**2))
        elif sine * lower[0] < upper[0] * 0.999:
            change += share * (exact_pp(upper, lower, sine) - intercept)
        else:
            change += share * (exact_pp(upper, lower, sine + 0j).real - intercept)
    last = len(values) - 1
    return values[last, FACTOR_A] * intercept + values[last, FACTOR_B] * change
