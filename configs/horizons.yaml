# One survey, a window between two horizons, and a porosity that falls with time.
# A template for your own data: replace the paths, and fit the numbers to your wells.
seismic:
  vs_vp: 0.55
  stacks:
    - {path: near.sgy, angle: [4, 16], wavelet: {ricker: 30, length: 120}, noise: {coloured: 0.008, white: 0.004}}
    - {path: mid.sgy, angle: [16, 28], wavelet: {ricker: 27, length: 120}, noise: {coloured: 0.008, white: 0.004}}
    - {path: far.sgy, angle: [28, 40], wavelet: {ricker: 24, length: 120}, noise: {coloured: 0.012, white: 0.004}}

window:
  top: {horizon: top.txt, shift: -40}     # columns: inline, crossline, time in ms
  base: {horizon: base.txt, shift: 40}

rock_physics:
  model: linear
  elastic: [ip, is, density]
  intercept: [9.123, 8.563, 0.967]
  slope:
    porosity: [-1.201, -1.050, -0.832]
    water_saturation: [0.081, 0.013, 0.044]
  residual: {std: [0.034, 0.037, 0.0125], cross_correlation: [[1, 0.737, 0.156], [0.737, 1, 0.4], [0.156, 0.4, 1]]}

method:
  name: selection
  correlation: {model: exponential, range: 3.2}
  properties:
    - {name: porosity, mean: {trend: [[1100, 0.22], [1600, 0.17]]}, std: 0.04}
    - {name: water_saturation, mean: 0.58, std: 0.2, coupling: 0.9, selection: [[-.inf, -1.0], [0.9, .inf]]}
  cross_correlation:
    - {between: [porosity, water_saturation], value: -0.4}

output:
  path: horizons.zarr
  statistics: [mean, std, mode]
  probabilities:
    oil: {property: water_saturation, below: 0.6}
    good_sand: {property: porosity, above: 0.22}
