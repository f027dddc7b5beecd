"""The report of a small time-lapse survey with a well, whose names all look like markup."""

import html
import json
import os
import re
import shutil
import subprocess
import sys

import dask.array as da
import numpy as np
import pytest
import xarray as xr
import yaml

import volinv
from volinv import InputError, report
from volinv.analysis.health import Health, cautions
from volinv.cli import main
from volinv.engine import synth
from volinv.methods.protocol import Status
from volinv.report import parts
from volinv.report.fit import fit_around
from volinv.report.logs import well_tracks
from volinv.report.page import SIGNATURE
from volinv.report.sections import choose_lines
from volinv.report.sources import Sources
from volinv.report.verdict import judge

WELL = '</script><script>alert(1)</script> $\\x$ "Å" 井'
LATER = "<b id='bold'>$\\y$</b>"
STACK = "<img src=x> $\\z$"
WARNING = "the tie of <i>A</i> is poor"
TIME = np.arange(2000, 2100, 4.0)
RECORDED = {"angle": 0, "wavelet": {"ricker": 30, "length": 80}, "noise": {"white": 0.005}}
JOB = {
    "seismic": {
        "vs_vp": 0.5,
        "stacks": [
            {"name": STACK, "path": "a.sgy", "survey": "base", **RECORDED},
            {"name": "later", "path": "b.sgy", "survey": LATER, **RECORDED},
        ],
    },
    "window": {"top": 2000, "base": 2096},
    "rock_physics": {
        "model": "linear",
        "elastic": ["ip", "is", "density"],
        "intercept": [9.1, 8.5, 0.97],
        "slope": {"porosity": [-1.2, -1.0, -0.8], "water_saturation": [0.2, 0.01, 0.04]},
        "residual": {"std": [0.01, 0.01, 0.01]},
    },
    "method": {
        "name": "gaussian",
        "correlation": {"range": 8},
        "properties": [
            {"name": "porosity", "mean": 0.25, "std": 0.04},
            {"name": "water_saturation", "survey": "base", "mean": 0.5, "std": 0.15},
            {"name": "water_saturation", "survey": LATER, "mean": 0.6, "std": 0.15},
        ],
    },
    "output": {"path": "result.zarr", "probabilities": {"oil": {"property": "water_saturation", "below": 0.5}}},
}
QUIET = "gpu", "quic", "background-networking", "component-update", "sync"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The well's velocity is 2000 m/s, so that a metre is a millisecond. It has one step, in density, at 2050 ms."""
    folder = tmp_path_factory.mktemp("report") / "project"
    (folder.parent / "draft.yaml").write_text(yaml.safe_dump(JOB))
    path = synth(folder.parent / "draft.yaml", inlines=2, crosslines=5, dt=4, output=folder)
    depth = np.arange(1900, 2200, 0.5)
    logs = np.column_stack([depth, 2000 + 0 * depth, 1000 + 0 * depth, np.where(depth < 2050, 2, 2.2), depth / 8000])
    np.savetxt(
        folder / "logs.csv",
        logs,
        "%.5f",
        ",",
        header="DEPTH (m),VP (m/s),VS (m/s),RHOB (g/cm3),PHIE (v/v)",
        comments="",
    )
    ties = [{"well": WELL, "stack": STACK, "correlation": 0.91, "held_out_correlation": 0.73, "shift": 0.0}]
    blind = [{"well": WELL, "property": "porosity", "coverage": 0.625}]
    record = {
        "volinv_format": 1,
        "warnings": [WARNING],
        "ties": ties,
        "blind_wells": blind,
        "blind_wells_note": "Note.",
    }
    (folder / "calibration.json").write_text(json.dumps(record))
    well = {"name": WELL, "logs": "logs.csv", "location": {"inline": 101, "crossline": 203}}
    job = yaml.safe_load((folder / os.path.basename(path)).read_text())
    job |= {"wells": [well | {"marker": {"depth": 2000, "time": 2000}}], "calibration": {"path": "calibration.json"}}
    (folder / "job.yaml").write_text(yaml.safe_dump(job))
    volinv.run(folder / "job.yaml", output=folder / "result.zarr", workers=1)
    return folder


