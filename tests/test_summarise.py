"""`summarise`, against truths and against brute force on realisations."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import volinv
from volinv.analysis.summary import summarising, total_tables
from volinv.analysis.summary.files import write_summary
from volinv.cli import results as commands
from volinv.engine import open_truth
from volinv.engine.folder import Folder
from volinv.engine.synthetic import synth
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter

CONFIGS = Path(__file__).parents[1] / "configs"
DT, BIN, TOP, BASE = 4.0, 25.0**2, 2000, 2092
CONTENTS = {"gas": (0.3, 0.2), "oil": (0.25, 0.3), "brine": (0.25, 1), "shale": (0.05, 1)}
SAND = {"property": "porosity", "above": 0.2}


def example(name, window=(TOP, BASE), method=(), **output):
    job = volinv.load_job(CONFIGS / f"{name}.yaml").model_dump()
    job["method"] |= dict(method)
    job["output"] |= output
    return job | ({"window": dict(zip(("top", "base"), window, strict=True))} if window else {})


def drawn(folder, job, inlines, crosslines):
    """A synthetic survey's stacks, its job and its truth."""
    job = volinv.load_job(synth(volinv.Job(**job), inlines=inlines, crosslines=crosslines, dt=DT, output=folder))
    stacks = xr.concat([volinv.open_seismic(stack.path) for stack in job.seismic.stacks], "stack").load()
    return stacks, job, open_truth(folder / "truth.zarr").load()


def inverted(folder, job, inlines=2, crosslines=2):
    stacks, job, truth = drawn(folder, job, inlines, crosslines)
    return volinv.invert(stacks, job).load(), truth


def assert_holds(summary, total, truth):
    wide = summary.sel(dependence="dependent")
    np.testing.assert_allclose(summary[f"{total}_mean"], truth, rtol=0.1)
    assert (wide[f"{total}_p10"] <= truth).all() and (truth <= wide[f"{total}_p90"]).all()
    # A draw from the prior has independent traces.
    assert (abs(summary[f"{total}_mean"] - truth) <= 3.5 * summary[f"{total}_std"].sel(dependence="independent")).all()


def noted(summary, words):
    return any(words in note for note in summary.attrs["notes"])


@pytest.fixture(scope="module")
def lapse(tmp_path_factory):
    job = example("gaussian", realisations=300)
    job["output"]["probabilities"]["sand"] = SAND
    return inverted(tmp_path_factory.mktemp("lapse"), job, 12, 12)


@pytest.fixture
def result(lapse):
    return lapse[0].isel(inline=slice(4), crossline=slice(5))


@pytest.fixture
def bare(result):
    return result.drop_dims("realisation")


def test_volumes_of_a_synthetic_survey_are_near_the_truth_and_hold_it(lapse):
    (result, truth), rock = lapse, volinv.load_job(CONFIGS / "gaussian.yaml").rock_physics
    vp = rock.medium({"porosity": truth.porosity, "water_saturation": truth.water_saturation[0]})[0]
    cells = truth.porosity.copy(data=vp) * DT / 2000 * BIN
    hydrocarbon = (cells * truth.porosity * (1 - truth.water_saturation)).sum(cells.dims)
    summary = volinv.summarise(result)
    assert summary.hydrocarbon_volume_mean.units == "m3"
    assert_holds(summary, "pore_volume", (cells * truth.porosity).sum())
    assert_holds(summary, "hydrocarbon_volume", hydrocarbon)
    assert_holds(summary, "hydrocarbon_volume_change", hydrocarbon - hydrocarbon[0].item())
    in_pay = (cells * truth.porosity * (1 - truth.water_saturation)).where(truth.water_saturation < 0.5)
    assert_holds(summary, "oil_hydrocarbon_volume", in_pay.sum(cells.dims))
    assert_holds(summary.sel(survey="base"), "oil_rock_volume", cells.where(truth.water_saturation[0] < 0.5).sum())


