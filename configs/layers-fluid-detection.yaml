# Gunning and Glinsky, section 6.3: oil or brine in a soft sand, at even odds?
# The paper gives no rock trends: these are chosen for its ratio of signal to noise.
seismic:
  stacks:
    - {path: near.sgy, angle: 5, wavelet: {ricker: 30, length: 80}, noise: {white: 0.01}}

window: {top: 1940, base: 2100}

method:
  name: layers
  reflectivity: small-angle
  likelihood: decimated
  fluids:
    brine: {vp: 1600, density: 1.02}
    oil: {vp: 1100, density: 0.75}
  rocks:
    sand:
      vp: {intercept: 2740, std: 65}
      vs: {intercept: 334, slope: 0.3216, std: 30}
      porosity: {intercept: 0.666, slope: -1.315e-4, std: 0.01}
      grain: {vp: 6143, vs: 4189, density: 2.65}
    shale:
      vp: {intercept: 2680, std: 55}
      vs: {intercept: -432, slope: 0.6071, std: 30}
      density: {factor: 0.1868, exponent: 0.3204, std: 0.02}
  layers:
    - {name: seal, top: 1900, depth: 2000, impermeable: shale}
    - name: sand
      top: {mean: 2000, std: 4}
      permeable: sand
      fluids:
        oil: {probability: 0.5, hydrocarbon_saturation: {mean: 0.8, std: 0.05}}
    - {name: floor, top: {mean: 2040, std: 4}, impermeable: shale}
  base: 2140

output:
  path: fluid-detection.zarr
