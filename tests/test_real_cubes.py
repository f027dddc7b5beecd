"""Public cubes with awkward headers, inverted as they are."""

import numpy as np
import segyio

import volinv


def test_the_ragged_f3_crop_inverts_where_it_has_traces(public_data, tmp_path):
    path = public_data / "segy/f3-withdead.sgy"
    stack = {"path": str(path), "angle": 0, "wavelet": {"ricker": 35, "length": 80, "scale": 4e4}}
    method = {"background": {"vp": 1900, "vs": 700, "density": 2.0}, "log_std": [0.06, 0.1, 0.03]}
    job = volinv.Job(
        seismic={"vs_vp": 0.37, "stacks": [stack | {"noise": {"white": 700}}]},
        window={"top": 100, "base": 280},
        method={"name": "elastic", "correlation": {"range": 8}} | method,
        output={"path": str(tmp_path / "f3.zarr"), "synthetic": True},
    )
    result = volinv.run(job, workers=1).load()
    with segyio.open(path, ignore_geometry=True) as file:
        live = file.trace.raw[:].any(axis=1) & (file.attributes(29)[:] != 2)
        places = set(zip(file.attributes(189)[:][live], file.attributes(193)[:][live], strict=True))
    assert {
        (result.inline.item(i), result.crossline.item(j)) for i, j in np.argwhere(result.status.values == 0)
    } == places
    assert set(np.unique(result.status)) == {0, 1}
    data = volinv.open_seismic(path).sel(time=slice(100, 280))
    assert float((data - result.synthetic).std()) < 0.6 * float(data.std())


def test_three_vintages_invert_together(public_data, tmp_path):
    paths = [public_data / f"time-lapse-cubes/vint{i}.sgy" for i in range(3)]
    shared = {"angle": 0, "wavelet": {"ricker": 35, "length": 60}, "noise": {"white": 0.002}}
    saturations = [{"name": "water_saturation", "survey": str(i), "mean": 0.6, "std": 0.1} for i in range(3)]
    job = volinv.Job(
        seismic={"vs_vp": 0.5, "stacks": [shared | {"path": str(p), "survey": i} for i, p in enumerate(paths)]},
        window={"top": 40, "base": 200},
        rock_physics={
            "model": "linear",
            "elastic": ["ip", "is", "density"],
            "intercept": [9.1, 8.6, 0.97],
            "slope": {"porosity": [-1.2, -1.05, -0.8], "water_saturation": [0.1, 0.01, 0.04]},
            "residual": {"std": [0.02, 0.02, 0.01]},
        },
        method={
            "name": "gaussian",
            "correlation": {"range": 5},
            "properties": [{"name": "porosity", "mean": 0.2, "std": 0.05}, *saturations],
        },
        output={"path": str(tmp_path / "vintages.zarr"), "statistics": ["mean"], "synthetic": True},
    )
    result = volinv.run(job, workers=1).sel(time=slice(40, 200))
    assert (result.status == 0).all()
    assert result.water_saturation_change_mean.shape == (3, 10, 40, 161)
    for path in paths:
        data = segyio.tools.cube(path)[..., 40:201]
        assert np.std(data - result.synthetic.sel(stack=path.stem).values) < 0.1 * data.std()
