import io
from dataclasses import replace

import numpy as np
import pytest
from tie_surveys import TIME, completed, convolution, error, make_study, make_well, record, signal, warned

from volinv.calibrate.study import open_study
from volinv.calibrate.tie import estimate_acquisition
from volinv.errors import InputError
from volinv.job.draft import Draft

RICKER = {"ricker": 25, "length": 120, "scale": 100}
ORMSBY = {"ormsby": [6, 12, 45, 65], "length": 200, "scale": 100}
NOISE = {"white": 0.5, "coloured": 0.8}
NEAR, FAR = {"name": "near", "angle": [0, 12]}, {"name": "far", "angle": [25, 35]}
WELLS = [make_well(i) for i in range(3)]


def truth(stack=NEAR, wavelet=RICKER, noise=NOISE):
    return stack | {"wavelet": wavelet, "noise": noise}


def shifts(estimate):
    return [well["shift"] for well in estimate.job["wells"]]


@pytest.mark.parametrize(
    ("wavelet", "contrast"),
    [
        (RICKER, "midpoint"),
        (RICKER | {"scale": -100}, "central"),
        (RICKER | {"phase": 50}, "midpoint"),
        (ORMSBY | {"scale": -100, "phase": -30}, "midpoint"),
    ],
)
def test_wavelet_shift_and_noise_are_recovered(wavelet, contrast, tmp_path):
    true, moved = [truth(NEAR, wavelet), truth(FAR, wavelet)], [9.3, -14.0]
    data = record(true, WELLS[:2], moved, contrast)
    estimate = estimate_acquisition(make_study(data, [NEAR, FAR], WELLS[:2], seismic={"contrast": contrast}))
    assert shifts(estimate) == pytest.approx(moved, abs=1)
    assert estimate.job["seismic"]["vs_vp"] == pytest.approx(0.5, abs=0.01)
    assert estimate.warnings == []
    for found in estimate.record["wavelets"]:
        assert found["phase"] == pytest.approx(wavelet.get("phase", 0), abs=12)
        assert found["scale"] == pytest.approx(wavelet["scale"], rel=0.1)
        assert found["polarity"] == ("normal" if wavelet["scale"] > 0 else "reversed")
        assert (found["white"], found["coloured"]) == pytest.approx((0.5, 0.8), rel=0.25)
    job = convolution(completed(estimate, [NEAR, FAR], tmp_path), contrast)
    expected = signal(convolution(true, contrast), WELLS[0], moved[0])
    assert error(signal(job, WELLS[0], shifts(estimate)[0]), expected) < 0.15


def test_a_clean_tie_has_no_error_of_time_and_keeps_some_white_noise(tmp_path):
    data = record([truth(noise={"coloured": 0.01})], WELLS[:1], [6])
    estimate = estimate_acquisition(make_study(data, [NEAR], WELLS[:1]))
    assert shifts(estimate) == [6]
    assert error(signal(convolution(completed(estimate, [NEAR], tmp_path)), WELLS[0], 6), data[0]) < 0.02
    assert estimate.record["wavelets"][0]["white"] > 0.008 * data.std()


def test_one_stack_may_be_reversed():
    data = record([truth(), truth(FAR, RICKER | {"scale": -100})], WELLS[:1], [5])
    estimate = estimate_acquisition(make_study(data, [NEAR, FAR], WELLS[:1]))
    assert [found["polarity"] for found in estimate.record["wavelets"]] == ["normal", "reversed"]