@pytest.fixture(scope="module")
def result(project):
    return volinv.open_result(project / "result.zarr").load()


@pytest.fixture(scope="module")
def page(project):
    with pytest.raises(SystemExit) as stop:
        main(["report", str(project / "result.zarr"), "--velocity", "3000", "--bin-size", "10", "20"])
    assert not stop.value.code
    return project / "result.html"


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a report's time, and these tests read only its text."""
    monkeypatch.setattr(
        parts.Picture, "of", lambda figure, text, caption="", room=0: parts.Picture("", 1, 1, text, caption)
    )
    for name in "draw_maps", "draw_fit":
        monkeypatch.setattr(parts, name, lambda *_: None)
    monkeypatch.setattr(parts.Sections, "draw", lambda *_: None)


def text_of(path, part):
    found = re.search(f'<section id="{part}".*?</section>', path.read_text("utf-8"), re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", found[0])).split())


def test_the_page_gives_the_figures(page, result):
    verdict = text_of(page, "verdict")
    assert "10 of 10" in verdict and f"{float(result.misfit.median()):.2f}" in verdict and WARNING in verdict
    assert "missing" not in verdict
    volume = float(result.hydrocarbon_column_mean.sel(survey="base").sum()) * 3000 / 2000 * 10 * 20
    assert f"{float(f'{volume:.4g}'):,.0f}" in text_of(page, "volumes")
    assert "0.73" in text_of(page, "ties") and "0.625" in text_of(page, "ties")


def test_the_page_in_a_browser(page):
    named = os.environ.get("VOLINV_TEST_BROWSER")
    if not (chromium := shutil.which(named or "chromium")):
        (pytest.fail if named else pytest.skip)("needs Chromium: put it on PATH, or name it in VOLINV_TEST_BROWSER")
    from playwright.sync_api import sync_playwright

    complaints, requests = [], []
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET)]
        tab = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
        for event in "console", "pageerror", "dialog":
            tab.on(event, lambda complaint: complaints.append(complaint))
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(page.as_uri())
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 300 && image.alt)")
        assert tab.locator("script").count() == 1 and not tab.locator("#bold, i, img[src=x]").count()
        assert tab.locator("#wells figcaption").text_content() == WELL
        assert LATER in tab.locator("fieldset").inner_text() and STACK in tab.locator("#fit table").inner_text()

        shown, seen = tab.locator("#slider img:visible"), []
        for key, line in ("Home", "Inline 100"), ("ArrowRight", "Inline 101"):
            tab.locator("input[type=range]").press(key)
            assert tab.locator("output").inner_text().startswith(line) and shown.get_attribute("alt").startswith(line)
            seen.append(shown.get_attribute("src"))
        assert WELL in tab.locator("output").text_content()
        tab.locator("input[type=radio]").last.check()
        assert "change" in shown.get_attribute("alt")
        assert len({*seen, shown.get_attribute("src")}) == 3
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]


def test_only_a_report_is_replaced(project, tmp_path, undrawn):
    store, mine = project / "result.zarr", tmp_path / "mine.html"
    mine.write_text("<!doctype html>mine")
    for output, message in (mine, "is kept"), (tmp_path, "is a folder"), (store / "a.html", "inside the result"):
        with pytest.raises(InputError, match=message):
            report.write_report(store, output)
    assert mine.read_text() == "<!doctype html>mine"
    mine.write_bytes(SIGNATURE)
    with pytest.raises(InputError, match="--velocity"):
        report.write_report(store, mine, velocity=3)
    assert mine.read_bytes() == SIGNATURE and os.listdir(tmp_path) == ["mine.html"]


def test_files_that_moved_are_found_and_lost_ones_are_named(project, tmp_path, undrawn):
    moved = project.rename(tmp_path / "moved")
    try:
        sources = Sources(moved / "result.zarr")
        assert sources.stacks and sources.wells and sources.calibration and not sources.changed
        shutil.copytree(moved / "result.zarr", tmp_path / "alone.zarr")
        (tmp_path / "alone.html").write_bytes(SIGNATURE)
        report.write_report(tmp_path / "alone.zarr")
    finally:
        moved.rename(project)
    for part, name in {"sections": ".sgy", "fit": "output.synthetic", "wells": "logs.csv", "ties": ".json"}.items():
        assert name in text_of(tmp_path / "alone.html", part)
    assert "warnings are unknown" in text_of(tmp_path / "alone.html", "verdict")
    assert "oil probability" in (tmp_path / "alone.html").read_text("utf-8")


