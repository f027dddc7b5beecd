import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from volinv import InputError
from volinv.analysis.health import health
from volinv.analysis.score import probability_differences, score
from volinv.methods.protocol import Status

JOB = (Path(__file__).parents[1] / "configs/oil-production.yaml").read_text()
DIMS = ("survey", "trace", "time")
NAN = math.nan


def cubes(**values):
    """One survey of five traces with one sample each, in uneven chunks."""
    variables = {name: (DIMS, np.float32(value).reshape(1, 5, 1)) for name, value in values.items()}
    coords = {"survey": ["base"], "trace": np.arange(5), "time": [1200.0]}
    return xr.Dataset(variables, coords, {"job": JOB}).chunk(trace=2)


@pytest.fixture
def truth():
    return cubes(water_saturation=[0.2, 0.4, 0.8, 1.0, 0.5]).chunk(trace=3)


@pytest.fixture
def result():
    result = cubes(
        water_saturation_mean=[0.3, 0.3, 0.7, 0.9, NAN],
        water_saturation_mode=[0.9, 0.9, 0.9, 0.9, NAN],
        water_saturation_p10=[0.1, 0.1, 0.6, 0.8, NAN],
        water_saturation_p90=[0.4, 0.3, 0.9, 1.0, NAN],
        oil_probability=[1.0, 0.5, 0.2, 0.0, NAN],
    )
    hpd = [
        [[0.1, 0.1, 0.1, 0.9, NAN], [0.3, 0.3, 0.2, 1.0, NAN]],
        [[NAN, NAN, 0.7, NAN, NAN], [NAN, NAN, 0.9, NAN, NAN]],
    ]
    dims = ("survey", "interval", "bound", "trace", "time")
    return result.assign(water_saturation_hpd=(dims, np.float32(hpd)[None, ..., None]))


def test_scores_match_hand_calculation(result, truth):
    scores = score(result, truth)
    (saturation,), (oil,) = scores.properties, scores.probabilities
    assert (saturation.name, saturation.survey, scores.hpd) == ("water_saturation", "base", 0.9)
    assert saturation.mean.rms == pytest.approx(0.1)
    assert saturation.mean.correlation == pytest.approx(np.corrcoef([2, 4, 8, 10], [3, 3, 7, 9])[0, 1])
    assert math.isnan(saturation.mode.correlation)
    assert (saturation.coverage, saturation.unclipped_coverage, saturation.hpd_coverage) == (3 / 4, 2 / 3, 3 / 4)
    assert (oil.brier, oil.implied) == pytest.approx(((0.25 + 0.04) / 4, (0.25 + 0.16) / 4))
    assert (oil.share, oil.expected_share) == pytest.approx((0.5, 1.7 / 4))
    assert [(one.low, one.observed) for one in oil.reliability] == [(0, 0), (0.2, 0), (0.5, 1), (0.9, 1)]


def test_a_loss_needs_classes(result, truth):
    with pytest.raises(InputError, match="--loss needs"):
        score(result, truth, "loss.txt")


def test_statistics_that_were_not_asked_for_are_left_blank(result, truth):
    (saturation,) = score(result[["water_saturation_mean", "oil_probability"]], truth).properties
    assert saturation.mean.rms == pytest.approx(0.1)
    assert np.isnan([saturation.mode.rms, saturation.coverage, saturation.hpd_coverage]).all()


def test_only_like_probabilities_are_compared(result):
    other = cubes(oil_probability=[0.6, 0.5, 0.2, 0.0, 0.3])
    assert probability_differences(result, other) == {("oil", "base"): pytest.approx(0.2)}
    assert probability_differences(result, other.assign_attrs(job=JOB.replace("below: 0.6", "below: 0.5"))) == {}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda truth: truth.isel(trace=slice(4)), "`trace` has 5 values from 0 to 4 in the result and 4 values"),
        (lambda truth: truth.assign_coords(time=[1204.0]), "`time`"),
        (lambda truth: truth.assign_coords(survey=["1994"]), "base against 1994"),
        (lambda truth: truth.rename(water_saturation="clay"), "estimates nothing that the truth holds"),
        (lambda truth: truth * NAN, "no cell"),
    ],
)
def test_a_truth_of_something_else_is_refused(result, truth, change, message):
    with pytest.raises(InputError, match=message):
        score(result, change(truth))


@pytest.mark.parametrize(
    ("status", "misfit", "advice"),
    [
        ([0, 0, 1], [0.9, 1.1, NAN], None),
        ([0, 4, 2], [1, 1, NAN], "raise `method.sampler.effort`"),
        ([0, 0, 0], [1, 5, 9], "median misfit is 5, not about 1: the data vary more"),
        ([0, 0, 0], [0.1, 0.1, 1], "lower the `noise`"),
        ([1, 255, 255], [NAN, NAN, NAN], "2 of 3 traces are pending"),
        ([0, 3, 0], [1, NAN, 1], "1 of 3 traces failed"),
        ([1, 2, 2], [NAN, NAN, NAN], "no trace was inverted"),
    ],
)
def test_health_counts_traces_and_gives_advice(status, misfit, advice):
    found = health(xr.Dataset({"status": ("trace", np.uint8(status)), "misfit": ("trace", misfit)}).chunk(2))
    assert found.traces == {Status(value): status.count(value) for value in status}
    assert [advice in warning for warning in found.warnings] == ([True] if advice else [])


def test_a_survey_that_the_job_did_not_see_is_not_scored(result, truth):
    later = truth.assign_coords(survey=["later"])
    truths = xr.concat([truth, truth.assign_coords(survey=["monitor"]), later], "survey")
    assert [one.survey for one in score(result.isel(survey=0, drop=True), truths).properties] == ["base", "monitor"]
