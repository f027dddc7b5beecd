import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from scipy.spatial.distance import jensenshannon
from typer.testing import CliRunner

from volinv import InputError
from volinv.analysis.facies import distance, information_kept, score_classes
from volinv.analysis.loss import read_loss
from volinv.analysis.score import facies_comparison, score
from volinv.cli import app

CONFIGS = Path(__file__).parents[1] / "configs"
LOSS = CONFIGS / "facies-loss.txt"
NAMES = ["gas", "oil", "brine", "shale"]
PRIOR = np.array([0.2419, 0.1552, 0.3830, 0.2199])
COORDS = {"trace": np.arange(5), "time": 4.0 * np.arange(6)}


def result_of(probability, order=(0, 1, 2, 3)):
    job, order = yaml.safe_load((CONFIGS / "facies.yaml").read_text()), list(order)
    method, names = job["method"], [NAMES[i] for i in order]
    method["classes"] = {name: method["classes"][name] for name in names}
    method["transitions"]["matrix"] = np.array(method["transitions"]["matrix"])[np.ix_(order, order)].tolist()
    variables = {
        "facies_probability": (("facies", *COORDS), probability[order]),
        "facies_mode": (tuple(COORDS), np.uint8(probability[order].argmax(axis=0))),
        "porosity_mean": (tuple(COORDS), np.full((5, 6), 0.25)),
    }
    return xr.Dataset(variables, COORDS | {"facies": names}, {"job": yaml.dump(job, sort_keys=False)}).chunk(trace=2)


def truth_of(classes, meanings="gas oil brine shale"):
    flags = {"flag_values": [0, 1, 2, 3], "flag_meanings": meanings}
    variables = {"facies": (tuple(COORDS), classes, flags), "porosity": (tuple(COORDS), np.full((5, 6), 0.2))}
    return xr.Dataset(variables, COORDS).chunk(trace=3)


@pytest.fixture
def drawn():
    """A vague result and a sharp one, each with gaps, and their truth."""
    rng = np.random.default_rng(0)
    truth = rng.integers(4, size=(5, 6), dtype=np.uint8)
    noise = np.moveaxis(rng.dirichlet(np.ones(4), (5, 6)), -1, 0)
    vague, sharp = (share * (truth == np.arange(4)[:, None, None]) + (1 - share) * noise for share in (0.2, 0.7))
    vague[:, :2], sharp[:, 4, 0], truth[3, 1] = np.nan, np.nan, 255
    return vague, sharp, truth


def test_scores_match_hand_calculation():
    p = np.array([[0.8, 0.4, 0.0, 0.5, np.nan], [0.2, 0.6, 1.0, 0.5, np.nan], [0, 0, 0, 0, np.nan]])
    found = score_classes(p, np.uint8([0, 0, 1, 255, 1]), [0.5, 0.3, 0.2], [[0, 2, 1], [5, 0, 1], [1, 1, 0]])
    assert (found.delta, found.loss, found.right) == pytest.approx((0.8 / 3, 1.6 / 3, 2 / 3))
    assert (found.brier, found.implied) == pytest.approx(((0.08 + 0.72) / 3, (0.32 + 0.48) / 3))
    assert found.distance == pytest.approx(sum(jensenshannon(p[:, i], [1, 0, 0], 2) for i in (0, 1)) / 3)
    np.testing.assert_allclose(found.confusion, [[0.6, 0.4, 0], [0, 1, 0], [np.nan] * 3])
    assert (found.prior.delta, found.prior.loss, found.prior.brier) == pytest.approx((1.7 / 3, 4.3 / 3, 1.54 / 3))
    table = [(one.low, one.count, one.observed) for one in found.reliability]
    assert table == [(0, 4, 0), (0.2, 1, 0), (0.4, 1, 1), (0.6, 1, 0), (0.8, 1, 1), (0.9, 1, 1)]


def test_distance_matches_scipy(drawn):
    p, q = drawn[0][:, 2], drawn[1][:, 3]
    np.testing.assert_allclose(distance(p, q), jensenshannon(p, q, 2))
    assert distance(np.eye(2), np.array([[1, 1], [0, 0]])) == pytest.approx([0, 1])