def test_the_product_is_the_joint_posteriors_and_not_that_of_the_means(tmp_path):
    tied = [{"between": ["porosity", "water_saturation"], "value": -0.9}]
    tied.append({"between": ["water_saturation@base", "water_saturation@monitor"], "value": 0.9})
    job = example("gaussian", method={"cross_correlation": tied}, realisations=1000)
    for stack in job["seismic"]["stacks"]:
        stack["noise"] = {"white": 1}  # so that the posterior is wide
    result, _ = inverted(tmp_path, job, 4, 4)
    brute = (result.porosity_realisations * (1 - result.water_saturation_realisations)).sum("time") * DT
    naive = (result.porosity_mean * (1 - result.water_saturation_mean)).sum("time") * DT
    summary = volinv.summarise(result, velocity=2000)
    assert float(summary.hydrocarbon_column_mean.mean()) == pytest.approx(float(brute.mean()), rel=0.015)
    assert float(naive.mean()) < 0.95 * float(brute.mean())
    assert float(summary.hydrocarbon_column_std.mean()) == pytest.approx(
        float(brute.std("realisation").mean()), rel=0.1
    )


@pytest.mark.parametrize("ends", [{}, {"top": TOP, "base": BASE}, {"top": 0}])
def test_the_whole_window_gives_the_runs_own_maps(result, ends):
    summary = volinv.summarise(result, velocity=3000, **ends)
    for name in "oil_thickness", "pore_thickness", "hydrocarbon_column", "hydrocarbon_column_change":
        for key in f"{name}_mean", f"{name}_std":
            np.testing.assert_allclose(summary[key], 1.5 * result[key], rtol=1e-4, atol=1e-4)
    np.testing.assert_array_equal(summary.oil_any_probability, result.oil_any_probability)
    np.testing.assert_allclose(summary.average_porosity_mean, result.porosity_mean.mean("time"), rtol=1e-5)
    assert noted(summary, "leaves the window") == (ends == {"top": 0})


def test_an_interval_takes_fractions_of_samples_and_the_spread_of_realisations(result, bare):
    weights = xr.DataArray([1.0, 4, 4, 4, 4, 4, 3], {"time": np.arange(2020, 2045, DT)})
    chunked = result.chunk(inline=3, crossline=2, time=7, realisation=70, survey=1)
    summary = volinv.summarise(chunked, top=2021, base=2045, velocity=2000)
    water = result.water_saturation_realisations
    column, oil = (xr.dot(draws, weights) for draws in ((1 - water) * result.porosity_realisations, water < 0.5))
    np.testing.assert_allclose(summary.gross_thickness_mean, 24)
    np.testing.assert_allclose(summary.oil_thickness_mean, xr.dot(result.oil_probability, weights), rtol=1e-5)
    rough = volinv.summarise(bare, top=2021, base=2045, velocity=2000)
    assert noted(rough, "approximations") and noted(summary, "300 realisations")
    change = column - column.isel(survey=0, drop=True)
    for name, draws in ("hydrocarbon_column", column), ("hydrocarbon_column_change", change), ("oil_thickness", oil):
        spread = draws.std("realisation", ddof=1)
        np.testing.assert_allclose(summary[f"{name}_std"], spread, rtol=1e-3, atol=1e-5)
        assert (abs(summary[f"{name}_mean"] - draws.mean("realisation")) <= 0.5 * spread + 0.05).all()
        assert 0.7 < rough[f"{name}_std"].sum() / spread.sum() < 1.3
    assert abs(summary.oil_any_probability - (oil > 0).mean("realisation")).mean() < 0.02


