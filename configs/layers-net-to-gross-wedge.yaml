# Gunning and Glinsky, section 6.2: how clean is a slab of shaly sand? On a section, give its mean as a map.
# The paper gives no rock trends: these are chosen for its ratio of signal to noise.
seismic:
  stacks:
    - {path: near.sgy, angle: 5, wavelet: {ricker: 30, length: 80}, noise: {white: 0.011}}

window: {top: 1940, base: 2110}

method:
  name: layers
  reflectivity: small-angle
  likelihood: decimated
  fluids:
    brine: {vp: 1600, density: 1.02}
  rocks:
    sand:
      vp: {intercept: 2740, std: 70}
      vs: {intercept: 334, slope: 0.3216, std: 30}
      porosity: {intercept: 0.666, slope: -1.315e-4, std: 0.01}
      grain: {vp: 6143, vs: 4189, density: 2.65}
    shale:
      vp: {intercept: 3000, std: 60}
      vs: {intercept: -432, slope: 0.6071, std: 30}
      density: {factor: 0.1868, exponent: 0.3204, std: 0.02}
  layers:
    - {name: seal, top: 1900, depth: 2000, impermeable: shale}
    - name: sand
      top: {mean: 2000, std: 5}
      permeable: sand
      impermeable: shale
      net_to_gross: {mean: 0.5, std: 0.3}
    - {name: floor, top: {mean: 2050, std: 5}, impermeable: shale}
  base: 2150

output:
  path: net-to-gross-wedge.zarr
