"""Method `selection` on the real Sleipner line: CO2 in the known plume, against CO2 where there is none.

Usage: VOLINV_TEST_DATA=FOLDER python benchmarks/sleipner.py
"""

import tempfile
import time
from pathlib import Path

from _trials import public_data

import volinv

JOB = """
seismic:
  vs_vp: 0.35
  stacks:
    - &first
      path: {data}/1994.sgy
      survey: 1994
      angle: 0
      wavelet: {{path: {data}/wavelet.txt, scale: 6}}
      noise: {{coloured: 0.12, white: 0.04}}
    - {{<<: *first, path: {data}/2001.sgy, survey: 2001}}
window: {{top: 820, base: 1150}}
rock_physics:
  model: linear
  elastic: [ip, is, density]
  intercept: [8.55, 7.95, 0.90]
  slope: {{porosity: [-2.0, -2.5, -0.8], water_saturation: [0.45, 0.04, 0.08]}}
  residual: {{std: [0.04, 0.06, 0.02], cross_correlation: [[1, 0.7, 0.3], [0.7, 1, 0.3], [0.3, 0.3, 1]], range: 4}}
method:
  name: selection
  correlation: {{range: 1}}
  properties:
    - {{name: porosity, mean: 0.33, std: 0.02}}
    - {{name: water_saturation, survey: 1994, mean: 1, std: 0}}
    - {{name: water_saturation, survey: 2001, mean: 0.62, std: 0.232, coupling: 0.95,
       selection: [[-.inf, -2.0], [1.3, .inf]]}}
output:
  path: sleipner.zarr
  probabilities: {{co2: {{property: water_saturation, below: 0.6}}}}
"""


def shares(data: Path, folder: Path) -> tuple[float, float]:
    """Of the plume's traces, those with a probability above 0.9; and of the cells outside, those above 0.5."""
    (folder / "job.yaml").write_text(JOB.format(data=data / "sleipner"))
    co2 = volinv.run(folder / "job.yaml").co2_probability.sel(survey="2001", time=slice(820, 1150)).load()
    plume, outside = co2.sel(trace=slice(121, 226)), co2.sel(trace=[*range(61, 91), *range(271, 469)])
    return float((plume > 0.9).any("time").mean()), float((outside > 0.5).mean())


if __name__ == "__main__":
    data, start = public_data(), time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        plume, outside = shares(data, Path(scratch))
    print(f"{plume:.0%} of the plume's traces, against {outside:.2%} of the cells outside it")
    print(f"468 traces in {time.perf_counter() - start:.0f} s")