@pytest.mark.parametrize("ends", [{}, {"top": 2018, "base": 2062}])
def test_hydrocarbon_in_pay_is_summed_only_where_each_event_holds(result, bare, ends):
    part = result.sel(time=slice(ends.get("top"), ends.get("base")))
    porosity, water = part.porosity_realisations, part.water_saturation_realisations
    summary, rough = (volinv.summarise(one, velocity=2000, **ends) for one in (result, bare))
    for event, holds in ("oil", water < 0.5), ("sand", porosity > SAND["above"]):
        column = ((1 - water) * porosity * holds).sum("time") * DT
        for suffix, draws in ("", column), ("_change", column - column.isel(survey=0, drop=True)):
            name, mean, std = f"{event}_hydrocarbon_column{suffix}", draws.mean("realisation"), draws.std("realisation")
            assert (abs(summary[f"{name}_mean"] - mean) <= 0.5 * std + 0.01).all()
            assert summary[f"{name}_std"].sum() == pytest.approx(std.sum().item(), rel=0.05)
            assert 0.7 < rough[f"{name}_std"].sum() / std.sum() < 1.3
            total = summary[f"{event}_hydrocarbon_volume{suffix}_mean"]
            np.testing.assert_allclose(
                total, BIN * mean.sum(summary.gross_thickness_mean.dims), atol=0.05 * BIN * std.sum().item()
            )
        assert (summary[f"{event}_hydrocarbon_column_mean"] <= summary.hydrocarbon_column_mean + 1e-5).all()
    rows = [row[0] for row in total_tables(summary)[0].rows if "hydrocarbon" in row[0]]
    assert "only in oil" in rows[0] and "no cut-off" in rows[-1] and noted(summary, "`oil_hydrocarbon_volume`")


def test_a_horizon_parts_the_window_and_its_holes_are_counted(bare, tmp_path):
    places = [(i, j) for i in bare.inline.values for j in bare.crossline.values[:4]]
    (path := tmp_path / "h.txt").write_text("".join(f"{i} {j} {2020.3 + 1.7 * k}\n" for k, (i, j) in enumerate(places)))
    above = volinv.summarise(bare, base={"horizon": path, "shift": 5})
    below = volinv.summarise(bare, top={"horizon": str(path), "shift": 5})
    whole = volinv.summarise(bare.isel(crossline=slice(4)))
    np.testing.assert_allclose(above.pore_volume_mean + below.pore_volume_mean, whole.pore_volume_mean, rtol=1e-5)
    assert above.trace_count.sel(outcome="left out: no interval") == 4
    assert volinv.summarise(bare, base=path, velocity=2000).gross_thickness_mean[0, 0] == pytest.approx(22.3)


def test_ranges_are_for_independent_and_for_fully_dependent_traces(bare):
    summary = volinv.summarise(bare).sel(survey="monitor")
    mean, std = BIN * summary.oil_thickness_mean.values.sum(), BIN * summary.oil_thickness_std.values
    for kind, spread in ("independent", np.linalg.norm(std)), ("dependent", std.sum()):
        ends = [summary[f"oil_rock_volume_{key}"].sel(dependence=kind) for key in ("p10", "p90")]
        np.testing.assert_allclose(
            ends, stats.gamma((mean / spread) ** 2, scale=spread**2 / mean).ppf([0.1, 0.9]), 1e-4
        )
    assert noted(summary, "inverted alone")


def test_traces_left_out_are_counted_and_an_unfinished_result_says_so(bare):
    status = bare.status.copy()
    status[0] = [1, 2, 3, 4, 255]
    summary, whole = volinv.summarise(bare.assign(status=status)), volinv.summarise(bare)
    assert summary.trace_count.values.tolist() == [15, 1, 1, 1, 1, 1, 0, 0]
    kept = whole.pore_thickness_mean.where(status.isin([0, 4]))
    np.testing.assert_array_equal(summary.pore_thickness_mean, kept)
    assert summary.pore_volume_mean == pytest.approx(BIN * kept.sum().item(), rel=1e-5)
    assert "UNFINISHED" in total_tables(summary)[0].title and noted(summary, "4 of 20") and noted(summary, "disagree")
    assert whole.attrs["volinv_finished"] and not summary.attrs["volinv_finished"]
    assert np.isnan(volinv.summarise(bare.assign(status=status * 0 + 255)).pore_volume_mean)


