# Gunning and Glinsky, section 12.2: one reflection, of about -0.15 from gas, -0.05 from oil and -0.03 from brine.
# Raise the noise to 0.08 to see the most probable fluid part from the one that fits best.
seismic:
  stacks:
    - {path: near.sgy, angle: 5, wavelet: {ricker: 30, length: 80}, noise: {white: 0.015}}

window: {top: 1920, base: 2080}

method:
  name: layers
  reflectivity: small-angle
  likelihood: decimated
  fluids:
    brine: {vp: 1600, density: 1.02}
    oil: {vp: 1420, density: 0.9}
    gas: {vp: 545, density: 0.13}
  rocks:
    sand:
      vp: {intercept: 2740, std: 20}
      vs: {intercept: 334, slope: 0.3216, std: 30}
      porosity: {intercept: 0.666, slope: -1.315e-4, std: 0.003}
      grain: {vp: 6143, vs: 4189, density: 2.65}
    shale:
      vp: {intercept: 2680, std: 20}
      vs: {intercept: -432, slope: 0.6071, std: 30}
      density: {factor: 0.1868, exponent: 0.3204, std: 0.005}
  layers:
    - {name: seal, top: 1900, depth: 2000, impermeable: shale}
    - name: sand
      top: {mean: 2000, std: 15}
      permeable: sand
      fluids:
        oil: {probability: 0.333, hydrocarbon_saturation: 0.8}
        gas: {probability: 0.333, hydrocarbon_saturation: 0.8}
  base: 2100

output:
  path: gas-oil-flank.zarr
