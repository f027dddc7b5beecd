"""A synthetic 3D survey from the real logs of Heimdal well 2, hung on its real horizon.

Nothing here is drawn from a prior, and neither `volinv.wells` nor the linear model has a part in it. Away from the
well the beds are stretched, and a flat contact cuts the horizon's structure; at the well the earth is the logs.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from volinv.analysis.agreement import class_agreement, property_agreement
from volinv.engine.blocks import frames, select, simulate_chunk
from volinv.engine.problem import Problem, pose
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter
from volinv.job import Job, parse_job
from volinv.physics import dry_modulus, gassmann, voigt_reuss_hill, wood, zoeppritz_pp

LOGS, HORIZON = "qsiwell2_lfc.csv", "Top_Heimdal_subset.txt"
WELL = {"inline": 1376, "crossline": 1776}
TOP, TOP_TIME, CONTACT = 2153.0, 2046.9, 2186.0  # m, ms, m
WINDOW = (-32, 128)  # ms from the horizon
CLASSES = {"brine_sand": 1, "oil_sand": 2, "shale": 4}
OIL_BELOW = 0.7  # the water saturation under which a sample counts as oil
#: Each stack's angles, and its wavelet's peak frequency in Hz.
STACKS = {"near": ((5, 15), 30.0), "mid": ((15, 25), 28.0), "far": ((25, 35), 26.0)}
PHASE, GAIN = 30.0, 1000.0  # degrees, and the wavelets' envelope at time 0
NOISE = {"white": 0.1, "coloured": 0.2}  # of each stack's rms in the window
METHODS = ("selection", "facies", "layers", "gaussian", "elastic")

_OUTPUTS = {
    "selection": {"probabilities": {"oil": {"property": "water_saturation", "below": OIL_BELOW}}},
    "gaussian": {"probabilities": {"oil": {"property": "water_saturation", "below": OIL_BELOW}}},
    "layers": {"realisations": 200},
}
_BRINE, _OIL = (2.8, 1.09), (0.94, 0.78)  # GPa and g/cm3; the densities are those behind the logs' RHOfluid
_QUARTZ, _CLAY = 37.0, 15.0  # GPa
_OVERBURDEN = 2400.0  # m/s, which turns the horizon's relief into depth
_STRETCH = 0.15
_PRIOR_DRAWS = 40  # at each trace; their own scatter adds about 1% to the prior's error
_BED_DRAWS = 2000
_BIN = 12.5  # m between line numbers


def build(
    data_folder: Path, out_folder: Path, shape: tuple[int, int] = (8, 8), dt: float = 4.0, seed: int = 0
) -> xr.Dataset:
    """Write the stacks, and a draft job `<method>.yaml` for each of `METHODS`; return the truth.

    data_folder: the public data, which holds `heimdal/`. `shape` is at most (39, 141).

    The truth has cubes of `porosity`, `water_saturation`, `facies` (an index into `CLASSES`), `vp`, `vs`, `density`,
    `ip`, `sand` and `oil` (their shares of the rock) and `thickness` (m in the sample); and maps of `horizon`,
    and of `net_sand` and `net_hydrocarbon` (m of oil in sand) within the window.
    """
    source, out = Path(data_folder) / "heimdal", Path(out_folder)
    out.mkdir(parents=True, exist_ok=True)
    for name in (LOGS, HORIZON):
        shutil.copyfile(source / name, out / name)
    axes = {
        dim: WELL[dim] + step * (reach // max(count // 2, 1)) * (np.arange(count) - count // 2)
        for dim, count, step, reach in zip(WELL, shape, (4, 2), (19, 70), strict=True)
    }
    picks = pd.read_csv(source / HORIZON, sep=r"\s+", header=None).pivot(index=0, columns=1, values=2)
    horizon = picks.loc[axes["inline"], axes["crossline"]].to_numpy()
    geometry = Geometry(axes, np.arange(1900, 2400, dt))
    lines = np.meshgrid(*axes.values(), indexing="ij")
    logs = _padded(pd.read_csv(source / LOGS))

    signal, cubes = np.empty((len(STACKS), *shape, len(geometry.time))), []
    for cell in np.ndindex(shape):
        earth = _earth(logs, horizon[cell], lines[0][cell] - WELL["inline"], lines[1][cell] - WELL["crossline"])
        signal[:, *cell] = _seismic(earth, geometry.time)
        cubes.append(_sampled(earth, geometry.time))
    truth = xr.Dataset(
        {name: ((*axes, "time"), np.reshape([one[name] for one in cubes], (*shape, -1))) for name in cubes[0]},
        {**axes, "time": geometry.time},
    )
    truth["horizon"] = tuple(axes), horizon
    inside = (truth.time >= truth.horizon + WINDOW[0]) & (truth.time <= truth.horizon + WINDOW[1])
    truth["net_sand"] = (truth.sand * truth.thickness).where(inside).sum("time")
    truth["net_hydrocarbon"] = (truth.oil * truth.thickness).where(inside).sum("time")

    random, mask = np.random.default_rng(seed), inside.transpose(*axes, "time").values
    for (name, (_, frequency)), clean in zip(STACKS.items(), signal, strict=True):
        white, coloured = random.standard_normal((2, *clean.shape))
        coloured = np.fft.irfft(np.fft.rfft(coloured) * _spectrum(clean.shape[-1], dt, frequency), clean.shape[-1])
        noise = clean[mask].std() * (NOISE["white"] * white + NOISE["coloured"] * coloured / coloured.std())
        with SegyWriter(out / f"{name}.sgy", geometry, f"Synthetic {name} stack from Heimdal well 2") as writer:
            writer.write(geometry.everywhere, clean + noise, 430_000 + _BIN * lines[1], 6_600_000 + _BIN * lines[0])
    for method in METHODS:
        (out / f"{method}.yaml").write_text(yaml.safe_dump(_draft(method), sort_keys=False, default_flow_style=None))
    return truth


def score(result: xr.Dataset, truth: xr.Dataset) -> dict[str, dict[str, float]]:
    """By property, the figures of `volinv.analysis.agreement` over all traces. The job's files must be in place.

    `oil` is the event of a water saturation below `OIL_BELOW`. For `layers`, `net_sand` and `net_hydrocarbon` are sums
    over the layers, against the truth between the prior's mean times of the first top and of the base.
    """
    result = result.load()
    job = parse_job(result.attrs["job"], "the result's job")
    prior, figures = _prior_draws(job, truth), {}
    if "layer" in result.dims:
        return _score_layers(result, truth, prior)
    for name in ("porosity", "water_saturation", "vp", "vs", "density", "ip"):
        if f"{name}_mean" in result and name in prior:
            interval = [result[f"{name}_{end}"].values for end in ("p10", "p90") if f"{name}_{end}" in result]
            mean = result[f"{name}_mean"].values
            figures[name] = property_agreement(truth[name].values, mean, prior[name].mean(axis=0), interval)
    if "oil_probability" in result:
        chances = result.oil_probability.values, np.mean(prior["water_saturation"] < OIL_BELOW, axis=0)
        oil = 1.0 * (truth.water_saturation.values < OIL_BELOW)
        figures["oil"] = class_agreement(oil, *(np.array([1 - chance, chance]) for chance in chances))
    if "facies_probability" in result.data_vars and set(names := list(result.facies.values)) <= set(CLASSES):
        known = np.array([names.index(name) if name in names else -1 for name in CLASSES])[truth.facies.values]
        shares = np.array([np.mean(prior["facies"] == index, axis=0) for index in range(len(names))])
        figures["facies"] = class_agreement(known, result.facies_probability.values, shares)
    return figures


def oil_beds(result: xr.Dataset, truth: xr.Dataset) -> dict[str, dict[str, float]]:
    """The share of oil in the window at the well, and its beds' mean thickness in ms, in the logs and in the prior."""
    well = truth.sel({dim: [line] for dim, line in WELL.items()})
    problem = _posed(parse_job(result.attrs["job"], "the result's job"), well)
    ((_, frame),) = frames(problem.model, problem.chunk(problem.model.geometry.everywhere))
    many = replace(select(frame, np.zeros(_BED_DRAWS, int)), keys=np.arange(_BED_DRAWS, dtype=np.uint64))
    drawn = problem.model.inverter.simulate(many)[1]["water_saturation"]
    logged, dt = well.water_saturation.values[0][:, problem.windows.span], problem.model.geometry.dt
    figures = {}
    for name, saturation in ("logs", logged), ("prior", drawn):
        oil = saturation < OIL_BELOW
        beds = np.sum(np.diff(oil.astype(int), prepend=0) == 1)
        figures[name] = {"share": oil.mean(), "mean_bed_thickness": dt * oil.sum() / max(beds, 1)}
    return figures