@pytest.mark.parametrize(("unsettled", "notes", "warnings"), [(0, 0, 0), (1, 1, 0), (14, 1, 0), (15, 0, 1)])
def test_a_few_unsettled_traces_are_only_remarked_on(unsettled, notes, warnings, result, monkeypatch):
    found = Health({Status.INVERTED: 1500 - unsettled, Status.CHAINS_DISAGREE: unsettled}, 1.0)
    monkeypatch.setattr("volinv.report.verdict.health", lambda _: found)
    verdict = judge(Sources(result), [], whole=True)
    assert sum("chains disagree" in text for text in verdict.notes) == notes
    assert sum("chains disagree" in text for text in verdict.warnings) == warnings


def test_the_verdict_tells_of_an_unfinished_result_and_of_changed_inputs(result):
    doubtful = result.copy(deep=True)
    doubtful.status[0] = 255
    doubtful.attrs["fingerprint"] = {"inputs": "others"}
    verdict = judge(Sources(doubtful), [], whole=True)
    assert verdict.headline.startswith("Unfinished") and not verdict.sound
    assert verdict.figures[0][1:] == ("50.0%", "5 of 10; 5 pending")
    assert any("have changed" in warning for warning in verdict.warnings)


@pytest.mark.parametrize(
    "name, change",
    [
        ("facies", {"solver": "approximate"}),
        ("elastic", {"solver": "tikhonov"}),
        ("layers", {"inference": "laplace"}),
        ("layers", {"inference": "prior"}),
        ("mixture", {}),
    ],
)
def test_approximate_methods_earn_a_caution(name, change, pytestconfig):
    method = volinv.load_job(pytestconfig.rootpath / f"configs/{name}.yaml").method
    (caution,) = cautions(method.model_copy(update=change))
    assert f"`{next(iter(change.values()), name)}`" in caution
    assert not change or not cautions(method)


def test_the_synthetic_is_the_one_that_a_run_would_keep(project, result):
    job = volinv.load_job(project / "job.yaml")
    stacks = xr.concat([volinv.open_seismic(stack.path) for stack in job.seismic.stacks], "stack").load()
    kept = volinv.invert(stacks, job.model_copy(update={"output": job.output.model_copy(update={"synthetic": True})}))
    for source in result, kept.load():
        fit = fit_around(Sources(source), (1, 2))
        np.testing.assert_allclose(fit.synthetic, kept.synthetic.sel(inline=101), atol=1e-6)
        np.testing.assert_allclose(fit["data"], stacks.sel(inline=101), atol=1e-6)


def test_a_well_meets_its_own_trace_at_its_own_times(result):
    sources = Sources(result)
    (track,), (figures,) = well_tracks(sources, sources.well(WELL))
    trace = result.sel(inline=101, crossline=203)
    np.testing.assert_allclose(track.log, TIME / 8000, atol=1e-4)
    np.testing.assert_array_equal(
        [track.estimate, *track.interval], trace[["porosity_mean", "porosity_p10", "porosity_p90"]].to_dataarray()
    )
    assert figures["coverage"] == np.mean((trace.porosity_p10 <= track.log) & (track.log <= trace.porosity_p90))
    synthetic = report.plot_tie(result, WELL).axes[-1].lines[1]
    ricker = (1 - 2 * (square := (np.pi * 30 * (TIME - 2050) / 1000) ** 2)) * np.exp(-square)
    np.testing.assert_allclose(synthetic.get_xdata(), 0.2 / 4.2 * ricker, atol=0.002)


