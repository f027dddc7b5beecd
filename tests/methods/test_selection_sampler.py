"""At default settings, on draws from the prior, the sampler's probabilities come true, or it says that they may not."""

from dataclasses import replace

import numpy as np
import pytest
from _trials import SelectionTrial, bind, example, frame

from volinv.methods.protocol import Status


@pytest.fixture(scope="module")
def trial():
    return SelectionTrial(example("oil-production"), 192)


@pytest.fixture(scope="module")
def result(trial):
    return trial.invert(seed=1)


@pytest.mark.parametrize("name", ["porosity", "water_saturation"])
def test_intervals_cover_as_stated(trial, result, name):
    assert trial.coverage(result, name) == pytest.approx(0.8, abs=0.03)


def test_hpd_regions_cover_as_stated_and_some_are_disjoint(trial, result):
    region, truth = result["porosity_hpd"], trial.truth["porosity"][:, None]
    assert ((truth >= region[:, :, 0]) & (truth <= region[:, :, 1])).any(axis=1).mean() == pytest.approx(0.9, abs=0.03)
    saturation = result["water_saturation_hpd"]
    assert np.mean(saturation[:, :, 1, 0] > saturation[:, :, 0, 1]) > 0.1


def test_column_sums_err_by_their_stated_std(trial, result):
    column = 4 * np.sum(trial.truth["porosity"][:, None] * (1 - trial.truth["water_saturation"]), axis=-1)
    error = result["hydrocarbon_column_mean"] - column
    assert np.mean(error**2) / np.mean(result["hydrocarbon_column_std"] ** 2) == pytest.approx(1, abs=0.3)


def test_two_seeds_agree(trial, result):
    difference = result["oil_probability"] - trial.invert(seed=2)["oil_probability"]
    assert 0 < np.sqrt(np.mean(difference**2)) < 0.07


def test_it_scores_like_long_chains_started_at_the_truth(trial, result):
    assert trial.brier(result["oil_probability"]) < 1.1 * trial.brier(trial.probability_from_truth(effort=4))


def test_data_from_the_model_have_a_misfit_of_one(trial, result):
    assert result["misfit"].mean() == pytest.approx(1, abs=0.02)
    assert bind(trial.job).invert(2 * trial.data[:4], frame(4, 105))["misfit"].min() > 2


def test_a_trace_has_the_same_bits_whatever_its_neighbours_even_absurd_ones(trial, result):
    picked = [9, 5, 100]
    data, where = trial.data[picked], frame(192, 105, seed=1)
    data[1] *= 1e30
    again = bind(trial.job, seed=1).invert(data, replace(frame(3, 105), keys=where.keys[picked]))
    assert again["status"][1] == Status.FAILED
    for name, values in again.items():
        np.testing.assert_array_equal(values[[0, 2]], result[name][[9, 100]])


def test_stuck_chains_are_flagged_and_effort_frees_them():
    trial = SelectionTrial(example("forberg-co2", noise={"white": 0.0123}), 32, samples=60)
    hasty, patient = trial.invert(effort=0.1), trial.invert(effort=4)
    assert np.mean(hasty["status"] == Status.CHAINS_DISAGREE) > 0.3
    assert np.isfinite(hasty["co2_probability"]).all()
    assert patient["disagreement"].mean() < hasty["disagreement"].mean() / 2
    floor = trial.brier(trial.probability_from_truth(effort=4))
    assert trial.brier(patient["co2_probability"]) - floor < (trial.brier(hasty["co2_probability"]) - floor) / 2


def test_a_collapsed_prior_is_reported():
    job = example("forberg-oil")
    summary = bind(job, dt=1).describe_prior(frame(128, 105))
    shares = {row[:2]: float(row[2].rstrip("%")) for row in summary.tables[1].rows}
    assert shares["porosity", "[-inf, -0.5]"] == pytest.approx(94, abs=3)  # the one-point formula says 50
    assert not any("collapsed" in warning for warning in summary.warnings)
    longer = job.method.model_copy(update={"correlation": job.method.correlation.model_copy(update={"range": 5})})
    warnings = bind(job.model_copy(update={"method": longer}), dt=1).describe_prior(frame(128, 105)).warnings
    assert any("water_saturation@base has collapsed" in warning for warning in warnings)
