"""Maps, default windows and offsets, on their way from the job to the method."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from engine_toy import GRID, Toy, ToyInverter, ToyJob, horizon, toy_job, toy_stacks

from volinv.engine import check, invert, open_truth, synth
from volinv.engine.fingerprint import digests
from volinv.engine.problem import pose
from volinv.errors import InputError
from volinv.formats.horizon import read_map
from volinv.job import dump_job, parse_job
from volinv.methods.protocol import Variable
from volinv.methods.settings import Map

CONFIGS = Path(__file__).parents[2] / "configs"
VALUES = (np.arange(48.0).reshape(GRID.shape) - 40) / 16  # as times, they would be refused


class Mapped(Toy):
    given: Map
    top: float | Map = 1100.0

    def maps(self):
        return (self.given,)

    def default_window(self, acquisition):
        return self.top, 1120 + acquisition.stacks[0].wavelet.end

    def bind(self, acquisition, rock_physics, request, seed):
        return MappedInverter(self, acquisition, request)


class MappedJob(ToyJob):
    method: Mapped


class MappedInverter(ToyInverter):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.truths = {"given": Variable("the map", "1", cube=False)}
        self.outputs = self.truths | {name: self.outputs[name] for name in ("echo", "misfit", "status")}

    def invert(self, data, frame):
        zeros = np.zeros(len(data))
        return self.simulate(frame)[1] | {"echo": data, "misfit": zeros, "status": zeros}

    def simulate(self, frame):
        given = frame.fields[self.settings.given.horizon]
        assert given.shape == frame.keys.shape and np.isfinite(given).all()
        return super().simulate(frame)[0], {"given": given}


def mapped_job(folder, values, **method):
    method["given"] = horizon(folder / "map.txt", values, shift=5)
    return MappedJob(seismic=toy_job().seismic, method=method, chunks={"inline": 4, "crossline": 3})


def test_a_map_arrives_unshifted_and_its_holes_have_no_data(tmp_path):
    values = np.where(VALUES == -1, np.nan, VALUES)
    job = mapped_job(tmp_path, values)
    result = invert(toy_stacks(), job).compute()
    np.testing.assert_array_equal(result.given, values)
    np.testing.assert_array_equal(result.status, np.isnan(values))
    assert result.echo.dropna("time", how="all").time.values[[0, -1]].tolist() == [1100, 1160]

    problem = pose(job, GRID)
    assert problem.chunk((slice(0, 2), slice(0, 3))).maps[job.method.given.horizon].shape == (2, 3)
    assert values.tobytes() not in pickle.dumps(problem.model)
    before = digests(job)
    assert digests(mapped_job(tmp_path, values + 1)) != before


def test_synth_and_check_lie_on_the_map(tmp_path):
    values = VALUES.copy()
    values[3, 4] = np.nan
    job = mapped_job(tmp_path, values)
    assert check(job).samples == (16, 16)
    synth(job, inlines=4, crosslines=8, dt=4, output=tmp_path / "survey")
    np.testing.assert_array_equal(open_truth(tmp_path / "survey/truth.zarr").given, values[1:5])


def test_a_default_window_may_follow_a_horizon_but_must_meet_the_maps(tmp_path):
    top = horizon(tmp_path / "top.txt", np.where(VALUES < 0, 1100, np.nan), shift=20)
    windows = pose(mapped_job(tmp_path, VALUES, top=top), GRID).windows
    np.testing.assert_array_equal(windows.count, 11 * (VALUES < 0))
    with pytest.raises(InputError, match="no trace has a window and a value in every map"):
        pose(mapped_job(tmp_path, np.where(VALUES < 0, np.nan, 1), top=top), GRID)


@pytest.mark.parametrize(("name", "value"), [("velocity_m_s", 2), ("depth", 2), ("ntg", 2), ("twt_s", 2000)])
def test_only_times_in_seconds_are_rescaled(tmp_path, name, value):
    (tmp_path / "map.txt").write_text(f"inline crossline {name}\n1 1 2\n1 2 0\n")
    assert read_map(tmp_path / "map.txt").time.tolist() == [value, 0]


def load(config, window=True, **stack):
    values = yaml.safe_load((CONFIGS / f"{config}.yaml").read_text())
    values["seismic"]["stacks"][0] = values["seismic"]["stacks"][0] | stack
    if not window:
        del values["window"]
    return parse_job(yaml.safe_dump(values, sort_keys=False), "job.yaml")


def test_only_a_method_with_a_default_may_omit_the_window():
    job = load("layers", window=False)
    window = job.window_for(job.acquisition(4))
    assert (window.top, window.base) == (1900 - 60, 2140 + 60)
    with pytest.raises(InputError, match="window: is missing"):
        load("facies", window=False)


@pytest.mark.parametrize(("ends", "square"), [([500, 1500], (1500**3 - 500**3) / 3000), ([800, 800], 800**2)])
def test_offsets_give_a_slowness(ends, square):
    job = load("layers", angle=None, offsets={"range": ends, "velocity": 2500, "time": 2000})
    near, far = job.acquisition(4).stacks
    assert near.slowness == pytest.approx(square**0.5 / (2500**2 * 2.0))
    assert (near.angles, far.slowness) == ((0, 0), None)
    assert parse_job(dump_job(job), "again") == job


@pytest.mark.parametrize(
    ("config", "angle", "changes", "message"),
    [
        ("facies", None, {}, "only method `layers`"),
        ("layers", 10, {}, "`angle` or else"),
        ("layers", None, {"time": 2}, "`time` in ms"),
        ("layers", None, {"range": [900, 100]}, "swap"),
    ],
)
def test_bad_offsets_are_refused(config, angle, changes, message):
    with pytest.raises(InputError, match=message):
        load(config, angle=angle, offsets={"range": [0, 1000], "velocity": 2500, "time": 2000} | changes)
