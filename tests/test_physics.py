"""Rock physics and reflectivity against bruges, pylops and published numbers."""

import numpy as np
import pytest
from _apeland import DRY
from bruges.reflection import scattering_matrix, zoeppritz_rpp
from bruges.rockphysics import anisotropy, fluids, fluidsub, rockphysicsmodels
from pylops.avo.avo import akirichards
from pylops.avo.avo import zoeppritz_pp as pylops_zoeppritz

from volinv.physics import (
    aki_richards,
    backus,
    cracked_rock,
    dry_modulus,
    floating_grain_trends,
    friable_sand,
    gassmann,
    hertz_mindlin,
    voigt_reuss_hill,
    wood,
    zoeppritz,
    zoeppritz_pp,
)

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


@pytest.mark.parametrize(("upper", "lower"), [(SHALE, GAS_SAND), (CARBONATE, SHALE), (SHALE, CARBONATE)])
def test_all_four_coefficients_match_the_scattering_matrix_of_bruges(upper, lower):
    angles = np.arange(0.0, 86, 5)
    ours = np.array(zoeppritz(upper, lower, angles))
    theirs = np.transpose([np.squeeze(scattering_matrix(*upper, *lower, angle))[0] for angle in angles])
    # Its time runs as exp(+iwt).
    np.testing.assert_allclose(ours, theirs.conj(), atol=1e-10)
    np.testing.assert_allclose(ours[0], zoeppritz_pp(upper, lower, angles), atol=1e-12)


def test_zoeppritz_conserves_energy_past_both_critical_angles():
    angles = np.arange(0.0, 90)
    p = np.sin(np.radians(angles)) / SHALE[0]
    # An evanescent wave carries nothing away from the interface.
    flux = [rho * v * np.sqrt(np.maximum(1 - (p * v) ** 2, 0)) for vp, vs, rho in (SHALE, CARBONATE) for v in (vp, vs)]
    assert flux[2][-1] == flux[3][-1] == 0
    np.testing.assert_allclose(np.sum(flux * np.abs(zoeppritz(SHALE, CARBONATE, angles)) ** 2, 0), flux[0], rtol=1e-10)


@pytest.mark.parametrize("reflect", [zoeppritz, zoeppritz_pp, aki_richards])
def test_reflectivity_broadcasts(reflect):
    together = np.array(reflect(SHALE, tuple(zip(GAS_SAND, CARBONATE, strict=True)), [[0], [20], [40]]))
    np.testing.assert_allclose(together[..., 2, 1], reflect(SHALE, CARBONATE, 40))


def test_aki_richards_matches_pylops():
    angles, mean = np.arange(0.0, 41, 5), np.add(SHALE, GAS_SAND) / 2
    theirs = np.subtract(GAS_SAND, SHALE) / mean @ np.array(akirichards(angles, mean[1] / mean[0]))
    np.testing.assert_allclose(aki_richards(SHALE, GAS_SAND, angles), theirs, atol=1e-12)


def test_aki_richards_is_zoeppritz_for_small_contrasts():
    lower, angles = np.multiply(SHALE, (1.0001, 1.0002, 0.9997)), np.arange(0.0, 41, 5)
    np.testing.assert_allclose(aki_richards(SHALE, lower, angles), zoeppritz_pp(SHALE, lower, angles), atol=2e-8)


def test_voigt_reuss_hill_lies_halfway_between_the_bounds():
    share = np.array([0, 0.5, 1])
    assert voigt_reuss_hill((10, 40), (share, 1 - share)) == pytest.approx([40, (25 + 16) / 2, 10])


def test_granular_models_match_bruges():
    porosity, pressure = np.linspace(0, 0.4, 5), np.array([[5.0], [30.0]])
    pack, sand = hertz_mindlin(37, 44, 0.4, 9, pressure), friable_sand(37, 44, porosity, 0.4, 9, pressure)
    np.testing.assert_allclose(pack, rockphysicsmodels.hertz_mindlin(37, 44, pressure, 0.4, 9))
    np.testing.assert_allclose(sand, rockphysicsmodels.soft_sand(37, 44, porosity, pressure, 0.4, 9))
    np.testing.assert_allclose(np.array(sand)[..., -1:], pack)
    np.testing.assert_allclose(np.array(sand)[..., 0], [[37, 37], [44, 44]])


def test_cracked_rock_has_the_closed_forms():
    # At a Poisson's ratio of 0.2, round pores soften both moduli alike; at 0, cracks add 16/9 to each compliance.
    assert cracked_rock(40, 30, 0.25, 0) == pytest.approx((40 / 1.5, 30 / 1.5))
    assert cracked_rock(20, 30, 0, 9 / 16) == pytest.approx((10, 15))


def test_cracked_rock_gives_apelands_table_3_1():
    """That table implies a crack density of 0.809, not the 0.8533 of table 2.2."""
    porosity, vp, vs = np.array(DRY)
    (bulk, shear), density = cracked_rock(37, 16.6, porosity, 0.809), 2.6706 * (1 - porosity)
    np.testing.assert_allclose(1000 * np.sqrt((bulk + 4 * shear / 3) / density), vp, rtol=0.01)
    np.testing.assert_allclose(1000 * np.sqrt(shear / density), vs, rtol=0.01)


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
