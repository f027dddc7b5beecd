"""Surveys and wells in memory, made by the inversion's own forward model."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from volinv.calibrate.study import Study
from volinv.formats.geometry import Geometry
from volinv.job import Seismic
from volinv.job.draft import Draft
from volinv.methods.forward import Convolution
from volinv.wells import PlacedWell
from volinv.wells.upscaling import upscale

DT = 4.0
TIME = np.arange(600, 2001, DT)
LOG_TIME = np.arange(200, 2400, 0.5)


@dataclass
class Line:
    values: np.ndarray
    url: str = "memory"

    @property
    def geometry(self):
        return Geometry({"trace": np.arange(len(self.values)) + 1}, TIME)

    def read(self, region, samples=slice(None)):
        return self.values[region][..., samples].astype(np.float32)

    def coordinates(self, region):
        return None


def make_well(index, seed=0):
    """At trace `index`, with logs that are correlated over 8 ms."""
    rng, keep = np.random.default_rng([seed, index]), np.exp(-0.5 / 8)
    a, b, c = lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal((3, len(LOG_TIME))))
    logs = {"vp": 3000 * np.exp(0.07 * a), "vs": 1500 * np.exp(0.06 * (a + b)), "density": 2.3 * np.exp(0.03 * c)}
    depth = np.cumsum(logs["vp"] / 4000)
    return PlacedWell(f"W{index}", depth, depth, LOG_TIME, np.full((len(depth), 1), index), logs)


def convolution(stacks, contrast="midpoint"):
    return Convolution(Seismic(vs_vp=0.5, contrast=contrast, stacks=stacks).acquisition(DT))


def signal(model, well, shift=0.0):
    """(samples, stacks)"""
    time = TIME[0] + DT * np.arange(-model.margin, len(TIME) + model.margin)
    logs = upscale(well.logs, well.time + shift, well.vertical, time)
    return model.signal(np.log([logs["vp"], logs["vs"], logs["density"]]).T @ model.weights(False).T)


def record(stacks, wells, shifts, contrast="midpoint", seed=1):
    """(traces, samples, stacks), with noise."""
    model = convolution(stacks, contrast)
    clean = np.array([signal(model, well, shift) for well, shift in zip(wells, shifts, strict=True)])
    return clean + model.noise(np.random.default_rng(seed), len(wells), len(TIME))


def make_study(data, stacks, wells=(), window=(1100, 1900), seismic=(), **keys):
    draft = {
        "seismic": {"stacks": stacks, **dict(seismic)},
        "window": {"top": window[0], "base": window[1]},
        "method": {"name": "elastic"},
        "wells": [{"logs": "unread"} for _ in wells],
    }
    lines = tuple(Line(values) for values in np.moveaxis(data, -1, 0))
    return Study(Draft.model_validate(draft | keys), lines, tuple(wells), *np.array(window, float), {})


def completed(estimate, stacks, folder):
    """The stacks as the calibrated job has them, with their wavelets' files written."""
    for name, text in estimate.texts.items():
        (folder / name).write_text(text)
    found = [dict(entry) for entry in estimate.job["seismic"]["stacks"]]
    for entry in found:
        if "path" in entry["wavelet"]:
            entry["wavelet"] = entry["wavelet"] | {"path": str(folder / entry["wavelet"]["path"])}
    return [stack | entry for stack, entry in zip(stacks, found, strict=True)]


def error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def warned(estimate, words):
    return any(words in warning for warning in estimate.warnings)
