"""Each feature of method `layers`, against values worked out by hand or in closed form."""

import numpy as np
import pytest
from _sections import Section, certain, settings
from scipy.stats import multivariate_normal, norm

from volinv.errors import InputError

FOOT = 0.3048
GRAIN = {"vp": 6000, "vs": 4000, "density": 2.65}
OIL = {"oil": {"probability": 1, "hydrocarbon_saturation": 0.8}}
HALF_OIL = {"oil": {"probability": 0.5, "hydrocarbon_saturation": 0.8}}
BRINE_SAND, SHALE = (2500, 1300, 0.7 * 2.65 + 0.3), (3000, 1500, 2.4)


def normal(mean, std):
    return {"mean": mean, "std": std}


def shale(top, **keys):
    return {"top": top, "impermeable": "shale"} | keys


def sand(top, **keys):
    return {"top": top, "permeable": "sand"} | keys


def job(*layers, scatter=0, noise=0.01, **method):
    """Layers named 0, 1, ... of two rocks that are known but for a `scatter` in vp, at normal incidence."""
    layers = [{"name": str(place)} | layer for place, layer in enumerate(layers)]
    layers[0].setdefault("depth", 1000)
    stack = {"path": "near.sgy", "angle": 0, "wavelet": {"ricker": 50, "length": 40}, "noise": {"white": noise}}
    rocks = {
        name: {"vp": {"intercept": vp, "std": scatter}, "vs": {"intercept": vs, "std": 0}}
        for name, (vp, vs, _) in {"sand": BRINE_SAND, "shale": SHALE}.items()
    }
    rocks["sand"] |= {"porosity": {"intercept": 0.3, "std": 0}, "grain": GRAIN}
    rocks["shale"] |= {"density": {"intercept": 2.4, "std": 0}}
    fluids = {"brine": {"vp": 1500, "density": 1}, "oil": {"vp": 1200, "density": 0.8}}
    fluids["gas"] = {"vp": 500, "density": 0.1}
    return {
        "seismic": {"stacks": [stack]},
        "window": {"top": 0, "base": 200},
        "method": {"name": "layers", "fluids": fluids, "rocks": rocks, "layers": layers, "base": 200} | method,
        "output": {"path": "out.zarr"},
    }


def oil_sand():
    """vp, vs and density of the sand with 80% oil, by Gassmann's equation."""
    vp, vs, density = BRINE_SAND
    shear, grain, brine = density * vs**2, 2.65 * (6000**2 - 4 / 3 * 4000**2), 1500**2
    bulk, fluid = density * vp**2 - 4 / 3 * shear, 1 / (0.8 / (0.8 * 1200**2) + 0.2 / brine)
    ratio = bulk / (grain - bulk) + (fluid / (grain - fluid) - brine / (grain - brine)) / 0.3
    density -= 0.3 * 0.8 * 0.2
    return np.sqrt((grain * ratio / (1 + ratio) + 4 / 3 * shear) / density), np.sqrt(shear / density), density


def reflection(upper, lower):
    above, below = upper[0] * upper[2], lower[0] * lower[2]
    return (below - above) / (below + above)


