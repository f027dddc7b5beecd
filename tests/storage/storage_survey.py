"""A small survey for the storage tests."""

import numpy as np

from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter

JOB = """
seismic:
  vs_vp: 0.55
  stacks:
    - {path: STACK, angle: 10, wavelet: {ricker: 30, length: 70}, noise: {white: 0.02}}
window: {top: {horizon: ../top.txt}, base: {horizon: ../top.txt, shift: 24}}
rock_physics:
  model: linear
  elastic: [ip, is, density]
  intercept: [9.123, 8.563, 0.967]
  slope: {porosity: [-1.201, -1.050, -0.832]}
  residual: {std: [0.034, 0.037, 0.0125], range: 0}
method:
  name: selection
  correlation: {model: exponential, range: 3.2}
  properties:
    - {name: porosity, mean: 0.17, std: 0.045, coupling: 0.85, selection: [[-.inf, -0.5], [0.5, .inf]]}
  sampler: {effort: 0.1}
output: {path: result.zarr}
"""
# The window straddles two of a store's chunks in time, and its traces two along the crosslines.
HORIZON = "".join(f"{inline} {crossline} 600\n" for inline in (1, 2) for crossline in range(30, 36))


def write_survey(url, shape=(3, 40), samples=140, seed=0, located=True):
    """Write noise with an absent trace and a dead one, and return it as it should be read."""
    dims = ("inline", "crossline") if len(shape) == 2 else ("trace",)
    axes = {dim: np.arange(1, length + 1) for dim, length in zip(dims, shape, strict=True)}
    geometry = Geometry(axes, 100 + 4.0 * np.arange(samples))
    random = np.random.default_rng(seed)
    values = random.normal(0, 0.03, (*shape, samples)).astype(np.float32)
    traces = values.reshape(-1, samples)
    traces[30], traces[31] = np.nan, 0
    with SegyWriter(url, geometry) as writer:
        writer.write(geometry.everywhere, values, *(random.uniform(1, 1000, (2, *shape)) if located else ()))
    traces[31] = np.nan
    return values
