"""`ingest`, and its stores as seismic."""

import shutil
import warnings

import numpy as np
import pytest
import segyio
import xarray as xr
from distributed import Client
from storage_survey import write_survey

import volinv
from volinv import InputError
from volinv.cli import main
from volinv.engine import ingesting
from volinv.engine.fingerprint import digest
from volinv.engine.ingesting import ingest
from volinv.formats.segy import scan
from volinv.formats.segy.options import SegyOptions
from volinv.formats.seismic import open_source


@pytest.fixture(scope="module", autouse=True)
def client():
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=2, **settings) as client:
        yield client


@pytest.fixture
def pair(tmp_path):
    segy, store = tmp_path / "near.sgy", tmp_path / "near.zarr"
    write_survey(segy)
    ingest(segy, store)
    return segy, store


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


@pytest.mark.parametrize(("shape", "located"), [((35, 40), True), ((300,), False)])
def test_a_store_reads_as_its_segy(tmp_path, monkeypatch, shape, located):
    segy, store = tmp_path / "near.sgy", tmp_path / "near.zarr"
    values = write_survey(segy, shape, located=located)
    monkeypatch.setattr(scan, "PART_BYTES", 50_000)
    ingest(segy, store)
    monkeypatch.undo()
    xr.testing.assert_identical(volinv.open_seismic(store).load(), volinv.open_seismic(segy).load())
    region = tuple(slice(length - 9, length - 1) for length in shape)
    np.testing.assert_array_equal(open_source(store).read(region, slice(120, 135)), values[region][..., 120:135])
    with warnings.catch_warnings(action="error"):
        plain = xr.open_zarr(store)
    np.testing.assert_array_equal(plain["amplitude"], values)
    assert ("cdp_x" in plain.coords) == located


def test_parts_of_a_scan_must_agree(tmp_path, monkeypatch):
    segy = tmp_path / "near.sgy"
    write_survey(segy)
    content = bytearray(segy.read_bytes())
    content[-800 + 116 : -800 + 118] = (1000).to_bytes(2)  # the last trace's interval; a trace has 800 bytes
    segy.write_bytes(content)
    monkeypatch.setattr(scan, "PART_BYTES", 118 * 800)
    with pytest.raises(InputError, match="interval varies: 1 ms in trace 119"):
        ingest(segy, tmp_path / "near.zarr")


def test_gathers_are_stacked_and_their_angles_guard_the_store(tmp_path):
    segy, store, options = tmp_path / "gathers.sgy", tmp_path / "near.zarr", SegyOptions(angle_byte=37)
    values = np.random.default_rng(0).normal(size=(4, 3, 20)).astype(np.float32)
    spec = segyio.spec()
    spec.samples, spec.tracecount, spec.format = 4.0 * np.arange(20), 12, 5
    with segyio.create(segy, spec) as file:
        file.header = [{21: cdp, 37: angle} for cdp in range(1, 5) for angle in (10, 20, 30)]
        file.trace = values.reshape(12, 20)
    ingest(segy, store, options, angles=(10, 20))
    np.testing.assert_allclose(volinv.open_seismic(store), values[:, :2].mean(axis=1), atol=1e-6)
    with pytest.raises(InputError, match=r"angles.*--overwrite"):
        ingest(segy, store, options, angles=(20, 30))


def test_an_unfinished_store_is_refused_and_then_resumed(tmp_path, monkeypatch):
    segy, store = tmp_path / "near.sgy", tmp_path / "near.zarr"
    values = write_survey(segy)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):

        def first_only(cluster, task, *_):
            task((0, 0))
            raise KeyboardInterrupt

        patch.setattr(ingesting, "fill", first_only)
        ingest(segy, store)
    with pytest.raises(InputError, match="unfinished, with 1 of 2"):
        volinv.open_seismic(store)
    seen = []
    ingest(segy, store, progress=lambda done, total: seen.append(done))
    assert seen == [96, 120]
    np.testing.assert_array_equal(volinv.open_seismic(store), values)


@pytest.mark.parametrize("key", ["amplitude/c/0/1/1", "cdp_x/c/0/0"])
@pytest.mark.parametrize("fault", ["lost", "damaged"])
def test_a_spoilt_chunk_is_refused_and_then_mended(pair, key, fault):
    segy, store = pair
    source, chunk = open_source(store), store / key
    if fault == "lost":
        chunk.unlink()
    else:
        chunk.write_bytes(chunk.read_bytes()[:-1] + bytes([chunk.read_bytes()[-1] ^ 1]))
    with pytest.raises(InputError, match=fault):
        source.read(source.geometry.everywhere), source.coordinates(source.geometry.everywhere)
    ingest(segy, store)
    xr.testing.assert_identical(volinv.open_seismic(store).load(), volinv.open_seismic(segy).load())


def test_the_fingerprint_guards_the_store_and_follows_its_data(pair, tmp_path):
    segy, store = pair
    before = digest(str(store))
    assert digest(str(shutil.copytree(store, tmp_path / "moved.zarr"))) == before
    with pytest.raises(InputError, match="--overwrite"):
        ingest(segy, store, SegyOptions(dt=2))
    ingest(segy, store, SegyOptions(dt=2), overwrite=True)
    assert digest(str(store)) != before
    ingest(segy, store, overwrite=True)
    assert digest(str(store)) == before
    values = write_survey(segy, seed=1)
    with pytest.raises(InputError, match="changed"):
        ingest(segy, store)
    ingest(segy, store, overwrite=True)
    assert digest(str(store)) != before
    np.testing.assert_array_equal(volinv.open_seismic(store), values)


def test_the_command(tmp_path, client, capsys):
    segy, store = tmp_path / "near.sgy", tmp_path / "near.zarr"
    write_survey(segy)
    swapped = "--inline-byte", 193, "--crossline-byte", 189
    assert command("ingest", segy, store, "--scheduler", client.scheduler.address, "--dt", 2, *swapped) == 0
    assert volinv.open_seismic(store, dt=2).shape == (40, 3, 140)
    with pytest.raises(InputError, match="other SEG-Y overrides"):
        volinv.open_seismic(store, dt=4)
    assert command("info", store) == 0
    assert "2 ms, 140 samples" in capsys.readouterr().out


def test_mistakes_exit_with_2_and_delete_nothing(pair, tmp_path, client):
    segy, store = pair
    new = tmp_path / "new.zarr"
    for arguments in [
        (segy, segy, "--overwrite"),
        (segy, tmp_path, "--overwrite"),
        (store, new),
        (tmp_path / "absent.sgy", new),
        (segy, new, "--dt", "nan"),
        (segy, new, "--inline-byte", 240),
        (segy, new, "--workers", 1, "--scheduler", client.scheduler.address),
    ]:
        assert command("ingest", *arguments) == 2, arguments
    assert sorted(tmp_path.iterdir()) == [segy, store]
