# Oil production: tables I and II of Forberg, Grana and Omre (2021), with their range read as 0.8 samples.
# Their well is not public: draw stacks with `volinv synth --dt 1`. The noise is a fifth of the variance of the data.
seismic:
  vs_vp: 0.55
  stacks:
    - {path: base_08.sgy, survey: base, angle: 8, wavelet: &w {ricker: 30, length: 120}, noise: &n {white: 0.025}}
    - {path: base_24.sgy, survey: base, angle: 24, wavelet: *w, noise: *n}
    - {path: base_40.sgy, survey: base, angle: 40, wavelet: *w, noise: *n}
    - {path: monitor_08.sgy, survey: monitor, angle: 8, wavelet: *w, noise: *n}
    - {path: monitor_24.sgy, survey: monitor, angle: 24, wavelet: *w, noise: *n}
    - {path: monitor_40.sgy, survey: monitor, angle: 40, wavelet: *w, noise: *n}

window: {top: 1200, base: 1304}   # 105 samples at 1 ms

rock_physics:
  model: linear
  elastic: [ip, is, density]
  intercept: [9.123, 8.563, 0.967]
  slope:
    porosity: [-1.201, -1.050, -0.832]
    water_saturation: [0.081, 0.013, 0.044]
  residual:
    std: [0.068, 0.074, 0.025]
    cross_correlation: [[1, 0.737, 0.156], [0.737, 1, 0.400], [0.156, 0.400, 1]]

method:
  name: selection
  correlation: {model: exponential, range: 0.8}
  properties:
    - {name: porosity, mean: 0.149, std: 0.1, coupling: 0.9, selection: [[-.inf, -0.5], [0.5, .inf]]}
    - &s {name: water_saturation, survey: base, mean: 0.662, std: 0.2646, coupling: 0.9, selection: [[-.inf, -1.2], [0.7, .inf]]}
    - {<<: *s, survey: monitor}
  cross_correlation:
    - {between: [porosity, water_saturation@base], value: -0.8}
    - {between: [porosity, water_saturation@monitor], value: -0.4}
    - {between: [water_saturation@base, water_saturation@monitor], value: 0.4}

output:
  path: forberg-oil.zarr
  hpd: 0.9
  probabilities:
    oil: {property: water_saturation, below: 0.6}
