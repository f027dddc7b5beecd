"""Rock physics and reflectivity against bruges, pylops and published numbers."""

import numpy as np
import pytest
from bruges.reflection import zoeppritz_rpp
from bruges.rockphysics import anisotropy, fluids, fluidsub
from pylops.avo.avo import zoeppritz_pp as pylops_zoeppritz

from volinv.physics import backus, dry_modulus, floating_grain_trends, gassmann, wood, zoeppritz_pp

SHALE, GAS_SAND, CARBONATE = (2480.0, 1075.0, 2.29), (2350.0, 1310.0, 1.93), (4800.0, 2600.0, 2.6)
QUARTZ, BRINE, GAS = 38.0, 2.6, 0.04


@pytest.mark.parametrize(("upper", "lower"), [(SHALE, GAS_SAND), (GAS_SAND, SHALE), (CARBONATE, SHALE)])
def test_zoeppritz_matches_pylops(upper, lower):
    angles = np.arange(0.0, 61, 5)
    ours = [zoeppritz_pp(upper, lower, angle) for angle in angles]
    np.testing.assert_allclose(ours, pylops_zoeppritz(*upper, *lower, angles), atol=1e-10)


def test_zoeppritz_past_the_critical_angle_matches_bruges():
    angles = np.arange(35.0, 86, 10)
    ours = np.array([zoeppritz_pp(SHALE, CARBONATE, angle) for angle in angles])
    theirs = zoeppritz_rpp(*SHALE, *CARBONATE, angles)
    np.testing.assert_allclose(ours.real, theirs.real, atol=1e-10)
    # The sign of the phase is a convention.
    np.testing.assert_allclose(abs(ours.imag), abs(theirs.imag), atol=1e-10)


@pytest.mark.parametrize("porosity", [0.1, 0.22, 0.35])
def test_gassmann_matches_bruges(porosity):
    dry = dry_modulus(18.0, QUARTZ, BRINE, porosity)
    assert gassmann(9.0, QUARTZ, BRINE, porosity) == pytest.approx(
        fluidsub.smith_gassmann(9.0, QUARTZ, BRINE, porosity)
    )
    assert gassmann(dry, QUARTZ, GAS, porosity) == pytest.approx(
        fluidsub.avseth_gassmann(18.0, BRINE, GAS, QUARTZ, porosity)
    )


def test_wood_matches_bruges():
    assert wood((BRINE, GAS), (0.3, 0.7)) == pytest.approx(fluids.wood(BRINE, GAS, 0.3))


def test_backus_matches_bruges():
    log = np.tile([SHALE] * 3 + [CARBONATE] * 2, (20, 1)).T
    theirs = [values[50] for values in anisotropy.backus(*log, lb=25, dz=1)]
    assert backus(*zip(SHALE, CARBONATE, strict=True), (0.6, 0.4)) == pytest.approx(theirs)


def test_floating_grain_trends_are_those_of_gunning_and_glinsky():
    """Section 8.4.2, in ft/s, with its two standard deviations swapped back."""
    trends = floating_grain_trends(
        velocity=(18717, -31060, 750), porosity=(1.1, -0.88, 0.0024), capture=0.33, ratio=1.033
    )
    vp, porosity = trends["vp"], trends["porosity"]
    assert [vp[key] for key in ("intercept", "per_depth", "per_floating_grain")] == pytest.approx(
        [-16576, 28235, 16830], rel=2e-4
    )
    assert [porosity[key] for key in ("intercept", "slope", "per_floating_grain")] == pytest.approx(
        [0.583, -3.11e-5, -0.968], rel=3e-3
    )
    # Equations 81 and 82, which the paper rounds to 700 and 0.02.
    assert [vp["std"], porosity["std"]] == pytest.approx([753.9, 0.02338], rel=1e-3)
