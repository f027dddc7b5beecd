import json

import numpy as np
import pytest
import yaml

import volinv
from volinv.analysis.agreement import class_agreement, property_agreement
from volinv.calibrate import calibrate
from volinv.calibrate.blind import blind_test
from volinv.calibrate.completing import complete
from volinv.calibrate.study import open_study
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter
from volinv.job.draft import Draft
from volinv.job.files import read_values, validate
from volinv.physics import zoeppritz_pp
from volinv.report.calibration import calibration_tables

TIME = np.arange(800, 1400, 4.0)
FINE = np.arange(800, 1400, 0.25)
ANGLES = {"near": 8, "far": 30}
TRACES = {"A": 1, "B $x^$": 3, "C": 5}
#: vp, vs, density, porosity and water saturation of shale, brine sand and oil sand.
ROCKS = np.array([[2700, 1200, 2.35, 0.1, 1], [3000, 1600, 2.25, 0.25, 1], [2600, 1620, 2.1, 0.28, 0.25]])


def earth(seed):
    """Logs, even in time, of beds that have nothing to do with those of another seed."""
    random = np.random.default_rng(seed)
    beds = np.array([[0, 1, 0, 2, 1][i % 5] for i in range(seed, seed + 80)])
    facies = np.repeat(beds, random.integers(32, 110, len(beds)))[: len(FINE)]
    scatter = np.array([np.convolve(random.normal(size=len(FINE)), np.ones(25) / 5, "same") for _ in range(5)])
    return facies, ROCKS[facies].T * np.exp(scatter * np.array([[0.02], [0.025], [0.01], [0.05], [0]]))


def make(folder, method, change=lambda name, columns: columns):
    lags, random = (np.pi * 0.03 * (TIME[:, None] - FINE[1:])) ** 2, np.random.default_rng(0)
    earths = [earth(seed) for seed in range(5)]
    geometry = Geometry({"trace": np.arange(1, 6)}, TIME)
    for name, angle in ANGLES.items():
        spikes = np.array([zoeppritz_pp(logs[:3, :-1], logs[:3, 1:], angle).real for _, logs in earths])
        clean = spikes @ ((1 - 2 * lags) * np.exp(-lags)).T
        with SegyWriter(folder / f"{name}.sgy", geometry) as writer:
            writer.write(geometry.everywhere, clean + random.normal(0, 0.2 * clean.std(), clean.shape))
    wells = []
    for name, trace in TRACES.items():
        facies, logs = earths[trace - 1]
        heads = ["MD (m)", "VP (m/s)", "VS (m/s)", "RHOB (g/cm3)", "PHIE (v/v)", "SW (v/v)", "FACIES"]
        columns = change(name, dict(zip(heads, [1000 + np.cumsum(logs[0]) / 8000, *logs, facies], strict=True)))
        values = np.column_stack(list(columns.values()))
        np.savetxt(folder / f"{trace}.csv", values, "%.4f", ",", header=",".join(columns), comments="")
        marker = {"depth": float(values[800, 0]), "time": float(FINE[800]) - 8}
        wells.append({"name": name, "location": {"trace": trace}, "logs": f"{trace}.csv", "marker": marker})
    draft = {
        "seismic": {"stacks": [{"path": f"{name}.sgy", "angle": angle} for name, angle in ANGLES.items()]},
        "window": {"top": 950, "base": 1250},
        "wells": wells,
        "calibration": {"classes": {"shale": 0, "brine": 1, "oil": 2}},
        "method": {"name": method},
    }
    (folder / "draft.yaml").write_text(yaml.safe_dump(draft, sort_keys=False))
    return folder / "draft.yaml"


def calibrated(draft, folder="out"):
    calibrate(draft, draft.parent / folder)
    return json.loads((draft.parent / folder / "calibration.json").read_text())


def blind(draft):
    """The blind test alone, with its pictures undrawn."""
    document, stated = read_values(draft)
    completed = complete(open_study(validate(Draft, stated, document)), stated, document, draft.parent)
    found = blind_test(completed.study, stated, document)
    return found.record | {"warnings": found.warnings, "pictures": found.pictures}


def rows(record, name):
    return {row["well"]: row for row in record["blind_wells"] if row["property"] == name}


def blind_warnings(record):
    return [warning for warning in record["warnings"] if "blind" in warning]