def test_the_prior_scores_as_in_the_paper_and_holds_no_information():
    truth = np.repeat(np.arange(4), np.rint(PRIOR * 1000).astype(int))
    found = score_classes(np.tile(PRIOR[:, None], len(truth)), truth, PRIOR, read_loss(LOSS, NAMES))
    assert (found.delta, found.loss, found.distance) == pytest.approx((0.722, 0.503, 0.719), abs=0.015)
    assert vars(found.prior) == pytest.approx({name: getattr(found, name) for name in vars(found.prior)})
    assert all(map(math.isnan, information_kept(found, found).values()))


def test_cubes_score_as_arrays_with_classes_in_any_order(drawn):
    vague, _, truth = drawn
    order = [2, 0, 3, 1]
    scores = score(result_of(vague, order), truth_of(truth), LOSS)
    expected = score_classes(vague, truth, PRIOR, read_loss(LOSS, NAMES))
    for name, value in vars(expected.prior).items():
        assert getattr(scores.facies, name) == pytest.approx(getattr(expected, name))
        assert getattr(scores.facies.prior, name) == pytest.approx(value, abs=2e-3)
    np.testing.assert_allclose(scores.facies.confusion, expected.confusion[np.ix_(order, order)])
    assert [(one.name, one.mean.rms) for one in scores.properties] == [("porosity", pytest.approx(0.05))]


def test_results_are_compared_on_the_cells_they_share(drawn):
    vague, sharp, truth = drawn
    found = facies_comparison(result_of(vague), result_of(sharp, (3, 2, 1, 0)), truth_of(truth), LOSS)
    shared = ~np.isnan(vague + sharp)[0] & (truth != 255)
    ours, theirs = (score_classes(p[:, shared], truth[shared], PRIOR, read_loss(LOSS, NAMES)) for p in (vague, sharp))
    assert found.distance == pytest.approx(jensenshannon(vague[:, shared], sharp[:, shared], 2).mean())
    for name in ("delta", "loss", "distance"):
        prior, first, second = (getattr(side, name) for side in (ours.prior, ours, theirs))
        assert found.kept[name] == pytest.approx((prior - first) / (prior - second), abs=2e-3)


def test_the_command_prints_the_figures(drawn, monkeypatch):
    vague, sharp, truth = drawn
    monkeypatch.setattr("volinv.formats.result.open_result", {"a": result_of(vague), "b": result_of(sharp)}.get)
    monkeypatch.setattr("volinv.formats.result.open_truth", lambda url: truth_of(truth))
    ran = CliRunner().invoke(app, ["score", "a", "truth", "--against", "b", "--loss", str(LOSS)])
    out = " ".join(ran.output.split())
    assert ran.exit_code == 0
    assert f"on a wrong class {score_classes(vague, truth, PRIOR).delta:.3f}" in out
    assert "(prior) 24.2% 15.5% 38.3% 22.0%" in out
    assert "Reliability of the classes" in out
    assert "information kept, by expected loss" in out


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (truth_of(np.zeros((5, 6), np.uint8), "gas oil brine coal"), "the classes differ"),
        (truth_of(np.zeros((5, 6), np.uint8), ""), "flag_meanings"),
        (truth_of(np.full((5, 6), 7, np.uint8)), "holds 7"),
        (truth_of(np.full((5, 6), 255, np.uint8)), "no cell"),
    ],
)
def test_a_truth_of_other_classes_is_refused(drawn, truth, message):
    with pytest.raises(InputError, match=message):
        score(result_of(drawn[0]), truth)


@pytest.mark.parametrize(
    "text",
    [
        "0 0.5\n2 0",
        "0, 0.5\r\n2, 0 # dear\r\n",
        "Costs\ntrue;Shale;Sand\nsand;0,5;0\n\nshale;0;2",
        '"shale","sand"\n0,2\n0.5,0',
        "# shale sand\n0 2\n0,5 0",
        "shale\t0\t2\nsand\t0.5\t0",
    ],
)
def test_loss_tables_are_read(tmp_path, text):
    (tmp_path / "loss").write_text(text)
    assert read_loss(tmp_path / "loss", ["sand", "shale"]).tolist() == [[0, 0.5], [2, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1", "2 rows of 2"),
        ("0 1,000\n1 0", "plain numbers"),
        ("sand shale\n0 -1\n1 0", "0 or more"),
        ("sand coal\n0 1\n1 0", "it names sand, coal"),
        ("0 1\n1 0", "name the rows and columns"),
    ],
)
def test_bad_loss_tables_are_refused(tmp_path, text, message):
    (tmp_path / "loss").write_text(text)
    with pytest.raises(InputError, match=message):
        read_loss(tmp_path / "loss", ["sand", "shale"], need_names=True)
