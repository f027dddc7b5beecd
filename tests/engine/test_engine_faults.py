import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from engine_toy import FAILS, ToyInverter, toy_job, toy_stacks, write_stacks

from volinv.cli import main
from volinv.engine import invert, open_result, run, tasks
from volinv.engine.piece import Piece
from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.result_store import Store

pytestmark = pytest.mark.usefixtures("client")


@pytest.fixture
def job(tmp_path):
    write_stacks(tmp_path, toy_stacks())
    return toy_job(tmp_path, chunks={"inline": 3, "crossline": 8})


def test_a_trace_at_which_the_method_raises_fails_alone(job, monkeypatch):
    def fragile(self, data, frame, sound=ToyInverter.invert):
        if (data == 7).any():
            raise np.linalg.LinAlgError
        return sound(self, data, frame)

    stacks = toy_stacks()
    expected = invert(stacks, job).compute()
    stacks[0, 1, 2, 30] = stacks[0, 3:, :, 30] = 7  # one trace, and a whole chunk
    monkeypatch.setattr(ToyInverter, "invert", fragile)
    result, bad = invert(stacks, job).compute(), (stacks == 7).any(["stack", "time"])
    assert (result.status == 3 * bad).all()
    xr.testing.assert_equal(result.draws, expected.draws.where(~bad))


def test_a_bug_that_fails_every_trace_is_an_error(job, monkeypatch):
    monkeypatch.setattr(ToyInverter, "invert", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run(job)
    assert not Store(job.output.path).done().any()


def test_a_run_in_which_every_trace_fails_is_an_error(job, tmp_path):
    write_stacks(tmp_path, 0 * toy_stacks() + FAILS)
    with pytest.raises(InputError, match=r"every trace .* failed"):
        run(job)


def test_a_lost_object_is_not_read_as_blank(job, tmp_path, capsys):
    def info():
        with pytest.raises(SystemExit) as stop:
            main(["info", job.output.path])
        return stop.value.code, "".join(capsys.readouterr())

    run(job)
    assert "finished: 2 of 2 chunks (100%)" in info()[1]
    next((tmp_path / "out.zarr/clock/c/1/0").iterdir()).unlink()
    result = open_result(job.output.path)
    assert result.clock[:3].count() == 24 * 26
    with pytest.raises(InputError, match="has lost the object clock/c/1/0"):
        result.clock.load()
    assert "unfinished: 1 of 2 chunks (50%)" in info()[1]
    (tmp_path / "out.zarr/status/c/0/0").write_bytes(b"damaged")
    status, text = info()
    assert status == 2 and "a stored chunk is damaged" in text


@pytest.mark.parametrize("withdrawn", [True, False])
def test_a_chunk_that_lands_in_another_jobs_result_does_not_count(job, tmp_path, monkeypatch, withdrawn):
    """The loser has passed its last check when the winner runs from start to end; it may then be killed, too."""
    winner = job.model_copy(update={"seed": 1})
    expected = run(winner).load()
    out, won = tmp_path / "out.zarr", (tmp_path / "out.zarr").rename(tmp_path / "won.zarr")

    def overtaken(*arguments, save=Piece.save):
        out.rename(tmp_path / "lost.zarr")
        won.rename(out)
        save(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Piece, "save", overtaken)
        if not withdrawn:
            patch.setattr(tasks, "withdraw_if_ousted", lambda *_: None)
        with pytest.raises(InputError, match="another run has taken over"):
            run(job)
    assert Store(out).done().all() != withdrawn
    xr.testing.assert_equal(run(winner), expected)


@dataclass(frozen=True)
class Vast:
    url: str
    geometry = Geometry({"inline": np.arange(4000), "crossline": np.arange(4000)}, 4.0 * np.arange(1500))

    def read(self, region, samples):
        return np.ones((*(part.stop - part.start for part in region), samples.stop - samples.start), np.float32)

    def coordinates(self, region):
        return None


def test_a_survey_of_16_million_traces_starts_in_little_memory_with_few_tasks(job, tmp_path, monkeypatch, client):
    def look(done, total):
        if done:
            raise InterruptedError(total, len(client.cluster.scheduler.tasks))

    monkeypatch.setattr("volinv.engine.stacks.open_source", lambda path, *options: Vast(path))
    tracemalloc.start()
    try:
        with pytest.raises(InterruptedError) as stop:
            run(toy_job(tmp_path), progress=look)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    total, known = stop.value.args
    assert total == 16_000_000 and known <= 4 and peak < 150e6
