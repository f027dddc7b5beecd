"""Gunning and Glinsky's five examples behave as they describe. As there, the data are noise-free."""

import numpy as np
import pytest
from _layer_examples import SAND, SEAL, contacts, fluid_detection, gas_oil_flank, net_to_gross_wedge, sand_wedge


def width(result, name, layer=SAND):
    return (result[f"{name}_p90"] - result[f"{name}_p10"])[:, layer]


def covered(result, truth, name, layer=SAND):
    return ((result[f"{name}_p10"] <= truth[name]) & (truth[name] <= result[f"{name}_p90"]))[:, layer]


def test_sand_wedge():
    data, truth, result = sand_wedge()
    absent, resolved = slice(2), slice(3, None)
    assert np.abs(data[-1]).max() / 0.027 == pytest.approx(4, abs=0.3)
    assert np.abs(data[4]).max() > 1.3 * np.abs(data[-1]).max(), "the wedge tunes"
    assert covered(result, truth, "thickness").all()
    assert result["thickness_p50"][resolved, SAND] == pytest.approx(truth["thickness"][resolved, SAND], abs=2)
    assert (result["pinch_out_probability"][absent, SAND] > 0.85).all()
    assert (result["pinch_out_probability"][resolved, SAND] < 0.02).all()
    assert (width(result, "thickness")[absent] < 2).all()
    # Where nothing reflects, the time is about as free as in the prior.
    assert result["top_time_std"][absent, SAND] == pytest.approx(20, rel=0.2)
    assert (result["top_time_std"][resolved, SAND] < 2).all()


def test_net_to_gross_wedge():
    data, truth, result = net_to_gross_wedge()
    assert (np.diff(np.abs(data).max((1, 2))) > 0).all()
    assert result["net_to_gross_mean"][:, SAND] == pytest.approx(truth["net_to_gross"][:, SAND], abs=0.07)
    assert covered(result, truth, "net_to_gross").all()
    # The prior's is 0.77 wide. The rocks' own scatter keeps the posterior's from closing.
    assert ((width(result, "net_to_gross") > 0.15) & (width(result, "net_to_gross") < 0.5)).all()
    assert width(result, "thickness")[0] > 2 * width(result, "thickness")[-1]


def test_fluid_detection():
    given_oil, given_brine = fluid_detection()
    assert given_oil == pytest.approx(0.97, abs=0.025)
    assert given_brine < 0.1


def test_quiet_flank_is_classified():
    data, result = gas_oil_flank(0.015)
    assert data.min((1, 2)) == pytest.approx([-0.15, -0.05, -0.03], abs=0.005)
    assert result["fluid_map"][:, SAND].tolist() == result["fluid_ml"][:, SAND].tolist() == [0, 1, 2]
    assert result["fluid_probability"][:, SAND].argmax(1).tolist() == [0, 1, 2]


def test_noisy_flank_favours_dimmer_fluids_than_fit_best():
    result = gas_oil_flank(0.08)[1]
    assert result["fluid_ml"][0, SAND] == 0
    assert result["fluid_map"][:2, SAND].tolist() == [1, 2], "oil for gas, and brine for oil"
    assert result["fluid_probability"][:, SAND].max() < 0.6


def test_contacts():
    data, truth, result = contacts()
    ratio, depth_std = np.abs(data).max((1, 2)) / 0.011, result["top_depth_std"]
    assert ratio[0] == pytest.approx(14, abs=1) and 2 < ratio[-1] < 3
    assert covered(result, truth, "thickness").all() and covered(result, truth, "top_depth").all()
    assert result["top_time_std"][-1, SAND] > 3 * result["top_time_std"][0, SAND]
    assert depth_std[[0, -1], SEAL] == pytest.approx(20, rel=0.25)
    # A contact that reflects fixes the depth even of the layer above.
    assert (depth_std[[1, 3], SEAL] < 5).all() and (depth_std[[1, 3], SAND] < 3).all()
