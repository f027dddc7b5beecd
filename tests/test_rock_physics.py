"""The job's `rock_physics` against Apeland's tables, bruges and its own limits."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from _apeland import SATURATED
from bruges.rockphysics import fluidsub
from bruges.rockphysics.rockphysicsmodels import soft_sand
from pydantic import TypeAdapter, ValidationError

from volinv.methods.rock_physics import RockPhysics

# Apeland's tables 2.1 and 2.2
OIL, GAS = {"bulk_modulus": 0.40885, "density": 0.671}, {"bulk_modulus": 0.0359, "density": 0.2215}
APELAND = {
    "model": "cracked_rock",
    "minerals": [{"bulk_modulus": 37, "shear_modulus": 16.6, "density": 2.6706}],
    "brine": {"bulk_modulus": 2.1739, "density": 0.9979},
    "hydrocarbon": OIL,
    "crack_density": 0.8533,
}
QUARTZ = {"bulk_modulus": 37, "shear_modulus": 44, "density": 2.65}
CLAY = {"bulk_modulus": 21, "shear_modulus": 7, "density": 2.58}
SAND = {
    "model": "friable_sand",
    "minerals": [QUARTZ | {"fraction": 0.8}, CLAY | {"fraction": 0.2}],
    "brine": {"bulk_modulus": 2.8, "density": 1.03},
    "hydrocarbon": {"bulk_modulus": 0.9, "density": 0.75},
    "effective_pressure": 20,
}
rock = TypeAdapter(RockPhysics).validate_python


@pytest.mark.parametrize(("hydrocarbon", "table"), [(OIL, SATURATED["oil"]), (GAS, SATURATED["gas"])])
def test_cracked_rock_gives_apelands_table_3_2(hydrocarbon, table):
    vp, vs, density = table
    values = {"porosity": [0.1, 0.3], "water_saturation": [[0.1], [0.5], [0.95]]}
    ours = np.reshape(rock(APELAND | {"hydrocarbon": hydrocarbon}).medium(values), (3, 6))
    np.testing.assert_allclose(ours, [vp, vs, np.divide(density, 1000)], rtol=0.01)


def test_friable_sand_matches_bruges():
    bulk, shear = (33.8 + 1 / (0.8 / 37 + 0.2 / 21)) / 2, (36.6 + 1 / (0.8 / 44 + 0.2 / 7)) / 2
    dry, shear = soft_sand(bulk, shear, 0.25, 20, 0.4, 9)
    bulk = fluidsub.smith_gassmann(dry, bulk, 1 / (0.3 / 2.8 + 0.7 / 0.9), 0.25)
    density = 0.75 * 2.636 + 0.25 * (0.3 * 1.03 + 0.7 * 0.75)
    expected = 1000 * np.sqrt((bulk + 4 * shear / 3) / density), 1000 * np.sqrt(shear / density), density
    assert rock(SAND).medium({"porosity": 0.25, "water_saturation": 0.3}) == pytest.approx(expected)


@pytest.mark.parametrize("settings", [SAND, APELAND, APELAND | {"crack_density": 0, "hydrocarbon": GAS}])
def test_every_porosity_and_saturation_gives_a_solid(settings):
    grid = np.linspace(-0.5, 1.5, 41, dtype=np.float32)
    model = rock(settings)
    vp, vs, density = model.medium({"porosity": grid[:, None], "water_saturation": grid})
    assert vp.shape == vs.shape == density.shape == (41, 41)
    assert np.all((vp < 7000) & (vp > vs) & (vs > 0) & (density > 0))
    assert (model.names, model.elastic) == (("porosity", "water_saturation"), ("vp", "vs", "density"))
    assert model.residual.std == (0, 0, 0)


@pytest.mark.parametrize("settings", [SAND, APELAND | {"crack_density": 0}])
def test_a_rock_without_voids_is_its_mineral(settings):
    medium = rock(settings | {"minerals": [QUARTZ]}).medium({"porosity": 0, "water_saturation": 1})
    assert medium == pytest.approx((6008.38, 4074.77, 2.65), rel=1e-5)


def test_crack_density_among_the_values_overrides_the_setting():
    values = {"porosity": 0.2, "water_saturation": 0.5}
    expected = [rock(APELAND | {"crack_density": cracks}).medium(values) for cracks in (0.1, 0.5)]
    np.testing.assert_allclose(rock(APELAND).medium(values | {"crack_density": [0.1, 0.5]}), np.transpose(expected))


@pytest.mark.parametrize(("elastic", "at_zero"), [(["vp", "vs"], [3000, 1500, 2]), (["ip", "is"], [1500, 750, 2])])
def test_linear_rock_physics_gives_velocities(elastic, at_zero):
    model = rock(
        {
            "model": "linear",
            "elastic": [*elastic, "density"],
            "intercept": np.log([3000, 1500, 2]).tolist(),
            "slope": {"porosity": [-1, -2, 0]},
            "residual": {"std": [0, 0, 0]},
        }
    )
    assert model.names == ("porosity",)
    expected = np.transpose([at_zero, at_zero * np.exp([-0.2, -0.4, 0])])
    np.testing.assert_allclose(model.medium({"porosity": [0, 0.2]}), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"minerals": [QUARTZ | {"density": 2650}]}, "in g/cm3"),
        ({"minerals": [QUARTZ | {"bulk_modulus": 37e9}]}, "in GPa"),
        ({"minerals": [QUARTZ, CLAY]}, "add up to 1, not 2"),
        ({"minerals": [CLAY | {"bulk_modulus": 2}]}, "less than the minerals'"),
        ({"hydrocarbon": GAS | {"bulk_modulus": 35.9}}, "in GPa"),
        ({"hydrocarbon": GAS | {"density": 221.5}}, "in g/cm3"),
        ({"effective_pressure": 0.02}, "in MPa"),
        ({"effective_pressure": 20e6}, "in MPa"),
        ({"critical_porosity": 40}, "a fraction"),
    ],
)
def test_wrong_units_and_impossible_rocks_are_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        rock(SAND | change)


def test_the_documented_rocks_are_these():
    text = (Path(__file__).parents[1] / "docs/job.md").read_text("utf-8")
    blocks = re.findall(r"```yaml\n(rock_physics:.*?)```", text, re.DOTALL)
    assert [rock(yaml.safe_load(block)["rock_physics"]) for block in blocks] == [rock(SAND), rock(APELAND)]
