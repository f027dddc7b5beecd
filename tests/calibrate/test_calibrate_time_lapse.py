from dataclasses import replace

import numpy as np
import pytest
from tie_surveys import TIME, completed, convolution, error, make_study, make_well, record, signal, warned

from volinv.calibrate.tie import estimate_acquisition
from volinv.errors import InputError

RICKER = {"ricker": 25, "length": 120, "scale": 100}
STACKS = [{"name": "old", "survey": "1999", "angle": 5}, {"name": "new", "survey": "2009", "angle": 5}]
WELL = make_well(0)
CHANGED = replace(WELL, logs=WELL.logs | {"vp": WELL.logs["vp"] * np.where(np.abs(WELL.time - 1500) < 40, 0.6, 1)})


def truth(noise, **wavelet):
    return [{"angle": 5, "wavelet": RICKER | wavelet, "noise": {"white": 0.6 * noise, "coloured": 0.8 * noise}}]


def surveys(shift=0.0, noises=(0.7, 0.7), **wavelet):
    """A flat earth, whose reservoir changes strongly."""
    first = record(truth(noises[0]), [WELL] * 32, [0] * 32)
    later = record(truth(noises[1], **wavelet), [CHANGED] * 32, [shift] * 32, seed=2)
    return np.concatenate([first, later], axis=-1)


def test_matched_surveys_have_the_nrms_of_their_noise():
    data = surveys()
    estimate = estimate_acquisition(
        make_study(data, STACKS, [WELL], calibration={"unchanged": {"top": 650, "base": 1050}})
    )
    (found,) = estimate.record["time_lapse"]
    rms = data[:, (TIME >= 650) & (TIME <= 1050)].std()
    assert found["nrms"] == pytest.approx(np.sqrt(2) * 0.7 / rms, rel=0.05)
    assert (found["shift"], found["phase"], found["gain"]) == pytest.approx((0, 0, 1), abs=0.05)
    assert (found["base_noise"], found["noise"]) == pytest.approx((0.7, 0.7), rel=0.1)
    assert estimate.warnings == []


@pytest.mark.parametrize(("shift", "gain", "phase"), [(2.6, 1.3, 0), (-9, 0.5, 40), (0, 1, 180)])
def test_the_later_wavelet_carries_shift_gain_and_phase_but_not_the_change(shift, gain, phase, tmp_path):
    data = surveys(shift, (0.5, gain), scale=100 * gain, phase=phase)
    estimate = estimate_acquisition(make_study(data, STACKS, [WELL]))
    (found,) = estimate.record["time_lapse"]
    assert found["shift"] == pytest.approx(shift, abs=0.3)
    assert found["gain"] == pytest.approx(gain, rel=0.03)
    assert found["phase"] == pytest.approx(phase, abs=4)
    assert found["noise"] == pytest.approx(gain, rel=0.15)
    assert warned(estimate, "compared above the window")
    assert warned(estimate, "shifted in time") == bool(shift)
    assert warned(estimate, "differs in gain") == (gain != 1)
    assert [tie["stack"] for tie in estimate.record["ties"]] == ["old"]
    job = convolution(completed(estimate, STACKS, tmp_path))
    expected = signal(convolution(truth(1, scale=100 * gain, phase=phase)), CHANGED, shift)[:, 0]
    assert error(signal(job, CHANGED, estimate.job["wells"][0]["shift"])[:, 1], expected) < 0.15


def test_noise_that_repeats_stays_in_both_surveys():
    data = surveys(noises=(0.3, 0.3)) + convolution(truth(1.5)).noise(np.random.default_rng(3), 1, len(TIME))
    estimate = estimate_acquisition(make_study(data, STACKS, [WELL]))
    for stack in estimate.job["seismic"]["stacks"]:
        assert np.hypot(*stack["noise"].values()) == pytest.approx(np.hypot(1.5, 0.3), rel=0.2)
    assert estimate.record["time_lapse"][0]["repeatable_share"] > 0.9
    assert warned(estimate, "most of the noise repeats")


@pytest.mark.parametrize("quiet", [False, True])
def test_weak_reflections_are_told_from_poor_repeatability_and_said_once(quiet):
    strength = np.where(quiet & (TIME > 1100), 1, 0.05)[:, None]
    clean = record(truth(1e-6), [WELL] * 32, [0] * 32)
    data = clean * strength + np.random.default_rng(0).normal(0, 0.05 * clean.std(), (*clean.shape[:-1], 4))
    stacks = [stack | {"name": f"{stack['name']}{angle}", "angle": angle} for stack in STACKS for angle in (5, 6)]
    study = make_study(data, stacks, [WELL], calibration={"unchanged": {"top": 650, "base": 1050}})
    estimate = estimate_acquisition(study)
    assert all(found["matched_nrms"] > 0.6 for found in estimate.record["time_lapse"])
    (said,) = [warning for warning in estimate.warnings if "NRMS" in warning]
    assert said.startswith("new5, new6 against old5, old6") and said.count("%") == 2
    assert ("reflections are weak" in said, "repeat poorly" in said) == (quiet, not quiet)


def test_a_forgotten_survey_is_noticed():
    stacks = [{"name": stack["name"], "angle": 5} for stack in STACKS]
    assert warned(estimate_acquisition(make_study(surveys(), stacks, [WELL])), "same angles (old and new)")


def test_a_stated_later_wavelet_is_only_scaled():
    stacks = [STACKS[0] | {"wavelet": RICKER}, STACKS[1] | {"wavelet": {"ricker": 25, "length": 120}}]
    estimate = estimate_acquisition(make_study(surveys(3, scale=200), stacks))
    assert estimate.job["seismic"]["stacks"][1]["wavelet"]["scale"] == pytest.approx(200, rel=0.03)
    assert warned(estimate, "it will pass for change")


def test_surveys_need_somewhere_to_be_compared():
    data = surveys()
    assert warned(estimate_acquisition(make_study(data, STACKS, [WELL], window=(600, 1400))), "cannot be compared")
    with pytest.raises(InputError, match=r"calibration\.unchanged"):
        estimate_acquisition(make_study(data, STACKS, [WELL], calibration={"unchanged": {"top": 0, "base": 500}}))


def test_a_strong_event_at_the_end_of_the_window_makes_no_false_shift():
    first = record(truth(0.01), [WELL] * 8, [0] * 8) * np.exp(np.minimum(TIME - 1040, 0) / 10)[:, None]
    data = np.concatenate([first, first], axis=-1)
    estimate = estimate_acquisition(make_study(data, STACKS, [WELL]))
    (found,) = estimate.record["time_lapse"]
    assert warned(estimate, "they are the same") and not warned(estimate, "state noise of")
    assert [found[key] for key in ("shift", "phase", "gain", "matched_nrms")] == pytest.approx([0, 0, 1, 0], abs=1e-6)