def test_what_is_stated_is_kept_and_used():
    data = record([truth(wavelet=RICKER | {"scale": -40}), truth(FAR)], WELLS[:2], [7, -3])
    stacks = [NEAR | {"wavelet": {"ricker": 25, "length": 120}}, truth(FAR, noise={"white": 0.123456})]
    study = make_study(data, stacks, WELLS[:2])
    wells = (study.draft.wells[0], study.draft.wells[1].model_copy(update={"shift": -3.1}))
    estimate = estimate_acquisition(replace(study, draft=study.draft.model_copy(update={"wells": wells})))
    near, far = estimate.job["seismic"]["stacks"]
    assert near["wavelet"] == {"ricker": 25, "length": 120, "scale": pytest.approx(-40, rel=0.15)}
    assert far == {"wavelet": RICKER, "noise": {"white": 0.123456, "coloured": 0}}
    assert shifts(estimate) == [pytest.approx(7, abs=0.6), -3.1]
    assert len(estimate.record["ties"]) == 4
    assert not estimate.texts


def test_a_wrong_stated_scale_and_a_shift_at_the_limit_are_flagged():
    data = record([truth()], WELLS[:1], [7])
    stacks = [truth(wavelet=RICKER | {"scale": 1})]
    estimate = estimate_acquisition(make_study(data, stacks, WELLS[:1], calibration={"max_shift": 5}))
    assert shifts(estimate) == [5]
    assert warned(estimate, "at the limit")
    assert warned(estimate, "times as strong")


def test_a_wavelet_length_that_cuts_it_short_is_flagged():
    study = make_study(record([truth()], WELLS[:1], [0]), [NEAR], WELLS[:1], calibration={"wavelet_length": 24})
    assert warned(estimate_acquisition(study), "cut short")


def test_a_misplaced_well_is_flagged_and_spoils_nothing():
    data = record([truth()], WELLS, [4, -6, 0])
    wells = [*WELLS[:2], replace(make_well(2, seed=5), name="wrong")]
    estimate = estimate_acquisition(make_study(data, [NEAR], wells))
    assert [tie["used"] for tie in estimate.record["ties"]] == [True, True, False]
    assert warned(estimate, "well wrong: its tie to near is poor")
    assert estimate.record["wavelets"][0]["scale"] == pytest.approx(100, rel=0.1)
    assert shifts(estimate)[:2] == pytest.approx([4, -6], abs=1)


def test_a_chance_tie_fails_on_held_out_samples():
    data = record([truth()], [make_well(0, seed=7)], [0])
    estimate = estimate_acquisition(
        make_study(data, [NEAR], WELLS[:1], calibration={"window": {"top": 1200, "base": 1400}})
    )
    assert estimate.record["ties"][0]["held_out_correlation"] < 0.5
    assert warned(estimate, "overfitted") or warned(estimate, "is poor")


def test_gaps_and_ends_of_logs_do_not_reflect():
    data, well = record([truth(noise={"white": 0.1})], WELLS[:1], [0]), WELLS[0]
    absent = (well.time < 1250) | (np.abs(well.time - 1550) < 30) | (well.time > 1850)
    # A step across the gap, which the seismic never saw.
    logs = {name: np.where(absent, np.nan, log * (1 + (well.time > 1550))) for name, log in well.logs.items()}
    estimate = estimate_acquisition(make_study(data, [NEAR], [replace(well, logs=logs)]))
    assert estimate.record["ties"][0]["held_out_correlation"] > 0.98
    assert estimate.record["wavelets"][0]["scale"] == pytest.approx(100, rel=0.05)


def test_wells_serve_for_what_they_can():
    data = record([truth(), truth(FAR)], WELLS, [0, 8, 0])
    wells = [WELLS[0], replace(WELLS[1], logs={"vp": WELLS[1].logs["vp"]}), replace(WELLS[2], logs={})]
    estimate = estimate_acquisition(make_study(data, [NEAR, FAR], wells))
    pairs = [(tie["well"], tie["stack"]) for tie in estimate.record["ties"]]
    assert pairs == [("W0", "near"), ("W0", "far"), ("W1", "near")]
    assert shifts(estimate) == pytest.approx([0, 8, 0], abs=1.5)
    assert all(warned(estimate, words) for words in ("no shear log", "no density log", "no sonic log"))