def test_bin_area_of_a_rotated_stepped_grid_of_a_line_and_of_no_coordinates(bare):
    i, j = np.indices(bare.status.shape)
    x, y = 5e5 + 0.8 * 12.5 * i - 0.6 * 30 * j, 6e6 + 0.6 * 12.5 * i + 0.8 * 30 * j
    grid = {"inline": 10 + 2 * np.arange(4), "crossline": 5 * np.arange(5)}
    turned = bare.assign_coords(grid | {"cdp_x": (bare.status.dims, x), "cdp_y": (bare.status.dims, y)})
    assert volinv.summarise(turned).attrs["bin_area"] == pytest.approx(375)
    line = bare.isel(inline=0, drop=True).rename(crossline="trace")
    for unknown in line, bare.drop_vars(["cdp_x", "cdp_y"]):
        each, given = volinv.summarise(unknown), volinv.summarise(unknown, bin_size=(10, 20))
        assert noted(each, "--bin-size DX DY") and each.pore_volume_mean.units == "m"
        assert each.pore_volume_mean == pytest.approx(each.pore_thickness_mean.mean().item())
        assert given.pore_volume_mean == pytest.approx(200 * each.pore_thickness_mean.sum().item())


def test_a_cube_of_velocity_is_used_sample_by_sample(bare, tmp_path):
    geometry = Geometry({dim: bare[dim].values for dim in ("inline", "crossline")}, bare.time.values)
    speeds = np.random.default_rng(0).uniform(2000, 4000, bare.porosity_mean.shape).astype(np.float32)
    speeds[0, 0] = 0
    for name, values in ("vp.sgy", speeds), ("km.sgy", speeds / 1000):
        with SegyWriter(tmp_path / name, geometry) as writer:
            writer.write(geometry.everywhere, values)
    summary = volinv.summarise(bare, velocity=tmp_path / "vp.sgy")
    expected = (bare.porosity_mean * speeds * DT / 2000).sum("time")
    np.testing.assert_allclose(summary.pore_thickness_mean, expected.where(expected > 0), rtol=1e-5)
    assert summary.trace_count.sel(outcome="left out: no velocity") == 1
    with pytest.raises(volinv.InputError, match=r"km\.sgy holds .* m/s"):
        volinv.summarise(bare, velocity=tmp_path / "km.sgy")


def test_rock_physics_without_a_real_intercept_leaves_ms_and_few_statistics_will_do(tmp_path):
    job = example("gaussian", statistics=["p90"], probabilities={"sand": SAND})
    slope = {"porosity": [-0.1, -0.1, -0.05], "water_saturation": [0.02, 0, 0.01]}
    job["rock_physics"] = {"model": "linear", "elastic": ["ip", "is", "density"], "intercept": [0, 0, 0]}
    job["rock_physics"] |= {"slope": slope, "residual": {"std": [0.01] * 3}}
    result, _ = inverted(tmp_path, job)
    summary = volinv.summarise(result)
    assert noted(summary, "give `--velocity`") and summary.hydrocarbon_volume_mean.units == "ms m2"
    np.testing.assert_allclose(summary.hydrocarbon_column_mean, result.hydrocarbon_column_mean, rtol=1e-5)
    np.testing.assert_allclose(summary.average_porosity_mean, result.porosity_mean.mean("time"), rtol=1e-5)
    part = volinv.summarise(result, base=2050)
    assert (part.pore_thickness_std < summary.pore_thickness_std).all()


