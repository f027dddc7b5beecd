# Oil production with three classes: brine, oil that stays, and oil that water has swept.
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
  name: mixture
  correlation: {model: gaussian, range: 8}
  properties:
    - {name: porosity, mean: 0.25, std: 0.04}
    - {name: water_saturation, survey: base, mean: 0.95, std: 0.03}
    - {name: water_saturation, survey: monitor, mean: 0.95, std: 0.03}
  classes:
    oil: {properties: {water_saturation: {mean: 0.25, std: 0.08}}}
    swept:
      properties: {water_saturation@base: {mean: 0.25, std: 0.08}, water_saturation@monitor: {mean: 0.75, std: 0.08}}
    brine: {}
  transitions:                    # or give each class a `probability`
    direction: down
    step: 4
    matrix: [[0.75, 0.2, 0.05], [0, 0.75, 0.25], [0.1, 0, 0.9]]

output:
  path: mixture.zarr
