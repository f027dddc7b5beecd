"""A gas field and its seismic, built on a finer grid than the inversion's and not drawn from its prior."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d, gaussian_filter

from volinv.formats.geometry import Geometry
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.physics.reflectivity import aki_richards_weights

DT = 4.0  # ms
FINE = 4  # model cells to a seismic sample
CORNER, EXTENT = (450_000.0, 6_500_000.0), (3000.0, 1250.0)  # m, east and north
CONTACTS = {"base": 1332.0, "monitor": 1296.0}  # ms

# Of each sand: its top below the top of the reservoir and its thickness, in ms, and its porosity.
_SANDS = ((0, 26, 0.28), (42, 18, 0.25), (74, 24, 0.27))


@dataclass(frozen=True)
class Field:
    """Horizons (inline, crossline) in ms, and properties (inline, crossline, fine cell); saturation is by survey.

    residual: (inline, crossline, fine cell, 3), what `rock` misses in the log elastic properties of both surveys.
    """

    geometry: Geometry
    top: np.ndarray
    base: np.ndarray
    porosity: np.ndarray
    saturation: dict[str, np.ndarray]
    rock: LinearRockPhysics
    residual: np.ndarray

    def log_elastic(self, survey: str) -> np.ndarray:
        """(inline, crossline, fine cell, 3): the logarithms of P-impedance, S-impedance and density."""
        properties = {"porosity": self.porosity, "water_saturation": self.saturation[survey]}
        explained = sum(values[..., None] * self.rock.slope[name] for name, values in properties.items())
        return self.residual + self.rock.intercept + explained

    def truth(self) -> xr.Dataset:
        """The properties, averaged over each seismic sample."""
        dims = (*self.geometry.dims, "time")
        saturation = np.stack(list(self.saturation.values()))
        variables = {
            "porosity": (dims, _upscale(self.porosity), {"long_name": "porosity", "units": "1"}),
            "water_saturation": (
                ("survey", *dims),
                _upscale(saturation),
                {"long_name": "water saturation", "units": "1"},
            ),
        }
        time = ("time", self.geometry.time, {"long_name": "two-way time", "units": "ms"})
        return xr.Dataset(variables, {**self.geometry.axes, "time": time, "survey": list(self.saturation)})

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """Map x and y (inline, crossline), in m."""
        rows, columns = self.geometry.shape
        north, east = np.indices((rows, columns))
        return CORNER[0] + east * EXTENT[0] / columns, CORNER[1] + north * EXTENT[1] / rows


def make_field(shape: tuple[int, int], rock: LinearRockPhysics, rng: np.random.Generator) -> Field:
    """Three sands in shale, folded into a dome and filled with gas down to a flat contact."""
    time = np.arange(1160.0, 1540.0, DT)
    geometry = Geometry({"inline": 101 + np.arange(shape[0]), "crossline": 201 + np.arange(shape[1])}, time)
    fine = (time[:, None] + DT * (np.arange(FINE) - (FINE - 1) / 2) / FINE).ravel()

    def rough(*cells: float) -> np.ndarray:
        """A smooth random map or cube of unit variance."""
        values = gaussian_filter(rng.standard_normal((*shape, len(fine))[: len(cells)]), cells, mode="wrap")
        return (values - values.mean()) / values.std()

    north, east = np.meshgrid(np.linspace(-1, 1, shape[0]), np.linspace(-1, 1, shape[1]), indexing="ij")
    dome = np.exp(-((east + 0.08 - 0.25 * north) ** 2 / 0.36 + north**2 / 0.5))
    top = 1350 - 100 * dome + 6 * east + 1.2 * rough(3, 4)
    below = fine - top[..., None]
    # Texture is laid down flat and then folded with the beds.
    folded = np.rint(below).astype(int) % len(fine)
    texture, wetness = (np.take_along_axis(rough(4, 8, 2), folded, axis=-1) for _ in range(2))

    porosity, sand, base = 0.09 + 0.012 * texture, np.zeros(below.shape, bool), top
    for depth, thickness, pores in _SANDS:
        base = top + depth + thickness * (1 + 0.12 * rough(4, 6))
        bed = (below >= depth) & (fine < base[..., None])
        porosity, sand = np.where(bed, pores + 0.015 * texture, porosity), sand | bed
    saturation = {
        survey: np.where(sand & (fine < contact), 0.2 + 0.04 * wetness, np.minimum(0.94 + 0.03 * wetness, 1))
        for survey, contact in CONTACTS.items()
    }
    return Field(geometry, top, base, porosity, saturation, rock, _residual(porosity.shape, rock, rng))


def record(field: Field, acquisition: Acquisition, rng: np.random.Generator) -> list[np.ndarray]:
    """Noisy stacks (inline, crossline, time): rock physics, then Aki-Richards contrasts, then the wavelet."""
    assert acquisition.vs_vp is not None
    step = DT / FINE
    elastic = {survey: field.log_elastic(survey) for survey in acquisition.surveys}
    stacks = []
    for stack in acquisition.stacks:
        weighted = elastic[stack.survey] @ aki_richards_weights(stack.angles, acquisition.vs_vp, impedances=True)
        # The contrast above each fine cell; that above the middle one of a sample lies at the sample's own time.
        reflectivity = np.diff(weighted, prepend=weighted[..., :1])
        reach = int(stack.wavelet.reach / DT) * FINE
        wavelet = stack.wavelet(step * np.arange(-reach, reach + 1))
        signal = convolve1d(reflectivity, wavelet, mode="constant")[..., FINE // 2 :: FINE]
        coarse = wavelet[::FINE]
        coloured = convolve1d(rng.standard_normal(signal.shape), coarse / np.linalg.norm(coarse), mode="wrap")
        stacks.append(signal + stack.coloured * coloured + stack.white * rng.standard_normal(signal.shape))
    return stacks


def _residual(shape: tuple[int, ...], rock: LinearRockPhysics, rng: np.random.Generator) -> np.ndarray:
    """(*shape, 3), with the covariance and the range of the rock's residual."""
    memory = np.exp(-DT / FINE / rock.residual.range)
    values = rng.standard_normal((*shape, 3))
    for cell in range(1, shape[-1]):
        values[..., cell, :] = memory * values[..., cell - 1, :] + np.sqrt(1 - memory**2) * values[..., cell, :]
    return values @ np.linalg.cholesky(rock.residual.cross_correlation).T * rock.residual.std


def _upscale(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:-1], -1, FINE).mean(axis=-1, dtype=np.float32)