def test_offsets_give_angles():
    data = record([truth({"angle": 30}, noise={"white": 0.1})], WELLS[:1], [0])
    offset = np.radians(30) * 3000 * 1.5
    stack = {"offsets": {"range": [offset, offset], "velocity": 3000, "time": 1500}}
    estimate = estimate_acquisition(make_study(data, [stack], WELLS[:1]))
    assert estimate.record["ties"][0]["held_out_correlation"] > 0.98
    assert estimate.record["wavelets"][0]["scale"] == pytest.approx(100, rel=0.05)


def test_names_make_safe_files_and_plain_titles():
    stacks = [NEAR | {"name": r"$\a/b$"}, FAR | {"name": r"$\A/B$"}]
    data = record([truth(), truth(FAR)], WELLS[:1], [0])
    estimate = estimate_acquisition(make_study(data, stacks, [replace(WELLS[0], name=r"../$\x$")]))
    assert len({name.lower() for name in estimate.texts}) == 2
    assert not any("/" in name for name in estimate.texts | estimate.pictures)
    for draw in estimate.pictures.values():
        draw().savefig(io.BytesIO(), dpi=20)


PRIOR = {
    "name": "elastic",
    "background": {"vp": 3000, "vs": 1500, "density": 2.3},
    "log_std": [0.07, 0.085, 0.03],
    "cross_correlation": [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]],
    "correlation": {"model": "exponential", "range": 8},
}


@pytest.mark.parametrize("wavelet", [RICKER, ORMSBY])
def test_without_a_well_the_prior_scales_a_zero_phase_wavelet(wavelet, tmp_path):
    true = [truth(wavelet=wavelet)]
    data = record(true, [make_well(i) for i in range(48)], np.zeros(48))
    estimate = estimate_acquisition(make_study(data, [NEAR], method=PRIOR))
    found, lags = convolution(completed(estimate, [NEAR], tmp_path)), TIME - TIME.mean()
    assert error(*(model.acquisition.stacks[0].wavelet(lags) for model in (found, convolution(true)))) < 0.2
    assert estimate.record["wavelets"][0]["source"] == "spectrum"
    assert estimate.record["wavelets"][0]["white"] == pytest.approx(0.5, rel=0.2)
    assert warned(estimate, "Zero phase and normal polarity are assumed")


def test_without_a_well_noise_is_what_neighbours_do_not_share():
    data = record([truth(noise={"coloured": 2})], WELLS[:1] * 48, np.zeros(48))
    (found,) = estimate_acquisition(make_study(data, [NEAR | {"wavelet": RICKER}])).record["wavelets"]
    assert np.hypot(found["white"], found["coloured"]) == pytest.approx(2, rel=0.1)


def test_without_a_well_or_a_prior_there_is_no_scale():
    with pytest.raises(InputError, match="scale must come from the prior"):
        estimate_acquisition(make_study(record([truth()], WELLS, [0] * 3), [NEAR]))


def test_volve(public_data):
    folder = public_data / "volve"
    gather = {"path": str(folder / "volve_15_9_19A_gather.sgy"), "segy": {"angle_byte": 37}}
    well = {
        "location": {"trace": 1},
        "datum": 25,
        "logs": str(folder / "15_9-19.csv"),
        "checkshots": str(folder / "volve_checkshot_15_9_19A.txt"),
        "deviation": str(folder / "volve_path_15_9-19_A.txt"),
    }
    stacks = [gather | {"angle": angle} for angle in ([4, 15], [16, 27], [28, 38])]
    draft = Draft(seismic={"stacks": stacks}, window={"top": 2500, "base": 2752}, wells=[well], method={})
    ties = estimate_acquisition(open_study(draft)).record["ties"]
    assert ties[0]["correlation"] >= 0.85
    assert all(tie["held_out_correlation"] < tie["correlation"] for tie in ties)
