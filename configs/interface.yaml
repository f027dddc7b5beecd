# Amplitudes at the top of a sand, straight to maps of porosity and water saturation. The rocks are Apeland's.
# The time, the overburden's values and the crack density may each be a map: {horizon: FILE}.
seismic:
  stacks:
    - {path: near.sgy, angle: [0, 14], wavelet: {ricker: 30, length: 120}, noise: {white: 0.003}}
    - {path: mid.sgy, angle: [14, 28], wavelet: {ricker: 27, length: 120}, noise: {white: 0.003}}
    - {path: far.sgy, angle: [28, 40], wavelet: {ricker: 24, length: 120}, noise: {white: 0.003}}

rock_physics:
  model: cracked_rock
  minerals: [{bulk_modulus: 37, shear_modulus: 16.6, density: 2.6706}]
  brine: {bulk_modulus: 2.1739, density: 0.9979}
  hydrocarbon: {bulk_modulus: 0.40885, density: 0.671}
  crack_density: 0.8533

method:
  name: interface
  time: 2000                      # of the horizon, in ms
  overburden: {vp: 3150, vs: 1900, density: 2.5}
  reflectivity: zoeppritz         # or aki-richards
  relative_noise: 0.05            # of each reflection coefficient, on top of the stacks' noise
  grid:
    porosity: {range: [0, 0.4], nodes: 161}
    water_saturation: {range: [0, 1], nodes: 41}

output:
  path: interface.zarr
  probabilities:
    oil: {property: water_saturation, below: 0.6}
