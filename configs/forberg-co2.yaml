# CO2 storage: tables IV and V of Forberg, Grana and Omre (2021), whose range is too short to link any two samples.
# Their section is not public: draw stacks with `volinv synth`. The noise is a fifth of the variance of the data.
seismic:
  vs_vp: 0.55
  stacks:
    - {path: year10_08.sgy, survey: year10, angle: 8, wavelet: &w {ricker: 30, length: 120}, noise: &n {white: 0.04}}
    - {path: year10_24.sgy, survey: year10, angle: 24, wavelet: *w, noise: *n}
    - {path: year10_40.sgy, survey: year10, angle: 40, wavelet: *w, noise: *n}
    - {path: year100_08.sgy, survey: year100, angle: 8, wavelet: *w, noise: *n}
    - {path: year100_24.sgy, survey: year100, angle: 24, wavelet: *w, noise: *n}
    - {path: year100_40.sgy, survey: year100, angle: 40, wavelet: *w, noise: *n}

window: {top: 2000, base: 2040}   # 11 samples at 4 ms

rock_physics:
  model: linear
  elastic: [ip, is, density]
  intercept: [9.144, 8.821, 0.884]
  slope:
    porosity: [-2.798, -3.470, -0.676]
    water_saturation: [0.241, 0.056, 0.090]
  residual:
    std: [0.005, 0.005, 0.001]
    cross_correlation: [[1, 0.806, 0], [0.806, 1, 0], [0, 0, 1]]
    repeatability: 1

method:
  name: selection
  correlation: {range: 0}
  properties:
    - {name: porosity, mean: 0.141, std: 0.03162, coupling: 0.95, selection: [[-.inf, -0.7], [1, .inf]]}
    - &s {name: water_saturation, survey: year10, mean: 0.619, std: 0.2324, coupling: 0.97, selection: [[-.inf, -2], [1.3, .inf]]}
    - {<<: *s, survey: year100}

output:
  path: forberg-co2.zarr
  hpd: 0.9
  probabilities:
    co2: {property: water_saturation, below: 0.6}