def _score_layers(result: xr.Dataset, truth: xr.Dataset, prior: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    times = prior["top_time"], 2000 * prior["thickness"] / prior["effective_vp"]
    top, base, time = times[0][:, 0].mean(axis=0), (times[0] + times[1])[:, -1].mean(axis=0), truth.time.values
    dt = time[1] - time[0]
    share = np.clip((np.minimum(base[..., None], time + dt / 2) - np.maximum(top[..., None], time - dt / 2)) / dt, 0, 1)
    figures = {}
    for name, part in (("net_sand", truth.sand), ("net_hydrocarbon", truth.oil)):
        known, mean = (share * (part * truth.thickness).values).sum(axis=-1), result[f"{name}_mean"].values.sum(axis=0)
        interval = list(np.quantile(result[f"{name}_realisations"].values.sum(axis=0), [0.1, 0.9], axis=0))
        figures[name] = property_agreement(known, mean, prior[name].sum(axis=1).mean(axis=0), interval)
    # `known` is now the oil column. Traces below the contact hold 0.2 m, in thin beds far down.
    chances = (
        np.where(np.isnan(mean), np.nan, np.mean(result.net_hydrocarbon_realisations.values.sum(axis=0) > 1, axis=0)),
        np.mean(prior["net_hydrocarbon"].sum(axis=1) > 1, axis=0),
    )
    figures["over_1_m_of_oil"] = class_agreement(1.0 * (known > 1), *(np.array([1 - one, one]) for one in chances))
    return figures


def _posed(job: Job, truth: xr.Dataset) -> Problem:
    return pose(job, Geometry({dim: truth[dim].values for dim in WELL}, truth.time.values))


def _prior_draws(job: Job, truth: xr.Dataset) -> dict[str, np.ndarray]:
    """Each of the method's truths, (draws, *dims, inline, crossline[, time]), drawn from the job's prior."""
    problem = _posed(job, truth)
    chunk, samples = problem.chunk(problem.model.geometry.everywhere), slice(0, len(truth.time))
    pieces = [simulate_chunk(replace(problem.model, seed=seed), chunk, len(STACKS))[1] for seed in range(_PRIOR_DRAWS)]
    return {
        name: np.array([piece.cube(name, samples) if variable.cube else piece.map(name) for piece in pieces])
        for name, variable in problem.model.inverter.truths.items()
    }


def wavelet(lag: np.ndarray, frequency: float) -> np.ndarray:
    """The true wavelet at any `lag` in ms: a Ricker, turned by `PHASE`."""
    fine, count = 0.25, 4096
    turned = np.fft.irfft(_spectrum(count, fine, frequency) * np.exp(1j * np.radians(PHASE)), count)
    turned *= GAIN * np.cos(np.radians(PHASE)) / turned[0]
    return np.interp(lag, (np.arange(count) - count // 2) * fine, np.fft.fftshift(turned))


def _spectrum(samples: int, dt: float, frequency: float) -> np.ndarray:
    squared = (np.fft.rfftfreq(samples, dt / 1000) / frequency) ** 2
    return squared * np.exp(-squared)


def _padded(logs: pd.DataFrame) -> pd.DataFrame:
    """The logs, with their first and last 300 samples mirrored over and over, so that every trace is filled."""
    rows, step, more = np.arange(len(logs)), logs.DEPTH.diff().median(), 2700
    above, below = np.pad(rows[:300], (more, 0), "reflect")[:more], np.pad(rows[-300:], (0, more), "reflect")[-more:]
    beyond = step * np.arange(1, more + 1)
    depth = np.r_[logs.DEPTH.iloc[0] - beyond[::-1], logs.DEPTH, logs.DEPTH.iloc[-1] + beyond]
    return logs.iloc[np.r_[above, rows, below]].assign(DEPTH=depth)


def _earth(logs: pd.DataFrame, top_time: float, inline: float, crossline: float) -> dict[str, np.ndarray]:
    """The beds at a trace so many lines from the well: one for each log sample, with the `time` of its middle."""
    logged, porosity, sand = logs.DEPTH.to_numpy(), logs.PHI.to_numpy(), logs.LFC.to_numpy() != CLASSES["shale"]
    upper, lower = np.sin(inline / 23 + crossline / 61), np.sin(crossline / 37 - inline / 41)
    thickness = np.gradient(logged) * (1 + _STRETCH * np.where((logged > TOP) & (logged < TOP + 80), upper, lower))

    def from_top(per_bed: np.ndarray) -> np.ndarray:
        middles = np.cumsum(per_bed) - per_bed / 2
        return middles - np.interp(TOP, logged, middles)

    depth = TOP + (top_time - TOP_TIME) * _OVERBURDEN / 2000 + from_top(thickness)
    before, leg = logs.SW.to_numpy(), (logged >= TOP) & (logged < CONTACT)
    drained, filled = leg & (depth > CONTACT + 0.1), sand & (logged >= CONTACT) & (depth < CONTACT - 0.1)
    after = np.select([drained, filled], [1.0, np.median(before[leg & sand])], before)
    facies = np.select([sand & drained, filled], [CLASSES["brine_sand"], CLASSES["oil_sand"]], logs.LFC)

    vp, vs, density = (logs[name].to_numpy() for name in ("VP", "VS", "RHO"))
    shear, clay = density * (vs / 1000) ** 2, logs.VSH.to_numpy()
    bulk, grain = density * (vp / 1000) ** 2 - 4 / 3 * shear, voigt_reuss_hill([_QUARTZ, _CLAY], [1 - clay, clay])
    old, new = (wood([_BRINE[0], _OIL[0]], [water, 1 - water]) for water in (before, after))
    dry = np.clip(dry_modulus(bulk, grain, old, porosity), 0, grain)
    bulk = bulk + gassmann(dry, grain, new, porosity) - gassmann(dry, grain, old, porosity)
    density = density + porosity * (after - before) * (_BRINE[1] - _OIL[1])
    vp, vs = 1000 * np.sqrt((bulk + 4 / 3 * shear) / density), 1000 * np.sqrt(shear / density)
    return {
        "time": top_time + from_top(2000 * thickness / vp),
        "thickness": thickness,
        "vp": vp,
        "vs": vs,
        "density": density,
        "porosity": porosity,
        "water_saturation": after,
        "facies": facies,
    }


def _seismic(earth: dict[str, np.ndarray], time: np.ndarray) -> np.ndarray:
    """(stacks, samples): each interface's exact coefficient, averaged over the angles, times the wavelet at its lag."""
    rock = np.array([earth[name] for name in ("vp", "vs", "density")])
    lags = time[:, None] - (earth["time"][1:] + earth["time"][:-1]) / 2
    traces = []
    for (low, high), frequency in STACKS.values():
        angles = low + (high - low) * (np.arange(5)[:, None] + 0.5) / 5
        traces.append(wavelet(lags, frequency) @ zoeppritz_pp(rock[:, :-1], rock[:, 1:], angles).real.mean(axis=0))
    return np.array(traces)


def _sampled(earth: dict[str, np.ndarray], time: np.ndarray) -> dict[str, np.ndarray]:
    """The beds within half an interval of each sample: Backus velocities, means over depth, and the thickest class."""
    sample = np.clip(np.rint((earth["time"] - time[0]) / (time[1] - time[0])).astype(int) + 1, 0, len(time) + 1)
    thickness = np.bincount(sample, earth["thickness"], len(time) + 2)[1:-1]

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(sample, values * earth["thickness"], len(time) + 2)[1:-1] / thickness

    density, porosity, sand = mean(earth["density"]), mean(earth["porosity"]), earth["facies"] != CLASSES["shale"]
    vp, vs = ((density * mean(1 / (earth["density"] * earth[name] ** 2))) ** -0.5 for name in ("vp", "vs"))
    return {
        "porosity": porosity,
        "water_saturation": mean(earth["porosity"] * earth["water_saturation"]) / porosity,
        "facies": np.argmax([mean(earth["facies"] == code) for code in CLASSES.values()], axis=0),
        "vp": vp,
        "vs": vs,
        "density": density,
        "ip": vp * density,
        "sand": mean(sand),
        "oil": mean(sand * earth["porosity"] * (1 - earth["water_saturation"])),
        "thickness": thickness,
    }


def _draft(method: str) -> dict:
    stacks = [{"name": name, "path": f"{name}.sgy", "angle": list(angles)} for name, (angles, _) in STACKS.items()]
    marker = {"depth": TOP, "time": {"horizon": HORIZON}}
    return {
        "seismic": {"stacks": stacks},
        "window": {"top": {"horizon": HORIZON, "shift": WINDOW[0]}, "base": {"horizon": HORIZON, "shift": WINDOW[1]}},
        "wells": [{"name": "Heimdal 2", "location": dict(WELL), "logs": LOGS, "marker": marker}],
        "calibration": {"classes": dict(CLASSES)},
        "method": {"name": method},
        "output": {"path": f"{method}.zarr", **_OUTPUTS.get(method, {})},
    }