@pytest.fixture(scope="module")
def elastic(tmp_path_factory):
    draft = make(tmp_path_factory.mktemp("blind"), "elastic")
    return draft, calibrated(draft)


def test_sound_wells_are_predicted_and_covered(elastic):
    draft, record = elastic
    found = rows(record, "ip")
    assert list(found) == list(TRACES)
    for row in found.values():
        assert row["samples"] == 75 and row["correlation"] > 0.75
        assert row["rms_error"] < 0.7 * row["prior_rms_error"]
    # These beds are cyclic, with less at low frequencies than any fitted prior allows, so intervals are wide.
    assert np.mean([row["coverage"] for row in record["blind_wells"]]) > 0.8
    assert not blind_warnings(record)
    assert len(list((draft.parent / "out").glob("blind_*.png"))) == 3


def test_a_fold_is_the_run_of_a_job_that_never_had_the_well(elastic):
    draft, record = elastic
    values = yaml.safe_load(draft.read_text())
    (other := draft.with_name("two.yaml")).write_text(yaml.safe_dump(values | {"wells": values["wells"][:2]}))
    calibrated(other, "two")
    volinv.run(draft.parent / "two" / "job.yaml", workers=1)
    result = volinv.open_result(draft.parent / "two" / "result.zarr").sel(trace=5, time=slice(950, 1250))
    _, (vp, _, density, *_) = earth(4)
    late = record["wells"][2]["shift"] - 8
    near = np.clip((2.125 - np.abs(result.time.values[:, None] - FINE - late)) / 0.25, 0, 1)
    log = near @ (vp * density) / (near @ vp)
    row = rows(record, "density")["C"]
    assert row["rms_error"] == pytest.approx(np.sqrt(np.mean((result.density_mean.values - log) ** 2)), rel=0.005)
    covered = (result.density_p10.values <= log) & (log <= result.density_p90.values)
    assert row["coverage"] == pytest.approx(covered.mean(), abs=0.015)


def test_an_odd_well_is_warned_of_and_one_that_cannot_be_tested_is_reported(tmp_path):
    def change(name, columns):
        if name == "C":
            return columns | {"RHOB (g/cm3)": 1.15 * columns["RHOB (g/cm3)"]}
        return columns

    draft = make(tmp_path, "elastic", change)
    values = yaml.safe_load(draft.read_text())
    values["wells"][0]["marker"]["time"] += 480  # below the window
    draft.write_text(yaml.safe_dump(values))
    record = blind(draft)
    assert [one["well"] for one in record["blind_wells_untested"]] == ["A"]
    assert rows(record, "density")["C"]["coverage"] < 0.2
    record["pictures"]["blind_B__x__.png"]().draw_without_rendering()  # its name is no mathematics
    assert any("A could not be tested blind" in warning for warning in record["warnings"])
    assert any("density" in warning and "understated" in warning for warning in blind_warnings(record))


def test_classes_are_predicted_better_than_by_the_prior(tmp_path):
    record = blind(make(tmp_path, "facies"))
    found = rows(record, "facies")
    assert list(found) == list(TRACES)
    for row in found.values():
        assert row["accuracy"] > 0.75 > row["prior_accuracy"]
        assert row["brier"] < 0.6 * row["prior_brier"]
    assert any("accuracy" in table.columns and len(table.rows) == 3 for table in calibration_tables(record))


def test_the_figures_skip_what_is_not_logged():
    known, estimate = np.array([1, 2, 3, 4, np.nan]), np.array([1, 3, 3, 6, 0.0])
    assert property_agreement(known, estimate, np.full(5, 2.0), [estimate - 1, estimate + 1]) == pytest.approx(
        {
            "correlation": 7.5 / np.sqrt(5 * 12.75),
            "rms_error": np.sqrt(5 / 4),
            "prior_rms_error": np.sqrt(6 / 4),
            "coverage": 3 / 4,
            "samples": 4,
        }
    )
    chances, prior = np.array([[0.9, 0.6, 0.5], [0.1, 0.4, 0.5]]), np.array([[0.3] * 3, [0.7] * 3])
    assert class_agreement(np.array([0, 1, np.nan]), chances, prior) == pytest.approx(
        {
            "accuracy": 0.5,
            "prior_accuracy": 0.5,
            "brier": 0.1**2 + 0.6**2,
            "prior_brier": 0.7**2 + 0.3**2,
            "implied_brier": 0.9 * 0.1 + 0.6 * 0.4,
            "samples": 2,
        }
    )
