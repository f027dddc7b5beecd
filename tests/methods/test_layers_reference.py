"""Method `layers` against the paper's numbers, and against the same model written out in plain NumPy."""

import numpy as np
import pytest
from _layer_trials import LOOP_SKIPS, LayersTrial, effective_size, reliable, variant
from _plain_layers import REFLECTIVITIES
from scipy.stats import ks_2samp

from volinv import Job

QUANTITIES = (
    "top_time",
    "thickness",
    "net_to_gross",
    "net_sand",
    "net_hydrocarbon",
    "effective_vp",
    "effective_vs",
    "effective_density",
)
PINCH_OUTS = {"edits": {"floor": {"top": {"mean": 2010, "std": 10}}}}
# Brine adds no uncertain value to the model, gas two and oil three.
UNEVEN_FLUIDS = {
    "fluids": {
        "brine": {"vp": {"mean": 1600, "std": 30}, "density": 1.02},
        "oil": {"vp": {"mean": 1230, "std": 150}, "density": {"mean": 0.8, "std": 0.08}},
        "gas": {"vp": 545, "density": {"mean": 0.2, "std": 0.04}},
    },
    "edits": {
        "reservoir": {
            "fluids": {
                "oil": {"probability": 0.5, "hydrocarbon_saturation": {"mean": 0.8, "std": 0.2}},
                "gas": {"probability": 0.15, "hydrocarbon_saturation": {"mean": 0.6, "std": 0.1}},
            }
        }
    },
}


def distance(ours, theirs):
    """Kolmogorov and Smirnov's, blind to single precision."""
    return ks_2samp(*(np.round(np.ravel(x).astype(float), 3) for x in (ours, theirs)), method="asymp").statistic


def test_density_ordering_gives_the_probabilities_of_footnote_4():
    oil = {"oil": {"probability": 0.6, "hydrocarbon_saturation": 0.8}}
    sand = {"permeable": "sand", "impermeable": None, "net_to_gross": None, "fluids": oil}
    trial = LayersTrial(variant(edits={"reservoir": sand, "floor": sand}, inference="prior"), 40)
    assert trial.plain.probabilities == pytest.approx([0.474, 0.316, 0.211], abs=6e-4)
    assert list(trial.inverter.labels["fluid"]) == ["oil", "brine"]
    upper, lower = trial.invert()["fluid_probability"][:, 1:, 0].mean(0)
    assert [1 - upper, upper - lower, lower] == pytest.approx([0.211, 0.316, 0.474], abs=0.01)


def test_known_rocks_have_the_effective_properties_of_appendix_1():
    def known(part):
        if isinstance(part, dict):
            return {key: 0 if key == "std" else known(value) for key, value in part.items()}
        return [known(value) for value in part] if isinstance(part, list | tuple) else part

    trial = LayersTrial(Job(**known(variant().model_dump())), 30)
    plain, fluids = trial.plain, trial.inverter.labels["fluid"][trial.truth["fluid"][:, 1].astype(int)]
    assert set(fluids) == {"gas", "oil", "brine"}
    for k, combination in enumerate(plain.combinations):
        earth = plain.earth(np.zeros(1), k)
        for name in QUANTITIES:
            ours = trial.truth[name][fluids == combination[1]]
            np.testing.assert_allclose(ours, np.broadcast_to(earth[name], ours.shape), rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("reflectivity", REFLECTIVITIES)
@pytest.mark.parametrize(("a", "b"), [(1.0, 1.0), (0.8, 1.3), (1.2, "a")])
def test_synthetics_match(reflectivity, a, b):
    job = variant("layers-turbidites", noise={"white": 1e-7}, reflectivity=reflectivity, factors={"a": a, "b": b})
    trial = LayersTrial(job, 50)
    earth = {name: trial.truth[name].T.astype(float) for name in QUANTITIES} | {"a": a, "b": a if b == "a" else b}
    assert (earth["thickness"] == 0).any()
    np.testing.assert_allclose(trial.data, trial.plain.synthetic(earth), atol=1e-4)


@pytest.mark.parametrize("changes", [{}, UNEVEN_FLUIDS, PINCH_OUTS], ids=["sample", "uneven fluids", "pinch-outs"])
def test_without_the_seismic_the_sampler_returns_the_prior(changes):
    trial = LayersTrial(variant(inference="prior", realisations=250, **changes), 40)
    result, prior = trial.invert(), trial.plain.draw(50_000, np.random.default_rng(0))
    fluids = trial.plain.holds[prior["combination"], 1].mean(0)
    assert result["fluid_probability"][:, 1].mean(0) == pytest.approx(fluids, abs=0.015)
    assert result["pinch_out_probability"].mean(0) == pytest.approx((prior["thickness"] == 0).mean(1), abs=0.015)
    for name in QUANTITIES:
        for layer, theirs in enumerate(prior[name]):
            assert distance(result[f"{name}_realisations"][:, layer], theirs) < 0.03, (name, layer)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"noise": {"white": 0.03, "coloured": 0.04}},
        {"likelihood": "decimated"},
        UNEVEN_FLUIDS,
        PINCH_OUTS,
        {"factors": {"a": {"mean": 1, "std": 0.2}, "b": {"mean": 1, "std": 0.3}}},
    ],
    ids=["sample", "coloured", "decimated", "uneven fluids", "pinch-outs", "factors"],
)
def test_the_posterior_is_that_of_importance_sampling(changes):
    trial = LayersTrial(variant(**changes), 24)
    result, reference = trial.invert(), trial.plain.importance(trial.data, 100_000)
    assert list(trial.inverter.labels["fluid"]) == trial.plain.fluids
    assert reliable(reference).sum() >= 16
    fluid, thickness, evidence = trial.errors(result, reference)
    assert fluid < 0.03
    assert thickness < 0.15 * result["thickness_std"][:, 1].mean()
    assert evidence < 0.2


def test_the_plain_random_walk_samples_the_same_posterior():
    trial, generator = LayersTrial(variant(), 1), np.random.default_rng(0)
    plain, trace = trial.plain, trial.data[0].astype(float)
    chain = plain.random_walk(trace, plain.modes(trace, generator), 8000, generator)
    reference = plain.importance(trial.data, 50_000)
    assert plain.holds[chain["combination"]].mean(0) == pytest.approx(reference["fluid_probability"][0], abs=0.1)
    assert chain["thickness"][:, 1].mean() == pytest.approx(
        reference["thickness_mean"][0, 1], abs=0.4 * chain["thickness"][:, 1].std()
    )


@pytest.mark.parametrize(("changes", "traces"), [({}, 150), (LOOP_SKIPS, 250)], ids=["sample", "loop skips"])
def test_thickness_intervals_cover_as_stated(changes, traces):
    trial = LayersTrial(variant(**changes), traces)
    assert trial.coverage(trial.invert()) == pytest.approx(0.8, abs=0.07)


def test_the_effective_sample_size_is_near_that_of_arviz():
    trial = LayersTrial(variant(realisations=1000), 12)
    result = trial.invert()
    names = "top_time", "thickness", "net_hydrocarbon", "fluid"
    theirs = [effective_size(result[f"{name}_realisations"][i].T for name in names) for i in range(12)]
    # Thinning to the realisations caps their effective size at their number.
    assert 0.5 < np.median(np.minimum(result["effective_sample_size"], 1000) / theirs) < 2
