# Eight layers of stacked turbidites, after section 6.4 of Gunning and Glinsky (2004): clean sands of about 30%
# porosity, picks good to 10-15 ms, and even odds of oil in the second layer from the bottom.
# The paper gives no rock trends, times or noise for it; those here are made up to fit its description.
seismic:
  stacks:
    - {path: near.sgy, angle: 10, wavelet: {ricker: 30, length: 120}, noise: {white: 0.03}}
    - {path: far.sgy, angle: 30, wavelet: {ricker: 25, length: 120}, noise: {white: 0.03}}

window: {top: 1940, base: 2260}

method:
  name: layers
  fluids:
    brine: {vp: 1600, density: 1.02}
    oil: {vp: {mean: 1230, std: 50}, density: {mean: 0.85, std: 0.02}}
  rocks:
    sand:
      vp: {intercept: 2214, per_depth: 0.5285, std: 110}
      vs: {intercept: 334, slope: 0.3216, std: 70}
      porosity: {intercept: 0.666, slope: -1.315e-4, std: 0.015}
      grain: {vp: 6143, vs: 4189, density: 2.65}
    shale:
      vp: {intercept: -160, per_depth: 2.643, std: 95}
      vs: {intercept: -432, slope: 0.6071, std: 37}
      density: {factor: 0.1868, exponent: 0.3204, std: 0.026}
  layers:
    - {name: overburden, top: 1880, depth: 1150, impermeable: shale}
    - {name: upper sand, top: {mean: 2000, std: 10}, permeable: sand, impermeable: shale, net_to_gross: {mean: 0.85, std: 0.1}}
    - {name: upper shale, top: {mean: 2030, std: 12}, impermeable: shale}
    - {name: middle sand, top: {mean: 2065, std: 15}, permeable: sand, impermeable: shale, net_to_gross: {mean: 0.85, std: 0.1}}
    - {name: thin beds, top: {mean: 2095, std: 15}, permeable: sand, impermeable: shale, net_to_gross: {mean: 0.4, std: 0.15}}
    - {name: seal, top: {mean: 2125, std: 12}, impermeable: shale}
    - name: reservoir
      top: {mean: 2165, std: 10}
      permeable: sand
      impermeable: shale
      net_to_gross: {mean: 0.9, std: 0.1}
      fluids:
        oil: {probability: 0.5, hydrocarbon_saturation: {mean: 0.8, std: 0.05}}
    - {name: floor, top: {mean: 2200, std: 12}, impermeable: shale}
  base: 2320

output:
  path: layers-turbidites.zarr
