"""A line over shale and sand, with its wells and a draft job, as files. No prior or linear model has a part in it."""

import numpy as np
import yaml

from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter
from volinv.methods.rock_physics import FriableSand
from volinv.physics import zoeppritz_pp

FINE = np.arange(700, 1400, 0.5)
TRACES = np.arange(1, 7)
TOP, PAY = 1060, 24  # ms: the reservoir's top, and how far down its hydrocarbon reaches
OIL, CO2 = {"bulk_modulus": 0.9, "density": 0.75}, {"bulk_modulus": 0.08, "density": 0.7}
UNITS = {"MD": "m", "VP": "m/s", "VS": "m/s", "RHOB": "g/cm3", "PHIE": "v/v", "SW": "v/v", "VSH": "v/v"}


def earth(fluid, seed=0):
    """Logs at FINE by their mnemonics, with `fluid` under the top of the reservoir, or only brine."""
    random = np.random.default_rng(seed)
    sand = np.repeat(np.arange(80) % 2 == 1, random.integers(20, 70, 80))[: len(FINE)]
    sand = (sand & (np.abs(FINE - TOP) > 30)) | ((FINE >= TOP) & (FINE < TOP + 50))
    scatter = np.array([np.convolve(random.normal(size=len(FINE)), np.ones(16) / 4, "same") for _ in range(4)])
    porosity = np.where(sand, 0.27, 0.12) + 0.015 * scatter[3]
    water = np.where((FINE >= TOP) & (FINE < TOP + PAY) & bool(fluid), 0.25, 1)
    rock = FriableSand(
        model="friable_sand",
        minerals=[{"bulk_modulus": 37, "shear_modulus": 44, "density": 2.65}],
        brine={"bulk_modulus": 2.7, "density": 1.03},
        hydrocarbon=fluid or OIL,
        effective_pressure=20,
    )
    elastic = np.where(sand, rock.medium({"porosity": porosity, "water_saturation": water}), [[2900], [1350], [2.4]])
    elastic *= np.exp(scatter[:3] * [[0.015], [0.02], [0.005]])
    depth = 900 + np.cumsum(elastic[0]) / 4000
    return dict(zip(UNITS, [depth, *elastic, porosity, water, np.where(sand, 0.1, 0.8)], strict=True))


def write_stacks(folder, fluids, angles=(8, 30), dt=4.0, gain=1.0, survey=None, seed=0):
    """A trace for each of `fluids`, under a 30 Hz Ricker and a tenth of noise; gives the draft's `stacks`."""
    time, random, stacks = np.arange(750, 1350, dt), np.random.default_rng(seed), []
    lags = (np.pi * 0.03 * (time[:, None] - FINE[1:] + 0.25)) ** 2
    rocks = [np.array([logs[name] for name in ("VP", "VS", "RHOB")]) for logs in map(earth, fluids)]
    geometry = Geometry({"trace": TRACES}, time)
    for angle in angles:
        spikes = np.array([zoeppritz_pp(rock[:, :-1], rock[:, 1:], angle).real for rock in rocks])
        clean = gain * spikes @ ((1 - 2 * lags) * np.exp(-lags)).T
        name = f"{survey or 'angle'}_{angle}.sgy"
        with SegyWriter(folder / name, geometry) as writer:
            writer.write(geometry.everywhere, clean + random.normal(0, 0.1 * clean.std(), clean.shape))
        stacks.append({"path": name, "angle": angle} | ({"survey": survey} if survey else {}))
    return stacks


def write_well(folder, logs, trace=1, rows=slice(None), units=UNITS):
    """Gives the draft's entry."""
    header = ",".join(f"{name} ({units[name]})" for name in logs)
    np.savetxt(folder / f"w{trace}.csv", np.transpose([*logs.values()])[rows], "%.4f", ",", header=header, comments="")
    marker = {"depth": float(np.interp(TOP - 40, FINE, logs["MD"])), "time": TOP - 40}
    return {"logs": f"w{trace}.csv", "location": {"trace": trace}, "marker": marker}


def write_draft(folder, method, stacks, wells, **more):
    draft = {"seismic": {"stacks": stacks}, "window": {"top": 1000, "base": 1160}, "wells": wells}
    draft |= {"method": {"name": method} if isinstance(method, str) else method} | more
    (folder / "draft.yaml").write_text(yaml.safe_dump(draft, sort_keys=False, allow_unicode=True), "utf-8")
    return folder / "draft.yaml"
