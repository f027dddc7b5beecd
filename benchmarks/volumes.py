"""`volinv.summarise` against known volumes, and its approximate spread in part of a window against realisations.

python benchmarks/volumes.py [LINES of a square synthetic survey]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from _trials import example

import volinv
from volinv import demo
from volinv.demo import field
from volinv.engine import open_truth
from volinv.engine.synthetic import synth
from volinv.job import parse_job

DT, BIN = 4.0, 25.0**2
CONTENTS = {"gas": (0.27, 0.2), "oil": (0.27, 0.25), "brine": (0.27, 1.0), "shale": (0.08, 1.0)}
DRAWS = 200
PAY = 0.6  # the water saturation below which the demo's job says `gas`


def show(case, summary, total, truth, **label):
    own = summary.sel(label)
    mean, ranges = float(own[f"{total}_mean"]), zip(own[f"{total}_p10"].values, own[f"{total}_p90"].values, strict=True)
    cells = [f"{low / 1e6:.4g} to {high / 1e6:.4g} ({'in' if low <= truth <= high else 'OUT'})" for low, high in ranges]
    name = " ".join([total, *label.values()])
    print(f"| {case} | {name} | {truth / 1e6:.4g} | {mean / truth - 1:+.1%} | {' | '.join(cells)} |", flush=True)


def drawn(job, folder, lines):
    """The summary, the result and the truth of a survey drawn from the job's prior."""
    path = synth(job, inlines=lines, crosslines=lines, dt=DT, output=folder)
    result = volinv.run(path, output=folder / "result.zarr", workers=1)
    return volinv.summarise(result), result, open_truth(folder / "truth.zarr").load()


def show_lapse(case, summary, pores, saturations):
    """The hydrocarbon in pay, and then with no cut-off, from the cells' pore volumes and water in each survey."""
    for total, cut_off in ("gas_hydrocarbon_volume", PAY), ("hydrocarbon_volume", np.inf):
        volumes = {name: np.nansum(pores * (1 - water) * (water < cut_off)) for name, water in saturations.items()}
        for survey, volume in volumes.items():
            show(case, summary, total, volume, survey=survey)
        (_, first), (survey, last) = volumes.items()
        show(case, summary, f"{total}_change", last - first, survey=survey)


def selection(folder, lines):
    job = parse_job((Path(demo.__file__).parent / "job.yaml").read_text(), "the demo's job")
    output = job.output.model_copy(update={"realisations": DRAWS})
    window = {"top": 1200, "base": 1396}
    job = volinv.Job(**dict(job) | {"window": window, "wells": None, "calibration": None, "output": output})
    summary, result, truth = drawn(job, folder, lines)
    vp = job.rock_physics.medium({"porosity": truth.porosity, "water_saturation": truth.water_saturation[0]})[0]
    pores = truth.porosity * vp * DT / 2000 * BIN
    show("selection", summary, "pore_volume", float(pores.sum()))
    saturations = dict(zip(truth.survey.values, truth.water_saturation.values, strict=True))
    show_lapse("selection", summary, pores.values, saturations)
    return result


def facies(folder, lines):
    classes = example("facies").method.model_dump()["classes"]
    for name, (porosity, water) in CONTENTS.items():
        classes[name] |= {"porosity": porosity, "water_saturation": water}
    for solver in "pooled", "approximate":
        job = example("facies", classes=classes, solver=solver)
        job = job.model_copy(update={"output": job.output.model_copy(update={"realisations": DRAWS})})
        summary, result, truth = drawn(job, folder / solver, lines)
        codes = truth.facies.where(truth.porosity.notnull()).values
        rock = {name: np.sum(codes == i) * one["vp"] * DT / 2000 * BIN for i, (name, one) in enumerate(classes.items())}
        show(f"facies, {solver}", summary, "facies_rock_volume", rock["gas"], facies="gas")
        volume = sum(rock[name] * porosity * (1 - water) for name, (porosity, water) in CONTENTS.items())
        show(f"facies, {solver}", summary, "hydrocarbon_volume", volume)
        if solver == "pooled":
            sampled = result
    return sampled


def layers(folder, lines):
    job = example("layers")
    job = job.model_copy(update={"output": job.output.model_copy(update={"realisations": DRAWS})})
    summary, result, truth = drawn(job, folder, lines)
    show("layers", summary, "sand_rock_volume", float(truth.net_sand.sum()) * BIN)
    show("layers", summary, "hydrocarbon_volume", float(truth.net_hydrocarbon.sum()) * BIN)
    return result


def dome(folder):
    """The truth is summed over the field's fine cells, each with its own vp."""
    demo.write_survey(folder)
    job = volinv.load_job(folder / "job.yaml")
    result = volinv.run(job, workers=1)
    earth = field.make_field(demo.SHAPE, job.rock_physics, np.random.default_rng(0))
    assert np.allclose(earth.truth().porosity, open_truth(folder / "truth.zarr").porosity, atol=1e-6)
    logs, area = earth.log_elastic("base"), np.prod(field.EXTENT) / np.prod(demo.SHAPE)
    rock = np.exp(logs[..., 0] - logs[..., 2]) * field.DT / field.FINE / 2000 * area
    times = earth.geometry.time[0] + (np.arange(rock.shape[-1]) - field.FINE // 2) * field.DT / field.FINE
    horizons = {"top": folder / "top_reservoir.txt", "base": folder / "base_reservoir.txt"}
    for case, ends, inside in (
        ("demo", {}, np.repeat(result.porosity_mean.notnull().values, field.FINE, axis=-1)),
        ("demo, between its horizons", horizons, (times >= earth.top[..., None]) & (times < earth.base[..., None])),
    ):
        summary, pores = volinv.summarise(result, **ends), rock * earth.porosity * inside
        show(case, summary, "pore_volume", pores.sum())
        for survey, water in earth.saturation.items():
            show(case, summary, "gas_rock_volume", np.sum(rock * inside * (water < PAY)), survey=survey)
        show_lapse(case, summary, pores, earth.saturation)


def spreads(name, result, intervals):
    """The standard deviation of each fully dependent total: approximate over that from realisations."""
    bare = result.drop_dims("realisation")
    for top, base in intervals:
        exact, rough = (volinv.summarise(one, top=top, base=base).sel(dependence="dependent") for one in (result, bare))
        totals = [total for total in exact if "volume" in total and total.endswith("_std")]
        ratios = np.hstack([(rough[total] / exact[total].where(exact[total] > 0)).values for total in totals])
        print(f"{name}, {top} to {base} ms: {np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}")


if __name__ == "__main__":
    lines = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print("| Case | Total | Truth (million m3) | Error of the mean | p10 to p90, independent | Fully dependent |")
    with tempfile.TemporaryDirectory() as scratch:
        results = {case.__name__: case(Path(scratch, case.__name__), lines) for case in (selection, facies, layers)}
        dome(Path(scratch, "demo"))
        print("\nSpread in part of the window, without realisations over with them")
        spreads("selection", results["selection"], [(1250, 1270), (1250, 1350)])
        spreads("facies", results["facies"], [(2100, 2120), (2100, 2300)])
        spreads("layers", results["layers"], [(2005, 2015), (2000, 2030)])
        start = time.perf_counter()
        volinv.summarise(Path(scratch, "demo", "result.zarr"))
        print(f"\nThe demo's summary takes {time.perf_counter() - start:.2f} s")
