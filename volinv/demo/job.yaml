# A gas field in a dome, shot before production and again after the water has risen.
seismic:
  vs_vp: 0.6
  stacks:
    - {path: base_near.sgy, survey: base, angle: 8, wavelet: &w {ricker: 32, length: 96}, noise: &n {coloured: 0.007, white: 0.007}}
    - {path: base_mid.sgy, survey: base, angle: 22, wavelet: *w, noise: *n}
    - {path: base_far.sgy, survey: base, angle: 36, wavelet: *w, noise: *n}
    - {path: monitor_near.sgy, survey: monitor, angle: 8, wavelet: *w, noise: *n}
    - {path: monitor_mid.sgy, survey: monitor, angle: 22, wavelet: *w, noise: *n}
    - {path: monitor_far.sgy, survey: monitor, angle: 36, wavelet: *w, noise: *n}

window:
  top: {horizon: top_reservoir.txt, shift: -40}
  base: {horizon: base_reservoir.txt, shift: 40}

rock_physics:
  model: linear                   # ln(elastic) = intercept + sum(slope * property) + residual
  elastic: [ip, is, density]
  intercept: [8.93, 8.54, 0.92]
  slope:
    porosity: [-1.2, -1.05, -0.8]
    water_saturation: [0.2, 0.03, 0.07]
  residual:
    std: [0.012, 0.014, 0.005]
    cross_correlation: [[1, 0.7, 0.2], [0.7, 1, 0.4], [0.2, 0.4, 1]]
    range: 4
    repeatability: 1              # the same rock in both surveys

method:
  name: selection                 # two modes each: shale or sand, gas or water
  correlation: {model: exponential, range: 2.5}
  properties:
    - {name: porosity, mean: 0.195, std: 0.055, coupling: 0.95, selection: [[-.inf, -1.1], [0.82, .inf]]}
    - {name: water_saturation, survey: base, mean: 0.59, std: 0.2, coupling: 0.95, selection: [[-.inf, -1.5], [1.15, .inf]]}
    - {name: water_saturation, survey: monitor, mean: 0.59, std: 0.2, coupling: 0.95, selection: [[-.inf, -1.5], [1.15, .inf]]}
  cross_correlation:
    - {between: [porosity, water_saturation], value: -0.2}
    - {between: [water_saturation@base, water_saturation@monitor], value: 0.3}

wells:                            # a run reads none: the report draws the result against them
  - {logs: crest.las, checkshots: crest_checkshots.txt}
  - {logs: flank.las, checkshots: flank_checkshots.txt, deviation: flank_deviation.txt}
  - {logs: dry.las, checkshots: dry_checkshots.txt}

output:
  path: result.zarr
  hpd: 0.9
  probabilities:
    gas: {property: water_saturation, below: 0.6}