@pytest.mark.parametrize("solver", ["approximate", "pooled"])
def test_facies_sums_each_class_with_its_own_velocity(solver, tmp_path):
    job = example("facies", method={"solver": solver}, realisations=200)
    for name, rock in (rocks := job["method"]["classes"]).items():
        rock["porosity"], rock["water_saturation"] = CONTENTS[name]
    result, _ = inverted(tmp_path, job, 3, 3)
    time = result.facies_probability.sum("time") * DT
    np.testing.assert_allclose(result.facies_thickness_mean, time, rtol=1e-5, atol=1e-6)
    vp, held = np.array([(rocks[name]["vp"], pores * (1 - water)) for name, (pores, water) in CONTENTS.items()]).T
    summary = volinv.summarise(result)
    np.testing.assert_allclose(summary.facies_thickness_mean, time * vp[:, None, None] / 2000, rtol=1e-4, atol=1e-6)
    column = np.tensordot(vp * held / 2000, time.values, 1)
    np.testing.assert_allclose(summary.hydrocarbon_column_mean, column, rtol=1e-4, atol=1e-6)
    paths = result.facies_realisations.sel(time=slice(TOP, BASE)).values.astype(int)
    draws = (vp * held)[paths].sum(axis=-1) * DT / 2000
    assert summary.hydrocarbon_column_std.sum() == pytest.approx(draws.std(axis=0).sum(), rel=0.1)
    np.testing.assert_allclose(summary.hydrocarbon_any_probability, (draws > 0).mean(axis=0), atol=0.1)
    if solver == "approximate":
        bound = volinv.summarise(result.drop_dims("realisation"))
        assert noted(bound, "upper bound") and bound.facies_thickness_std.sum() > summary.facies_thickness_std.sum()


def test_mixture_gives_each_classs_thickness(tmp_path):
    result, _ = inverted(tmp_path, example("mixture"))
    summary = volinv.summarise(result, velocity=2000)
    np.testing.assert_allclose(summary.facies_thickness_mean, result.facies_thickness_mean, rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(summary.facies_rock_volume_mean.sum(), 4 * BIN * (BASE - TOP + DT), rtol=1e-5)
    assert (summary.facies_any_probability >= result.facies_probability.max("time") - 1e-6).all()


def test_layers_sum_jointly_in_their_own_metres(tmp_path):
    result, _ = inverted(tmp_path, example("layers", None, realisations=400, statistics=["p50"]))
    summary = volinv.summarise(result)
    sand, held = result.net_sand_realisations, result.net_hydrocarbon_realisations
    amounts = {"sand_thickness": sand, "pore_thickness": sand * result.layer_porosity_realisations}
    for name, draws in (amounts | {"hydrocarbon_column": held}).items():
        total = draws.sum("layer")
        spread = total.std("realisation")
        assert (abs(summary[f"{name}_mean"] - total.mean("realisation")) <= 0.25 * spread + 0.02).all()
        assert summary[f"{name}_std"].sum() == pytest.approx(spread.sum().item(), rel=0.15)
    times = 2000 * held / result.effective_vp_realisations
    in_time = volinv.summarise(result, velocity=2000).hydrocarbon_column_mean
    np.testing.assert_allclose(in_time, times.sum("layer").mean("realisation"), rtol=0.05, atol=0.05)
    above, below = (volinv.summarise(result, **{end: 2015}) for end in ("base", "top"))
    assert above.pore_volume_mean + below.pore_volume_mean == pytest.approx(summary.pore_volume_mean.item(), rel=1e-5)
    depth = (2015 - result.top_time_realisations) * result.effective_vp_realisations / 2000
    upper = (np.minimum(depth.clip(0), result.thickness_realisations) * result.net_to_gross_realisations).sum("layer")
    np.testing.assert_allclose(above.sand_thickness_mean, upper.mean("realisation"), rtol=0.1)
    np.testing.assert_allclose(above.sand_thickness_std, upper.std("realisation"), rtol=0.2)


def test_elastic_gives_averages_and_with_rock_physics_a_joint_product(tmp_path):
    job = example("elastic", statistics=["mode"])
    result, _ = inverted(tmp_path / "plain", job)
    summary = volinv.summarise(result)
    np.testing.assert_allclose(summary.average_ip_mode, result.ip_mode.mean("time"), rtol=1e-5)
    np.testing.assert_allclose(summary.gross_thickness_mean, result.vp_mode.sum("time") * DT / 2000, rtol=1e-5)
    assert noted(summary, "`rock_physics`")
    assert noted(
        volinv.summarise(
            inverted(tmp_path / "t", example("elastic", method={"solver": "tikhonov"}, probabilities={}))[0]
        ),
        "no uncertainty",
    )

    job["rock_physics"] = example("gaussian")["rock_physics"]
    for stack in job["seismic"]["stacks"]:
        stack["noise"] = {"white": 1e3}  # which leaves the uniform prior, over 0 to 0.4 and 0 to 1
    summary = volinv.summarise(inverted(tmp_path / "rock", job)[0], velocity=2000)
    np.testing.assert_allclose(summary.hydrocarbon_column_mean, 0.1 * 96, rtol=0.01)
    np.testing.assert_allclose(summary.hydrocarbon_column_std, np.sqrt(0.16 / 9 - 0.01) * 96, rtol=0.01)


def test_interface_gives_areas(tmp_path):
    result, _ = inverted(tmp_path, example("interface", None))
    summary = volinv.summarise(result)
    assert summary.oil_area_mean == pytest.approx(BIN * result.oil_probability.sum().item(), rel=1e-5)
    assert (summary.oil_area_p90 <= 4 * BIN + 1e-6).all() and noted(summary, "no thickness")
    with pytest.raises(volinv.InputError, match="no thickness"):
        volinv.summarise(result, top=2000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 2050, "base": 2020}, "above `base`"),
        ({"top": 2.0, "base": 2.1}, "two-way times in ms"),
        ({"top": float("nan")}, "--top: give a time"),
        ({"base": {"shift": 3}}, "--base: give a time"),
        ({"top": "nowhere.txt"}, "nowhere.txt"),
        ({"velocity": 2.5}, "in m/s"),
        ({"bin_size": (25, 0)}, "--bin-size"),
    ],
)
def test_bad_options_are_refused(bare, options, message):
    with pytest.raises(volinv.InputError, match=message):
        volinv.summarise(bare, **options)


