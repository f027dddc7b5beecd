from pathlib import Path

import pytest
from cluster_kit import Processes, bits
from distributed import Client

import volinv
from volinv.engine import synth

EXAMPLE = Path(__file__).parents[2] / "configs/oil-production.yaml"


@pytest.fixture(scope="session")
def cheap_job(tmp_path_factory):
    """Method `selection` on 192 short traces, in 12 chunks."""
    folder = tmp_path_factory.mktemp("survey")
    text = EXAMPLE.read_text().replace("base: 1616", "base: 1276")
    text = text.replace("name: selection", "name: selection\n  sampler: {effort: 0.1}")
    text = text.replace("  hpd: 0.9", "  statistics: [mean, std]")  # storing each cube costs more than inverting it
    (folder / "short.yaml").write_text(text + "chunks: {inline: 2, crossline: 8}\n")
    return synth(folder / "short.yaml", inlines=12, crosslines=16, dt=4, output=folder)


@pytest.fixture(scope="session")
def reference(cheap_job):
    """The bits of an undisturbed run on one local worker."""
    volinv.run(cheap_job, output=cheap_job.parent / "reference.zarr", workers=1)
    return bits(cheap_job.parent / "reference.zarr")


@pytest.fixture(scope="session")
def pair(tmp_path_factory, s3_server):
    """A scheduler with two workers, which tests leave as they find them."""
    cluster = Processes(tmp_path_factory.mktemp("pair"))
    try:
        cluster.add()
        cluster.add()
        with Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield cluster
    finally:
        cluster.close()


@pytest.fixture(scope="session")
def _spare(tmp_path_factory, s3_server):
    cluster = Processes(tmp_path_factory.mktemp("spare"))
    yield cluster
    cluster.close()


@pytest.fixture
def empty(_spare):
    """A scheduler with no workers."""
    yield _spare
    _spare.kill_workers()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.zarr"
