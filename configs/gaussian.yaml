# Oil production under a Gaussian prior on the logits, with friable sand fitted over that prior.
seismic:
  vs_vp: 0.55
  stacks:
    - {path: base_00.sgy, survey: base, angle: 0, wavelet: &w {ricker: 25, length: 120}, noise: &n {coloured: 0.02, white: 0.01}}
    - {path: base_15.sgy, survey: base, angle: 15, wavelet: *w, noise: *n}
    - {path: base_30.sgy, survey: base, angle: 30, wavelet: *w, noise: *n}
    - {path: monitor_00.sgy, survey: monitor, angle: 0, wavelet: *w, noise: *n}
    - {path: monitor_15.sgy, survey: monitor, angle: 15, wavelet: *w, noise: *n}
    - {path: monitor_30.sgy, survey: monitor, angle: 30, wavelet: *w, noise: *n}

window: {top: 2000, base: 2236}

rock_physics:
  model: friable_sand
  minerals: [{bulk_modulus: 36.6, shear_modulus: 45, density: 2.65}]
  brine: {bulk_modulus: 2.8, density: 1.03}
  hydrocarbon: {bulk_modulus: 0.9, density: 0.78}
  effective_pressure: 20

method:
  name: gaussian
  correlation: {model: gaussian, range: 8}
  properties:                     # mean and std are of the logits
    - {name: porosity, transform: logit, bounds: [0, 0.4], mean: 0.4, std: 0.6}
    - {name: water_saturation, survey: base, transform: logit, mean: 0, std: 1}
    - {name: water_saturation, survey: monitor, transform: logit, mean: 1.1, std: 1.1}
  cross_correlation:
    - {between: [porosity, water_saturation], value: -0.3}
    - {between: [water_saturation@base, water_saturation@monitor], value: 0.9}

output:
  path: gaussian.zarr
  probabilities:
    oil: {property: water_saturation, below: 0.5}