def test_maps_too_large_to_hold_stay_lazy_and_are_written_alike(bare, tmp_path, monkeypatch):
    held = volinv.summarise(bare)
    monkeypatch.setattr(summarising, "_MOST_HELD", 0)
    lazy = volinv.summarise(bare.chunk(inline=3))
    assert lazy.pore_thickness_mean.chunks and not held.pore_thickness_mean.chunks
    for name, summary in ("held", held), ("lazy", lazy):
        files = write_summary(summary, Folder(tmp_path / name, "summarise"))
    for name in files[:-2]:
        assert (tmp_path / "held" / name).read_text() == (tmp_path / "lazy" / name).read_text()


def test_the_command_prints_and_writes_the_totals(bare, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(summarising, "open_result", {"result.zarr": bare}.get)
    expected = volinv.summarise(bare, top=2014, velocity=2500)
    commands.summarise("result.zarr", top="2010", top_shift=4, velocity="2500", output=str(tmp_path / "maps"))
    printed = capsys.readouterr().out
    assert "fully dependent" in printed and "2500 m/s" in printed
    record = json.loads((tmp_path / "maps/totals.json").read_text())
    with (tmp_path / "maps/totals.csv").open() as file:
        rows = {(row["total"], row["label"]): row for row in csv.DictReader(file)}
    low = expected.hydrocarbon_volume_p10.sel(survey="monitor", dependence="dependent").item()
    assert float(rows["hydrocarbon_volume", "monitor"]["p10_dependent"]) == pytest.approx(low)
    assert record["traces"]["counted"] == 20 and record["notes"] == expected.attrs["notes"]
    written = np.loadtxt(tmp_path / "maps/pore_thickness_mean.xyz")[:, 2]
    np.testing.assert_allclose(written, expected.pore_thickness_mean.values.ravel(), rtol=1e-6)
