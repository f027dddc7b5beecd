"""The priors of `facies`, `layers` and `interface`, from wells whose rocks are known."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
import yaml
from numpy.testing import assert_allclose

import volinv
from volinv.calibrate import calibrate
from volinv.calibrate.priors import facies, interface, layers
from volinv.calibrate.priors.facies.chain import transitions
from volinv.calibrate.rocks.classes import classify
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.job.draft import Draft
from volinv.methods.classes import Transitions
from volinv.methods.rock_physics import FriableSand
from volinv.physics import aki_richards
from volinv.physics.wavelet import Wavelet
from volinv.wells import PlacedWell

DT = 4.0
MATRIX = np.array([[0.85, 0.1, 0.05], [0.2, 0.8, 0], [0.1, 0.15, 0.75]])  # downward, through shale, brine and oil
MEDIANS = np.array([[2700, 1200, 2.35], [3000, 1550, 2.2], [2750, 1575, 2.13]])
FLUIDS = {"brine": {"bulk_modulus": 2.7, "density": 1.03}, "hydrocarbon": {"bulk_modulus": 0.08, "density": 0.7}}
STACKS = [{"name": f"a{angle}", "angle": angle, "wavelet": {"ricker": 30, "length": 100}} for angle in (8, 30)]


def chain(count, seed=0):
    codes, bounds = [0], MATRIX.cumsum(axis=1)
    for draw in np.random.default_rng(seed).random(count - 1):
        codes.append(int(np.searchsorted(bounds[codes[-1]], draw)))
    return np.array(codes)


def well_of(codes, rocks=None, name="W", drop=(), **more):
    """A well with a class for each seismic sample from 1000 ms, logged four times in each."""
    if rocks is None:
        rocks = MEDIANS[codes] * np.exp(np.random.default_rng(1).normal(0, [0.03, 0.04, 0.01], (len(codes), 3)))
    logs = dict(zip(("vp", "vs", "density"), rocks.T, strict=True)) | {
        "facies": 10.0 * codes + 1,
        "porosity": np.where(codes == 0, 0.15, (2.65 - rocks[:, 2]) / 1.62 - 0.04 * (codes == 2)),
        "shale_volume": np.where(codes == 0, 0.8, 0.1),
        "water_saturation": np.where(codes == 2, 0.25, 1),
    }
    logs = {key: log.repeat(4) for key, log in logs.items() if key not in drop}
    depth = 1000 + np.cumsum(rocks[:, 0].repeat(4) / 2000)
    return PlacedWell(name, depth, depth, 998.5 + np.arange(len(depth)), np.zeros((len(depth), 1), int), logs, **more)


def given(wells, method, window=True, **more):
    time = np.arange(1000, wells[0].time[-1], DT)
    window = {"window": {"top": time[0], "base": time[-1]}} if window else {}
    draft = Draft.model_validate({"seismic": {"vs_vp": 0.5, "stacks": STACKS}, "method": method, **window, **more})
    noisy = Draft.model_validate(
        {"seismic": {"vs_vp": 0.5, "stacks": [s | {"noise": {"white": 0.005}} for s in STACKS]}, "method": {}}
    )
    stack = SimpleNamespace(geometry=Geometry({"trace": np.array([1])}, time))
    return Study(draft, (stack,), tuple(wells), time[0], time[-1], {}), noisy.seismic.acquisition(DT)


def test_a_chain_is_recovered_with_its_zeros_and_shares():
    codes = chain(100_000).astype(float)
    codes[5000:5100] = np.nan
    codes[100:102] = 1, 2  # as when upscaling loses a thin seal
    found = Transitions(**transitions([codes[:9000], codes[9000:]], ("shale", "brine", "oil"), DT))
    assert_allclose(found.matrix, MATRIX, atol=0.02)
    assert found.matrix[1][2] == 0
    assert_allclose(found.proportions(), [np.sum(codes == i) / np.isfinite(codes).sum() for i in range(3)], atol=1e-4)


@pytest.mark.parametrize("kinds", [("shale", "oil", "brine"), ("gas", "oil", "brine")])
def test_one_pass_through_the_classes_gives_a_chain_that_returns(kinds):
    found = Transitions(**transitions([np.repeat([0.0, 1, 2], [20, 5, 25])], kinds, DT))
    assert_allclose(found.proportions(), [0.4, 0.1, 0.5], atol=1e-4)


def test_classes_come_from_codes_names_cut_offs_or_defaults():
    codes = chain(200)

    def names_along(wells, **calibration):
        found = classify(given(wells, {"name": "facies"}, calibration=calibration)[0])
        return [np.array(found.names)[series.astype(int)].tolist() for series in found.series]

    expected = np.array(["shale", "brine", "oil"])[codes].tolist()
    assert names_along([well_of(codes)]) == names_along([well_of(codes, drop=["facies"])]) == [expected]
    assert names_along([well_of(codes)], classes={"oil": 21, "shale": 1, "brine": 11}) == [expected]
    cuts = {
        "shale": [{"property": "shale_volume", "above": 0.5}],
        "oil": [{"property": "water_saturation", "below": 0.5}],
    }
    assert names_along([well_of(codes)], classes=cuts | {"brine": []}) == [expected]
    assert set(names_along([well_of(codes, drop=["water_saturation"])])[0]) == {"shale", "class_11", "class_21"}
    first, second = (
        well_of(codes, classes=("Shale", "Brine", "Oil")),
        well_of(codes, None, "X", classes=("OIL", "brine", "shale")),
    )
    first.logs["facies"][:], second.logs["facies"][:] = codes.repeat(4), 2 - codes.repeat(4)
    assert names_along([first, second]) == [expected, expected]
    with pytest.raises(InputError, match="no well has a class log"):
        names_along([well_of(codes, drop=["facies", "porosity", "shale_volume"])])


def test_medians_and_scatter_are_recovered_though_a_well_lacks_shear():
    wells = [well_of(chain(1500)), well_of(chain(1500, 2), name="X", drop=["vs"])]
    found = facies.estimate(*given(wells, {"name": "facies"}))
    assert found.pictures["classes.png"]().axes
    method = found.job["method"]
    for name, medians in zip(("shale", "brine", "oil"), MEDIANS, strict=True):
        rock = method["classes"][name]
        assert_allclose([rock["vp"], rock["vs"], rock["density"]], medians, rtol=0.008)
        assert_allclose(rock["log_std"], [0.03, 0.04, 0.0104], rtol=0.12)
    assert method["classes"]["oil"]["water_saturation"] == pytest.approx(0.25)


def test_a_shallow_class_shares_the_compaction_of_the_others():
    codes = chain(300)
    codes[60:][codes[60:] == 2] = 1
    rocks = MEDIANS[codes] * np.exp(np.linspace(0, 1, 300)[:, None] * [0.2, 0.3, 0.02])
    rocks *= np.exp(np.random.default_rng(0).normal(0, 0.01, rocks.shape))
    oil = facies.estimate(*given([well_of(codes, rocks)], {"name": "facies"})).job["method"]["classes"]["oil"]
    assert_allclose(oil["vp"]["trend"], [[1000, 2750], [2196, 2750 * np.exp(0.2)]], rtol=0.01)


def test_co2_is_put_into_a_brine_well():
    sand = FriableSand(
        model="friable_sand",
        minerals=[{"bulk_modulus": 37, "shear_modulus": 44, "density": 2.65}],
        effective_pressure=20,
        **FLUIDS,
    )
    wet, filled = (np.array(sand.medium({"porosity": 0.28, "water_saturation": water})) for water in (1, 0.25))
    codes = np.minimum(chain(200), 1)
    well = well_of(codes, np.array([MEDIANS[0], wet])[codes])
    method = facies.estimate(*given([well], {"name": "facies", "classes": {"co2": {}}}, calibration=FLUIDS)).job[
        "method"
    ]
    assert_allclose([method["classes"]["co2"][key] for key in ("vp", "vs", "density")], filled, rtol=1e-3)
    names, matrix = list(method["classes"]), method["transitions"]["matrix"]
    assert matrix[names.index("brine"), names.index("co2")] == 0 < matrix[names.index("co2"), names.index("brine")]
    with pytest.raises(InputError, match="no well has the class 'lime'"):
        facies.estimate(*given([well], {"name": "facies", "classes": {"lime": {}}}))


def test_trends_are_recovered_with_the_scatter_of_layers():
    random, beds = np.random.default_rng(3), 60
    codes, depth, rocks = np.arange(beds).repeat(8) % 2, 1000.0, []
    for bed, (a, b, c) in enumerate(random.normal(0, [100, 40, 0.015], (beds, 3))):
        vp = (1900 + 0.7 * depth if bed % 2 else 1300 + 0.9 * depth) + a
        density = 2.65 - 1.62 * (0.6 - 1.1e-4 * vp + c) if bed % 2 else 1.9 + 1.6e-4 * vp + 2 * c
        rocks += [[vp, 0.7 * vp - (600 if bed % 2 else 750) + b, density]] * 8
        depth += 16 * vp / 1000
    well = well_of(codes, np.array(rocks))
    stated = [{"name": "seal", "top": 998, "impermeable": "shale"}, {"name": "rest", "top": 1030, "permeable": "sand"}]
    found = layers.estimate(*given([well], {"name": "layers", "layers": stated, "base": 998 + 32 * beds}))
    sand, shale = (found.job["method"]["rocks"][name] for name in ("sand", "shale"))
    assert_allclose([sand["vp"]["per_depth"], shale["vp"]["per_depth"]], [0.7, 0.9], atol=0.06)
    assert_allclose(
        [rock["vp"]["intercept"] + 2400 * rock["vp"]["per_depth"] for rock in (sand, shale)], [3580, 3460], atol=50
    )
    assert_allclose([sand["vs"]["slope"], shale["vs"]["slope"]], 0.7, atol=0.04)
    assert_allclose([sand["porosity"]["slope"], shale["density"]["slope"]], [-1.1e-4, 1.6e-4], rtol=0.15)
    assert_allclose([sand["vp"]["std"], shale["vp"]["std"]], 100, rtol=0.3)


RESERVOIR = np.repeat([0, 2, 1, 0], [20, 6, 9, 20])


def test_blocking_finds_the_beds_and_the_noise_grows_by_what_it_misses():
    clean = layers.estimate(*given([well_of(RESERVOIR, MEDIANS[RESERVOIR])], {"name": "layers"}))
    found = clean.job["method"]["layers"]
    assert [layer["top"]["mean"] for layer in found[1:]] == [1078, 1102, 1138]
    assert [layer.get("fluids", {}).get("oil", {}).get("probability") for layer in found] == [None, 0.5, 0.25, None]
    assert clean.record["prior"]["missed_energy"] < 1e-3
    assert all(draw().axes for draw in clean.pictures.values())

    rocks = MEDIANS[RESERVOIR]
    rocks[8:10] *= 1.1  # a stringer that the tops leave out
    well = well_of(RESERVOIR, rocks)
    well = well_of(RESERVOIR, rocks, tops={name: well.depth[4 * i] for name, i in {"A": 20, "B": 26, "C": 35}.items()})
    missed = layers.estimate(*given([well], {"name": "layers"}))
    assert [layer["name"] for layer in missed.job["method"]["layers"]] == ["overburden", "A", "B", "C"]
    time = np.arange(1000, 1216, DT)
    echo = aki_richards(MEDIANS[0], rocks[8], 8) * np.subtract(*Wavelet.ricker(30, 100)(time - [[1030], [1038]]))
    assert missed.record["prior"]["missed_rms"]["a8"] == pytest.approx(np.sqrt(np.mean(echo**2)), rel=0.1)
    assert missed.job["seismic"]["stacks"][0]["noise"]["coloured"] > missed.record["prior"]["missed_rms"]["a8"]


def test_the_interface_gets_its_overburden_and_rock():
    sand = {"model": "friable_sand", "minerals": [{"bulk_modulus": 37, "shear_modulus": 30, "density": 2.65}], **FLUIDS}
    porosity = np.random.default_rng(0).uniform(0.15, 0.33, 30)
    rocks = np.transpose(
        FriableSand(**sand, effective_pressure=12).medium({"porosity": porosity, "water_saturation": 1})
    )
    well = well_of(np.repeat([0, 1], 30), np.r_[np.tile(MEDIANS[0], (30, 1)), rocks])
    job = interface.estimate(*given([well], {"name": "interface", "time": 1118}, calibration=FLUIDS)).job
    assert_allclose(list(job["method"]["overburden"].values()), MEDIANS[0], rtol=1e-6)
    assert job["rock_physics"]["model"] == "friable_sand"
    assert job["rock_physics"]["effective_pressure"] == pytest.approx(12, rel=0.1)


CHAIN = {"direction": "up", "step": 4, "matrix": MATRIX.tolist()}
NAMED = [{"name": "seal"}, {"name": "A", "top": {"std": 7}, "fluids": {"gas": {}}}, {"name": "wet"}, {"name": "C"}]


@pytest.mark.parametrize(
    ("method", "check"),
    [
        ({"name": "facies"}, lambda m: set(m.classes) == {"shale", "brine", "oil"}),
        (
            {"name": "facies", "classes": {"mud": {"vp": 2650}, "wet_sand": {}, "oil_sand": {}}, "transitions": CHAIN},
            lambda m: list(m.classes) == ["mud", "wet_sand", "oil_sand"] and m.classes["mud"].vp == 2650,
        ),
        ({"name": "layers"}, lambda m: [layer.name for layer in m.layers] == ["overburden", "A", "C"]),
        (
            {"name": "layers", "layers": NAMED, "rocks": {"shale": {"density": {"exponent": 0.3}}}},
            lambda m: (
                (m.layers[1].top.std, m.rocks["shale"].density.exponent) == (7, 0.3)
                and abs(m.layers[2].top.mean.shift - 24) <= DT / 4  # tops are tried every DT / 2
            ),
        ),
        ({"name": "interface"}, lambda m: m.time.horizon.endswith("top.txt")),
    ],
)
def test_a_draft_becomes_a_job_that_binds(tmp_path, method, check):
    rocks = MEDIANS[RESERVOIR] * np.exp(np.random.default_rng(0).normal(0, 0.003, (len(RESERVOIR), 3)))
    well, time, stacks = well_of(RESERVOIR, rocks), np.arange(900, 1320, DT), []
    for stack in STACKS:
        coefficients = aki_richards(rocks[:-1].T, rocks[1:].T, stack["angle"])
        trace = Wavelet.ricker(30, 100)(time[:, None] - 1002 - DT * np.arange(len(coefficients))) @ coefficients
        data = trace + np.random.default_rng(0).normal(0, 0.003, (3, len(time)))
        xr.DataArray(data, {"trace": [1, 2, 3], "time": time}, name="data").to_zarr(
            tmp_path / stack["name"], zarr_format=2
        )
        stacks.append(stack | {"path": stack["name"]})
    header = "MD (m),VP (m/s),VS (m/s),RHOB (g/cm3),FACIES,PHI (v/v),VSH (v/v),SW (v/v)"
    np.savetxt(
        tmp_path / "w.csv", np.transpose([well.depth, *well.logs.values()]), "%.4f", ",", header=header, comments=""
    )
    np.savetxt(tmp_path / "top.txt", [[1, 1078], [2, 1078], [3, 1088]])
    top, base = (float(well.depth[4 * i - 1 : 4 * i + 1].mean()) for i in (20, 35))
    entry = {"logs": "w.csv", "location": {"trace": 1}, "tops": {"A": top, "C": base}, "shift": 0}
    entry["marker"] = {"depth": top, "time": {"horizon": "top.txt"}}
    draft = {"seismic": {"stacks": stacks}, "wells": [entry], "method": method}
    (tmp_path / "draft.yaml").write_text(yaml.safe_dump(draft, sort_keys=False))

    calibrate(tmp_path / "draft.yaml", tmp_path / "out")
    job = volinv.load_job(tmp_path / "out" / "job.yaml")
    job.method.bind(job.acquisition(DT), job.rock_physics, job.output, job.seed)
    assert check(job.method)
    if method["name"] == "layers":
        depths = np.loadtxt(job.method.layers[0].depth.horizon)[:, 1]
        assert depths[2] - depths[0] == pytest.approx(10 * 2700 / 2000, rel=0.03)
