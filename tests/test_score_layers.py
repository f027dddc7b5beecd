"""Scores of layer maps, on four traces whose figures are worked out by hand."""

from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from volinv.analysis.score import probability_differences, score
from volinv.engine import open_truth, write_truth
from volinv.errors import InputError
from volinv.job import dump_job, load_job
from volinv.report.tables import reliability_tables, score_tables

MAP, CUBE = ("layer", "trace"), ("trace", "time")
GRID = {"layer": ["seal", "sand"], "trace": [1, 2, 3, 4, 5], "time": [0.0, 4.0], "contact": ["oil"]}
NAN = np.nan


@pytest.fixture
def truth(tmp_path):
    variables = {
        "thickness": (MAP, [[50.0] * 5, [0, 10, 20, 30, 40]]),
        "layer_porosity": (MAP, [[NAN] * 5, [0.1, 0.2, 0.3, NAN, 0.2]]),
        "contact_depth": (("contact", "trace"), [[2000.0, 2010, 2020, 2030, 2040]]),
        "fluid": (MAP, np.uint8([[0] * 5, [1, 1, 0, 255, 0]]), {"flag_meanings": "brine oil"}),
        "porosity": (CUBE, np.arange(10.0).reshape(5, 2) / 40),
    }
    write_truth(xr.Dataset(variables, GRID).isel(layer=[1, 0]), tmp_path / "truth.zarr")
    return open_truth(tmp_path / "truth.zarr")


@pytest.fixture
def result(truth):
    oil = np.array([[0.0] * 5, [1, 0.5, 0.5, 0.3, NAN]])
    variables = {
        "thickness_mean": (MAP, [[50.0] * 5, [2, 12, 22, 32, NAN]]),
        "thickness_p10": (MAP, [[50.0] * 5, [0, 11, 15, 25, NAN]]),
        "thickness_p90": (MAP, [[50.0] * 5, [5, 15, 25, 35, NAN]]),
        "layer_porosity_mean": (MAP, [[NAN] * 5, [0.3, 0.2, 0.1, 0.2, NAN]]),
        "contact_depth_mean": truth.contact_depth + 3,
        "fluid_probability": (("layer", "fluid", "trace"), np.stack([0 * oil, oil, 1 - oil], axis=1)),
        "pinch_out_probability": (MAP, [[0.0] * 5, [0.8, 0, 0, 0, NAN]]),
        "porosity_mean": truth.porosity + 0.01,
    }
    job = dump_job(load_job(Path(__file__).parents[1] / "configs/layers.yaml"))
    return xr.Dataset(variables, GRID | {"fluid": ["gas", "oil", "brine"]}, {"job": job})


def test_maps_events_and_cubes_are_scored_and_constants_left_out(result, truth):
    scores = score(result, truth)
    maps, events = (
        {(one.name, one.layer): astuple(one)[2:] for one in found}
        for found in (scores.layers.maps, scores.layers.events)
    )
    assert maps == {
        ("thickness", "sand"): pytest.approx((1, 2, 0.75)),
        ("layer_porosity", "sand"): pytest.approx((-1, (0.08 / 3) ** 0.5, NAN), nan_ok=True),
        ("contact_depth", "oil"): pytest.approx((1, 3, NAN), nan_ok=True),
    }
    assert events == {
        ("oil", "sand"): pytest.approx((1 / 6, 1 / 6, 2 / 3, 2 / 3)),
        ("brine", "sand"): pytest.approx((1 / 6, 1 / 6, 1 / 3, 1 / 3)),
        ("pinch-out", "sand"): pytest.approx((0.01, 0.04, 0.25, 0.2)),
    }
    assert [(one.name, one.mean.rms) for one in scores.properties] == [("porosity", pytest.approx(0.01))]
    assert ("thickness", "sand", "1.00", "2.00", "75.0%") in score_tables(scores)[0].rows
    assert reliability_tables(scores)[0].rows[1] == ("0.5-0.6", "4", "50.0%", "50.0%")


def test_a_fluid_that_the_result_lacks_has_no_chance(result, truth):
    oil = next(one for one in score(result.drop_sel(fluid="oil"), truth).layers.events if one.name == "oil")
    assert (oil.brier, oil.implied) == pytest.approx((2 / 3, 0))


def test_two_results_are_compared_by_their_fluids(result):
    other = result.assign(fluid_probability=result.fluid_probability.where(result.fluid_probability != 0.5, 0.6))
    assert probability_differences(result, other) == pytest.approx(
        dict.fromkeys([("oil", "sand"), ("brine", "sand")], 0.005**0.5)
    )


def test_other_layers_are_refused(result, truth):
    with pytest.raises(InputError, match="the layers differ"):
        score(result.assign_coords(layer=["seal", "silt"]), truth)