def at(cube, time):
    return cube[..., time // 2]


def test_better_picks_come_first():
    """Section 2.2.1: with the order 1, 4, 2, 3 and t1 < t4 < t3 < t2, both t2 and t3 end at t4."""
    tops = [normal({"horizon": name}, std) for name, std in zip("abcd", (1e-4, 3e-4, 4e-4, 2e-4), strict=True)]
    truth = Section(job(*map(shale, tops)), a=[10], b=[90], c=[70], d=[50]).truth()
    assert truth["top_time"][0] == pytest.approx([10, 50, 50, 50], abs=0.01)
    assert truth["thickness"][0] == pytest.approx([60, 0, 0, 225], abs=0.01)


def test_equal_picks_are_fixed_from_the_top():
    truth = Section(job(shale(0), sand({"horizon": "top"}), shale(50)), top=[90]).truth()
    assert truth["top_time"][0].tolist() == [0, 90, 90]


def test_pinch_out_probability():
    section = Section(job(shale(0), sand(normal(100, 3)), shale(normal(105, 4)), inference="prior"), 8)
    result = section.invert(section.signal())
    assert result["pinch_out_probability"].mean(0) == pytest.approx([0, norm.cdf(-1), 0], abs=0.02)


def test_inactive_layer_leaves_no_trace():
    section = Section(job(shale(0), sand(normal(80, 3), isopach=normal(0, 0)), shale(normal(120, 3))), 4)
    assert (section.truth()["thickness"][:, 1] == 0).all()
    assert np.abs(section.signal()).max() < 1e-5
    assert (section.invert(section.signal())["pinch_out_probability"][:, 1] == 1).all()


def test_inactive_by_map():
    isopach = normal({"horizon": "mean"}, {"horizon": "std"})
    section = Section(job(shale(0), sand(80, isopach=isopach), shale(normal(120, 3))), mean=[0, 50], std=[0, 1])
    result = section.invert(section.signal())
    assert result["pinch_out_probability"][:, 1].tolist() == [1, 0]
    assert result["thickness_mean"][:, 1] == pytest.approx([0, 50], abs=3)


def test_above_is_the_same_draw():
    mixed = {"impermeable": "shale", "net_to_gross": normal(0.5, 0.1)}
    layers = sand(0, **mixed), sand(60, **mixed | {"net_to_gross": "above"}), sand(120, **mixed)
    ratio = Section(job(*layers), 400).truth()["net_to_gross"]
    assert (ratio[:, 0] == ratio[:, 1]).all()
    assert np.std(ratio[:, 0] - ratio[:, 2]) == pytest.approx(0.1 * np.sqrt(2), rel=0.15)


def test_only_fluids_reflect_between_synchronised_layers():
    def strength(upper, **lower):
        return at(Section(job(upper, sand(100, **lower), scatter=100), 50).signal()[:, 0], 100)

    assert strength(sand(0)).std() == pytest.approx(100 / 2500 / np.sqrt(2), rel=0.3)
    assert np.abs(strength(sand(0), synchronise=True)).max() < 1e-5
    flat_spot = strength(sand(0, fluids=OIL), synchronise=True)
    assert flat_spot.min() > 0 and flat_spot.mean() == pytest.approx(reflection(oil_sand(), BRINE_SAND), rel=0.1)


@pytest.mark.parametrize(
    ("ordering", "expected"),
    [("none", [1 / 2, 1 / 2, 1 / 2]), ("partial", [2 / 3, 1 / 3, 1 / 2]), ("full", [3 / 4, 2 / 4, 1 / 4])],
)
def test_density_ordering(ordering, expected):
    """At even odds the allowed combinations are equally likely, so that these are counts."""
    layers = sand(0, fluids=HALF_OIL), sand(50, fluids=HALF_OIL), shale(100), sand(150, fluids=HALF_OIL)
    section = Section(job(*layers, density_ordering=ordering), 2000)
    oil = section.truth()["fluid"] == list(section.inverter.labels["fluid"]).index("oil")
    assert oil.mean(0)[[0, 1, 3]] == pytest.approx(expected, abs=0.035)


def test_limit_on_combinations():
    layers = [sand(10 * place, fluids=HALF_OIL) for place in range(9)]
    assert Section(job(*layers[:8], density_ordering="none")).truth()["fluid"].shape == (1, 8)
    assert Section(job(*layers, density_ordering="full")).truth()["fluid"].shape == (1, 9)
    with pytest.raises((InputError, ValueError), match="256"):
        Section(job(*layers, density_ordering="none"))


def test_isopach_is_part_of_the_prior():
    """The picks give 50 m give or take 5, and the isopach 60 give or take 5."""
    layers = shale(0), sand(80, isopach=normal(60, 5)), shale(normal(120, 4))
    drawn = Section(job(*layers), 300).truth()["thickness"][:, 1]
    assert (drawn.mean(), drawn.std()) == pytest.approx((55, 5 / np.sqrt(2)), abs=0.6)
    section = Section(job(*layers, inference="prior"), 8)
    result = section.invert(section.signal())
    assert result["thickness_mean"][:, 1].mean() == pytest.approx(55, abs=0.3)
    assert result["thickness_std"][:, 1].mean() == pytest.approx(5 / np.sqrt(2), abs=0.3)


def test_depths_hang_from_the_reference_layer():
    layers = shale(0), sand(40), shale(80, depth=2000), sand(100)
    truth = Section(job(*layers, reference_layer="2")).truth()
    assert truth["thickness"][0] == pytest.approx([60, 50, 30, 125])
    assert truth["top_depth"][0] == pytest.approx([1890, 1950, 2000, 2030])


def test_trends_in_depth_and_interval_velocity():
    layers = shale(0, interval_velocity=normal(2000, 100)), shale(100, interval_velocity="above", trend_depth=1500)
    trended = job(*layers)
    trended["method"]["rocks"]["shale"]["vp"] |= {"intercept": 1000, "per_depth": 0.4, "per_interval_velocity": 0.5}
    vp = Section(trended, 1000).truth()["effective_vp"]
    assert (vp[:, 0].mean(), vp[:, 0].std()) == pytest.approx((2400, 50), abs=5)
    assert vp[:, 1] - vp[:, 0] == pytest.approx(200, abs=0.01)


def floating(fraction):
    """Section 8.4's seal and sand, in metres."""
    model = job(shale(0), sand(normal(100, 4), floating_grain=fraction), noise=0.008, likelihood="decimated")
    model["method"]["rocks"] = {
        "shale": {
            "vp": {"intercept": 10500 * FOOT, "std": 470 * FOOT},
            "vs": {"intercept": -2333 * FOOT, "slope": 0.678, "std": 280 * FOOT},
            "density": {"factor": 0.278 / FOOT**0.234, "exponent": 0.234, "std": 0.027},
        },
        "sand": {
            "vp": {"intercept": 10981 * FOOT, "per_floating_grain": 16830 * FOOT, "std": 700 * FOOT},
            "vs": {"intercept": -2774 * FOOT, "slope": 0.77, "std": 240 * FOOT},
            "porosity": {"intercept": 0.583, "slope": -3.11e-5 / FOOT, "per_floating_grain": -0.968, "std": 0.02},
            "grain": GRAIN,
        },
    }
    return model


def test_negative_floating_grain_is_clean_rock():
    """Equations 89 to 92 undo a negative fraction's effect on vp, vs and porosity."""
    truth = Section(certain(floating({"horizon": "fraction"})), fraction=[-0.05, 0, 0.05]).truth()
    fraction = np.array([0, 0, 0.05])
    vp = 10981 + 16830 * fraction
    assert truth["floating_grain"][:, 1] == pytest.approx(fraction)
    assert truth["effective_vp"][:, 1] == pytest.approx(vp * FOOT, rel=1e-5)
    assert truth["effective_vs"][:, 1] == pytest.approx((0.77 * vp - 2774) * FOOT, rel=1e-5)
    assert truth["layer_porosity"][:, 1] == pytest.approx(0.583 - 3.11e-5 * vp - 0.968 * fraction, rel=1e-5)


def test_floating_grain_moves_toward_the_truth():
    """Section 8.6: half of the prior is clean sand, and less of the posterior.

    Linearised, 5% of grains add 0.126 to the contrast in ln impedance, which the rocks' scatter blurs by 0.1.
    """
    model = floating(normal(0, 0.05))
    model["output"]["realisations"] = 1000
    result = Section(model).invert(Section(certain(floating(0.05))).signal())
    drawn = np.linspace(-5, 5, 1000)
    posterior = norm.pdf(drawn) * norm.pdf(0.126, 0.126 * drawn.clip(0), 0.1)
    clean = np.mean(result["floating_grain_realisations"][0, 1] == 0)
    assert clean == pytest.approx(np.average(drawn < 0, weights=posterior), abs=0.05)
    assert result["floating_grain_p10"][0, 1] < 0.05 < result["floating_grain_p90"][0, 1]
    expected = 0.05 * np.average(drawn.clip(0), weights=posterior)
    assert result["floating_grain_mean"][0, 1] == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize("coupled", ["net_to_gross", "thickness"])
def test_coupling(coupled):
    """Means of 8 and 12 units, each give or take 1 and coupled within 1, move by 4/3; their variances become 2/3."""
    if coupled == "thickness":
        unit, layers = 5, (sand(0), shale(normal(32, 4)), sand(100), shale(normal(148, 4)))
    else:
        mixed = [{"impermeable": "shale", "net_to_gross": normal(mean, 0.05)} for mean in (0.4, 0.6)]
        unit, layers = 0.05, (sand(0, **mixed[0]), shale(32), sand(100, **mixed[1]))
    couplings = [{"between": ["0", "2"], "property": coupled, "std": unit}]
    drawn = Section(job(*layers, couplings=couplings), 400).truth()[coupled][:, [0, 2]] / unit
    assert drawn.mean(0) == pytest.approx([8 + 4 / 3, 12 - 4 / 3], abs=0.15)
    assert np.cov(drawn.T) == pytest.approx(np.array([[2, 1], [1, 2]]) / 3, abs=0.15)


def test_exclusion():
    """Equation 96, with 3 stds and the wavelet's 20 ms: the data from 94 to 166 ms do not count."""
    layers = shale(0), sand(normal(50, 2)), shale(normal(120, 2)), sand(normal(140, 2))
    section = Section(job(*layers, exclusions=[{"top": "2", "base": "2"}], inference="laplace"))

    def evidence(*spikes):
        data = section.signal()
        data[..., np.isin(section.time, spikes)] += 0.05
        return section.invert(data)["log_evidence"][0]

    assert evidence(*range(96, 166)) == pytest.approx(evidence(), abs=1e-3)
    assert evidence(92) - evidence() == pytest.approx(-12.5, abs=0.5)
    assert evidence(168) - evidence() == pytest.approx(-12.5, abs=0.5)


def split_sand(contact, **seal):
    units = [{"top": "0", "base": "2", "contacts": {"oil": contact}}]
    return job(shale(0, **seal), sand(40, fluids=OIL), shale(160), fluid_units=units, noise=0.005)


def test_contact_reflects_and_upscales():
    """The sand starts at 1060 m, and has 40 ms of oil over 80 ms of brine."""
    oil, brine = oil_sand(), BRINE_SAND
    legs = np.array([0.02 * oil[0], 0.04 * brine[0]])
    section = Section(split_sand(1060 + legs[0]))
    expected = reflection(SHALE, oil), reflection(oil, brine), reflection(brine, SHALE)
    assert section.signal()[0, 0, [20, 40, 80]] == pytest.approx(expected, abs=1e-4)
    truth = section.truth()
    upscaled = {
        "thickness": legs.sum(),
        "effective_vp": (oil[0] + 2 * brine[0]) / 3,
        "effective_vs": (oil[1] + 2 * brine[1]) / 3,
        "effective_density": np.average([oil[2], brine[2]], weights=legs),
        "layer_water_saturation": np.average([0.2, 1], weights=legs),
        "net_oil": legs[0] * 0.3 * 0.8,
    }
    assert {name: truth[name][0, 1] for name in upscaled} == pytest.approx(upscaled, rel=1e-5)
    assert section.inverter.labels["fluid"][truth["fluid"][0, 1]] == "brine"
    assert truth["water_saturation"][0, [30, 60]] == pytest.approx([0.2, 1])


def test_seen_contact_fixes_depth():
    """A reflection's time is known to noise / |R w'|, which the oil leg's velocity turns into depth."""
    section = Section(split_sand(1110, depth=normal(1000, 10)))
    data = Section(split_sand(1110)).signal()
    phase = np.pi * 0.05 * np.arange(-20, 21, 2)
    slope = np.pi * 0.05 * (4 * phase**3 - 6 * phase) * np.exp(-(phase**2))
    expected = 0.005 / (reflection(oil_sand(), BRINE_SAND) * np.linalg.norm(slope)) * oil_sand()[0] / 2000
    result = section.invert(data)
    assert result["top_depth_mean"][0, 0] == pytest.approx(1000, abs=expected / 2)
    assert result["top_depth_std"][0, 0] == pytest.approx(expected, rel=0.2)


def test_angle_from_offsets():
    """Equations 22 to 24."""
    model = job(shale(0), sand(100), reflectivity="small-angle", factors={"a": 0.9, "b": 1.2})
    (stack,) = model["seismic"]["stacks"]
    del stack["angle"]
    stack["offsets"] = {"range": [1000, 2000], "velocity": 2500, "time": 2000}
    square = 3000**2 * (2000**3 - 1000**3) / 3000 / (2500**4 * 2**2)
    mean = np.add(BRINE_SAND, SHALE) / 2
    vp, vs, density = np.subtract(BRINE_SAND, SHALE) / mean
    expected = 0.9 * (density + vp) / 2 + 1.2 * square * (vp / 2 - 2 * (mean[1] / mean[0]) ** 2 * (density + 2 * vs))
    assert at(Section(model).signal()[0, 0], 100) == pytest.approx(expected, abs=1e-5)


def test_cubes():
    section = Section(job(shale(0), sand(normal(60, 10), fluids=HALF_OIL), shale(151), inference="prior"), 8)
    result = section.invert(section.signal())
    in_sand = norm.cdf(section.time, 60, 10) * (section.time < 151)
    assert result["oil_probability"].mean(0) == pytest.approx(in_sand / 2, abs=0.03)
    assert result["porosity_mean"].mean(0) == pytest.approx(0.3 * in_sand, abs=0.01)
    assert result["water_saturation_mean"].mean(0) == pytest.approx(1 - 0.4 * in_sand, abs=0.03)


def test_laplace_map_and_ml():
    """The data are linear in the factor A, so that the posterior is Gaussian and Laplace's answer exact."""
    signals = [Section(job(shale(0), sand(100, fluids=fluids))).signal()[0, 0] for fluids in (OIL, {})]
    oil, brine = (
        multivariate_normal(signal, 0.03**2 * np.eye(101) + 0.1**2 * np.outer(signal, signal)).pdf(signals[0])
        for signal in signals
    )
    # A prior that leaves oil at 48%, though its peak, being narrower than brine's, is the higher.
    prior = 0.48 / oil / (0.48 / oil + 0.52 / brine)
    layers = shale(0), sand(100, fluids={"oil": OIL["oil"] | {"probability": prior}})
    section = Section(job(*layers, factors={"a": normal(1, 0.1)}, noise=0.03, inference="laplace"), 8)
    result = section.invert(np.tile(signals[0], (8, 1, 1)))
    assert result["log_evidence"] == pytest.approx(np.log(prior * oil + (1 - prior) * brine), abs=0.02)
    assert result["fluid_probability"][:, 1, 0].mean() == pytest.approx(0.48, abs=0.02)
    assert (result["fluid_ml"][0, 1], result["fluid_map"][0, 1]) == (0, 1)
    assert result["effective_vp_ml"][0, 1] == pytest.approx(oil_sand()[0], rel=1e-5)
    assert result["effective_vp_map"][0, 1] == pytest.approx(2500, rel=1e-5)


@pytest.mark.parametrize(
    ("layer", "method", "message"),
    [
        ({"name": "seal"}, {}, "one `name`"),
        ({"permeable": "chalk"}, {}, "names the rock 'chalk'"),
        ({"permeable": "shale"}, {}, "only permeable rocks have `porosity`"),
        ({"net_to_gross": None}, {}, "goes with having both"),
        ({"net_to_gross": 90}, {}, "as a fraction"),
        ({"net_to_gross": "above"}, {}, "from the layer above, which has none"),
        ({"top": 1000}, {}, "from the top down"),
        ({"isopach": normal(30, 0)}, {}, "needs a `std` above 0"),
        ({"fluids": OIL | {"gas": OIL["oil"]}}, {}, "sum to more than 1"),
        ({}, {"fluids": {"brine": {"vp": 1.5, "density": 1}}}, "in m/s"),
        ({}, {"fluids": {"brine": {"vp": 1500, "density": 1}}}, "needs the fluid 'oil'"),
        ({}, {"reference_layer": "roof"}, "no layer 'roof'"),
        ({}, {"couplings": [{"between": ["seal", "floor"], "property": "porosity", "std": 1}]}, "has no porosity"),
        ({"fluids": OIL}, {"fluid_units": [{"top": "seal", "base": "floor", "contacts": {"gas": 1}}]}, "fluids.gas"),
    ],
)
def test_bad_settings_are_refused(layer, method, message):
    model = settings("layers")
    model["method"]["layers"][1] |= layer
    model["method"] |= method
    with pytest.raises((InputError, ValueError), match=message):
        Section(model)
