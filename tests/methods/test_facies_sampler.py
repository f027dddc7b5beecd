"""The three solvers at default settings, on draws from the example's own prior."""

import numpy as np
import pytest
from _trials import CONFIGS, FaciesTrial

import volinv
from volinv.engine import open_truth, synth


@pytest.fixture(scope="module")
def trial():
    return FaciesTrial(200)


def test_the_approximation_is_as_poor_and_as_overconfident_as_documented(trial):
    scores = trial.score(trial.invert("approximate"))
    assert scores.delta == pytest.approx(0.41, abs=0.03)
    assert scores.brier > 2 * scores.implied


def test_pooled_is_better_and_calibrated(trial):
    result = trial.invert("pooled")
    scores = trial.score(result)
    assert scores.delta <= 0.27
    assert scores.brier == pytest.approx(scores.implied, abs=0.04)
    assert result["misfit"].mean() == pytest.approx(1, abs=0.03)
    assert (result["status"] == 4).mean() > (trial.invert("pooled", effort=4)["status"] == 4).mean()


def test_exact_is_better_again_calibrated_and_converged(trial):
    result = trial.invert("exact")
    scores = trial.score(result)
    assert scores.delta == pytest.approx(0.21, abs=0.02)
    some = FaciesTrial(64)  # the same first traces: a paired difference needs fewer than a level does
    assert np.array_equal(some.truth, trial.truth[:64])
    floor = some.score(some.from_truth("exact", effort=1))
    assert some.score({name: values[:64] for name, values in result.items()}).delta == pytest.approx(
        floor.delta, abs=0.03
    )
    assert scores.brier == pytest.approx(scores.implied, abs=0.03)


def test_a_result_names_its_classes(tmp_path):
    job = volinv.load_job(CONFIGS / "facies.yaml")
    job = volinv.Job(**job.model_dump() | {"output": {"realisations": 3}})
    result = volinv.run(synth(job, inlines=2, crosslines=3, dt=4, output=tmp_path), workers=1)
    assert result.facies_probability.dims == ("facies", "inline", "crossline", "time")
    assert list(result.facies.values) == result.facies_mode.flag_meanings.split() == ["gas", "oil", "brine", "shale"]
    assert result.facies_realisations.shape == (3, 2, 3, 100)
    assert np.mean(result.facies_mode.values == open_truth(tmp_path / "truth.zarr").facies.values) > 0.6
