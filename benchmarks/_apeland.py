"""Apeland's rock, his tables of it, and his twelve cases for method `interface`."""

import numpy as np
from _trials import CONFIGS, bind, frame

import volinv
from volinv.physics import zoeppritz_pp

EXAMPLE = volinv.load_job(CONFIGS / "interface.yaml")
OVERBURDEN = (3150, 1900, 2.5)
GAS = {"bulk_modulus": 0.0359, "density": 0.2215}
#: His table 3.2: vp, vs (m/s) and density (kg/m3) at porosities of 0.1 and 0.3, for saturations 0.1, 0.5 and 0.95.
SATURATED = {
    "oil": [
        [2822, 2790, 2900, 2806, 3185, 2948],
        [1688, 1708, 1683, 1692, 1678, 1675],
        [2467, 2073, 2480, 2113, 2496, 2158],
    ],
    "gas": [
        [2679, 2799, 2675, 2740, 2843, 2756],
        [1702, 1761, 1691, 1720, 1679, 1677],
        [2425, 1951, 2457, 2045, 2493, 2151],
    ],
}
#: His table 3.1: the dry rock's porosity, vp and vs.
DRY = [[0.1, 0.2, 0.25, 0.3], [2721, 2795, 2843, 2890], [1736, 1770, 1794, 1824]]


def variant(angles=(5, 20, 35), noise=None, scale=1, rock=None, output=None, **method):
    settings = EXAMPLE.model_dump()
    wavelet = {"ricker": 30, "length": 120, "scale": scale}
    stacks = [{"angle": angle, "wavelet": wavelet, "noise": noise or {"white": 0.01}} for angle in angles]
    settings["seismic"]["stacks"] = stacks
    settings["method"] |= {"time": 24, "relative_noise": 0} | method
    settings["rock_physics"] |= rock or {}
    settings["output"] |= output or {}
    return volinv.Job(**settings)


def spikes(coefficients):
    """Traces that hold `coefficients` (traces, stacks) at 24 ms."""
    return np.pad(coefficients[..., None], ((0, 0), (0, 0), (6, 6))).astype(np.float32)


def apeland(fluid, reflectivity, relative=0.05):
    """The truth and the result in his cases 1 to 6, from noise-free Zoeppritz data at 21 angles."""
    angles, rock = np.arange(0, 41, 2), {"hydrocarbon": GAS} if fluid == "gas" else {}
    job = variant(angles.tolist(), {"white": 1e-5}, rock=rock, reflectivity=reflectivity, relative_noise=relative)
    truth = {"porosity": np.tile([0.1, 0.3], 3), "water_saturation": np.repeat([0.1, 0.5, 0.95], 2)}
    data = spikes(zoeppritz_pp(OVERBURDEN, job.rock_physics.medium(truth), angles[:, None]).real.T)
    return truth, bind(job).invert(data, frame(6, 13))
