# Gunning and Glinsky, section 10.3: gas over oil over brine, with the contacts known in depth.
# On a dipping section, give the means of the times and of the seal's depth as maps.
seismic:
  stacks:
    - {path: near.sgy, angle: 5, wavelet: {ricker: 40, length: 80}, noise: {white: 0.011}}

window: {top: 1940, base: 2110}

method:
  name: layers
  reflectivity: small-angle
  likelihood: decimated
  fluids:
    brine: {vp: 1600, density: 1.02}
    oil: {vp: 1100, density: 0.75}
    gas: {vp: 545, density: 0.13}
  rocks:
    sand:
      vp: {intercept: 2740, std: 40}
      vs: {intercept: 334, slope: 0.3216, std: 30}
      porosity: {intercept: 0.666, slope: -1.315e-4, std: 0.005}
      grain: {vp: 6143, vs: 4189, density: 2.65}
    shale:
      vp: {intercept: 2680, std: 40}
      vs: {intercept: -432, slope: 0.6071, std: 30}
      density: {factor: 0.1868, exponent: 0.3204, std: 0.01}
  layers:
    - {name: seal, top: 1925, depth: {mean: 1920, std: 20}, impermeable: shale}
    - name: sand
      top: {mean: 2000, std: 5}
      permeable: sand
      isopach: {mean: 60, std: 10}
      fluids:
        oil: {hydrocarbon_saturation: 0.8}
        gas: {hydrocarbon_saturation: 0.8}
    - {name: floor, top: {mean: 2046, std: 5}, impermeable: shale}
  base: 2150
  reference_layer: seal
  fluid_units:
    - {top: seal, base: floor, contacts: {gas: 2050, oil: 2120}}
  sampler: {effort: 4}            # a contact near a boundary makes separate modes

output:
  path: contacts.zarr