def test_plots_from_python_hold_the_values(project, result):
    seismic, chance, *_ = report.plot_section(result, crossline=202).axes
    cube = volinv.open_seismic(volinv.load_job(project / "job.yaml").seismic.stacks[0].path)
    np.testing.assert_array_equal(seismic.collections[0].get_array(), cube.sel(crossline=202).T)
    np.testing.assert_array_equal(chance.collections[0].get_array(), result.oil_probability[0].sel(crossline=202).T)
    assert chance.yaxis_inverted() and (chance.get_xlabel(), chance.get_ylabel()) == (
        "Inline number",
        "Two-way time (ms)",
    )
    np.testing.assert_array_equal(report.plot_map(result, "misfit").axes[0].collections[0].get_array(), result.misfit)
    prior, posterior = report.plot_prior(result.sel(inline=100), crossline=204).axes[0].lines
    np.testing.assert_allclose(prior.get_xdata(), 0.25, atol=0.01)
    np.testing.assert_array_equal(posterior.get_xdata(), result.porosity_mean.sel(inline=100, crossline=204))


@pytest.mark.parametrize(
    "plot, arguments, message",
    [
        ("plot_map", {"name": "porosity_mean"}, "not a map"),
        ("plot_map", {"name": "missfit"}, "choose among"),
        ("plot_section", {"inline": 7}, "100 to 101"),
        ("plot_section", {"inline": 100, "crossline": 200}, "not both"),
        ("plot_section", {"survey": "other"}, "choose among base"),
        ("plot_fit", {"trace": 1}, "no traces"),
        ("plot_well", {"well": "B"}, "no well 'B'"),
    ],
)
def test_plots_refuse_what_is_not_there(result, plot, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(report, plot)(result, **arguments)


def test_a_vast_survey_gives_a_small_page_and_reads_few_chunks(result, tmp_path, monkeypatch):
    side, step, read = 1500, 150, set()
    monkeypatch.setattr(parts, "_MOST_SECTIONS", 1)  # the fewest lines, to save time
    random = np.random.default_rng(0)

    def noise(block_id=None):
        read.add(block_id)
        return np.broadcast_to(random.random((step, len(TIME)), np.float32), (step, step, len(TIME)))

    cube = da.map_blocks(noise, chunks=((step,) * (side // step),) * 2 + ((len(TIME),),), meta=np.empty(0, "f4"))
    column = random.random((side, side), np.float32)
    column[777, 1234] = 50
    dims, in_ms = ("inline", "crossline"), {"units": "ms"}
    variables = {
        **{f"{name}_mean": ((*dims, "time"), cube, {"units": "1"}) for name in ("porosity", "bulk_hydrocarbon")},
        "hydrocarbon_column_mean": (dims, column, in_ms),
        "hydrocarbon_column_std": (dims, column / 10, in_ms),
        "misfit": (dims, column + 0.5),
        "status": (dims, np.zeros((side, side), np.uint8), result.status.attrs),
    }
    job = yaml.safe_load(result.attrs["job"])
    del job["seismic"]["stacks"][1], job["method"]["properties"][2], job["wells"], job["calibration"]
    job["seismic"]["stacks"][0]["path"] = str(tmp_path / "gone.sgy")
    coords = {"inline": np.arange(side), "crossline": np.arange(side), "time": TIME}
    vast = xr.Dataset(variables, coords, {"job": yaml.safe_dump(job), "volinv_kind": "result"})
    monkeypatch.setattr("volinv.report.volumes.MOST_SAMPLES", 2**25)
    report.write_report(vast, page := tmp_path / "vast.html", velocity=2000, bin_size=(10, 10))
    assert page.stat().st_size < 1e6 and len({row for row, *_ in read}) == 2
    assert "Inline 777 (most pay)" in text_of(page, "sections")
    assert f"{float(f'{100 * column.sum(dtype=float):.4g}'):,.0f}" in text_of(page, "volumes")


def test_lines_go_through_the_pay_and_the_wells_and_are_spread(result):
    wide = result.isel(inline=np.zeros(50, int)).assign_coords(inline=np.arange(90, 140))
    pay = np.zeros((50, 5))
    pay[30, 1] = 1
    assert choose_lines(Sources(wide), pay, 4) == {0: "", 11: WELL, 30: "most pay", 49: ""}


def test_tables_import_no_plots():
    code = "import sys, volinv.report.calibration; assert not {'matplotlib', 'jinja2'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
