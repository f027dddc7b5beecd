"""The reader, on files written by segyio and then bent or broken."""

import pickle
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.segy import layout
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.samples import IBM, decode
from volinv.formats.seismic import open_seismic, open_source

SAMPLES = 8
TRACE_BYTES = 240 + 4 * SAMPLES
GRID = [{189: inline, 193: crossline} for inline in (10, 12, 14) for crossline in (5, 6, 7, 8)]


def ramp(traces):
    return np.arange(1, traces * SAMPLES + 1, dtype=np.float32).reshape(traces, SAMPLES)


@pytest.fixture
def make(tmp_path):
    """Write a trace for each dict of header values by byte, then `patch` the file: {byte: (struct code, value)}."""

    def make(headers=GRID, data=None, format=5, endian="big", patch=None):
        path = tmp_path / "stack.sgy"
        spec = segyio.spec()
        spec.samples, spec.tracecount, spec.format, spec.endian = 4.0 * np.arange(SAMPLES), len(headers), format, endian
        with segyio.create(path, spec) as file:
            for number, values in enumerate(ramp(len(headers)) if data is None else data):
                file.header[number] = {115: SAMPLES, 117: 4000, **headers[number]}
                file.trace[number] = values.astype(file.dtype)
        content = bytearray(path.read_bytes())
        for byte, (code, value) in (patch or {}).items():
            struct.pack_into(">" + code, content, byte - 1, value)
        path.write_bytes(content)
        return path

    return make


def everything(path, **options):
    source = open_source(path, SegyOptions(**options))
    return source.read(source.geometry.everywhere)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("format", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_sample_formats(make, format, endian):
    data = ramp(12) - (0 if format >= 10 else 50)
    assert_array_equal(everything(make(data=data, format=format, endian=endian)), data.reshape(3, 4, SAMPLES))


def test_ibm_floats_agree_with_segyio(make):
    rng = np.random.default_rng(0)
    path = make(data=rng.normal(size=(12, SAMPLES)) * 10.0 ** rng.integers(-30, 30, (12, SAMPLES)), format=1)
    assert_array_equal(everything(path), segyio.tools.cube(path))


def test_ibm_floats_need_not_be_normalised():
    words = np.array([0x42010000, 0xC276A000, 0x46000001, 0x7F000000, 0x7FFFFFFF], ">u4")
    assert_array_equal(decode(words, IBM), [1, -118.625, 1, 0, np.inf])


def test_ieee_labelled_as_ibm_gives_a_warning(make):
    data = np.random.default_rng(0).normal(size=(100, SAMPLES))
    with pytest.warns(UserWarning, match="look like IEEE"):
        open_source(make([{}] * 100, data, patch={3225: ("h", 1)}))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("order", ["inline", "crossline", "falling", "snake", "shuffled"])
def test_holed_grids_in_any_order(make, monkeypatch, order, seed):
    monkeypatch.setattr(layout, "BATCH_BYTES", 7 * TRACE_BYTES)
    rng = np.random.default_rng(seed)
    present = rng.random((6, 9)) < 0.4 + 0.2 * seed
    present[0, 0] = present[1, 1] = present[-1, -1] = True
    keys = {
        "inline": lambda i, j: (i, j),
        "crossline": lambda i, j: (j, i),
        "falling": lambda i, j: (-i, -j),
        "snake": lambda i, j: (i, j * (-1) ** i),
        "shuffled": lambda i, j: rng.random(),
    }
    cells = sorted(np.argwhere(present).tolist(), key=lambda cell: keys[order](*cell))
    expected = np.full((6, 9, SAMPLES), np.nan)
    expected[tuple(np.transpose(cells))] = ramp(len(cells))

    source = open_source(make([{189: 100 + 2 * i, 193: -6 + 3 * j} for i, j in cells]))

    assert_array_equal(source.geometry.axes["inline"], range(100, 111, 2))
    assert_array_equal(source.geometry.axes["crossline"], range(-6, 19, 3))
    assert_array_equal(source.read(source.geometry.everywhere), expected)
    assert_array_equal(source.read((slice(2, 5), slice(3, None)), slice(1, 4)), expected[2:5, 3:, 1:4])


@pytest.mark.parametrize(
    ("cdps", "labels", "rows"), [([24, 22, 18], [18, 20, 22, 24], [3, 2, 0]), ([0] * 3, [1, 2, 3], [0, 1, 2])]
)
def test_a_line_is_labelled_by_cdp_or_counted(make, cdps, labels, rows):
    line = open_seismic(make([{21: cdp} for cdp in cdps]))
    assert line.dims == ("trace", "time")
    assert_array_equal(line.trace, labels)
    assert_array_equal(line[rows], ramp(3))
    assert line.cdp_x.isnull().all()


def test_dead_traces_are_nan_but_muted_samples_are_not(make):
    data = ramp(13)
    data[1] = data[2, :4] = 0
    source = open_source(make([{**GRID[0], 29: 2, 109: 99}, *GRID[1:], {29: 2}], data))
    assert source.geometry.shape == (3, 4)
    assert_array_equal(source.read((slice(0, 1), slice(None)), slice(0, 2))[0, :, 0], [np.nan, np.nan, 0, 25])


@pytest.mark.parametrize(("delay", "scalar", "start"), [(100, 0, 100), (1005, -10, 100.5), (-2, 10, -20), (8, 77, 8)])
def test_delay(make, delay, scalar, start):
    path = make([{**header, 109: delay, 215: scalar} for header in GRID])
    assert_array_equal(open_source(path).geometry.time, start + 4 * np.arange(SAMPLES))


@pytest.mark.parametrize(("byte", "scalar", "factor"), [(181, -100, 0.01), (181, 0, 1), (73, 10, 10)])
def test_coordinates(make, byte, scalar, factor):
    headers = [{**header, 71: scalar, byte: 1000 + n, byte + 4: 7000} for n, header in enumerate(GRID)]
    cube = open_seismic(make(headers[1:]))
    assert_allclose(cube.cdp_x[0], factor * np.array([np.nan, 1001, 1002, 1003]))
    assert_allclose(cube.cdp_y[2], factor * 7000)


def test_interval_from_the_valid_header_or_the_option(make):
    assert open_source(make(patch={3217: ("h", 0)})).geometry.dt == 4
    assert open_source(make(patch={3217: ("h", 2000)}), SegyOptions(dt=3)).geometry.dt == 3
    assert open_source(make(patch={3501: ("B", 2), 3273: ("d", 62.5)})).geometry.dt == 0.0625


@pytest.mark.parametrize("wrong", [0, 9, 76])  # 76 samples would make exactly six traces
def test_sample_count_that_fits_the_file(make, wrong):
    assert_array_equal(everything(make(patch={3221: ("h", wrong)})), ramp(12).reshape(3, 4, SAMPLES))


def test_extended_text_headers_are_skipped(make):
    path = make(patch={3505: ("h", 2)})
    content = path.read_bytes()
    path.write_bytes(content[:3600] + b" " * 6400 + content[3600:])
    assert_array_equal(everything(path), ramp(12).reshape(3, 4, SAMPLES))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"headers": [*GRID, GRID[6]]}, "more than one trace lies at inline 12, crossline 7"),
        ({"headers": [{**GRID[0], 37: angle} for angle in range(3)]}, "gathers"),
        ({"headers": [{37: angle} for angle in range(3)]}, "gathers"),
        (
            {"headers": [{9: header[189], 13: header[193]} for header in GRID]},
            "bytes 9 and 13.*shot gathers.*inline_byte",
        ),
        ({"headers": [*GRID, {189: 2**31 - 1, 193: -(2**31)}]}, "13 traces over a grid"),
        ({"headers": [*GRID[:-1], {**GRID[-1], 109: 30000, 215: 10000}]}, "time axis of 75,000,008 samples.*delay"),
        ({"headers": [*GRID[:-1], {**GRID[-1], 117: 2000}]}, "interval varies"),
        ({"headers": [*GRID[:-1], {**GRID[-1], 115: 5}]}, "sample count varies"),
        ({"headers": [{29: 25}]}, "in depth"),
        ({"headers": [{29: 2}]}, "every trace is marked dead"),
        ({"patch": {3217: ("h", 2000)}}, "2 ms in the file's header and 4 ms.*dt"),
        ({"patch": {3217: ("h", 0), 3717: ("h", 0)}}, "0 ms.*dt"),
        ({"patch": {3225: ("h", 0)}}, "no sample format code"),
        ({"patch": {3225: ("h", 99)}}, "no sample format code.*format: N"),
        ({"patch": {3221: ("h", 1), 3715: ("h", 0)}, "headers": [{}] * 61}, "only one sample"),
        ({"patch": {3501: ("B", 2), 3269: ("i", 2**31 - 1), 3715: ("h", 0)}}, "sample count from 1 to"),
        ({"patch": {3225: ("h", 4)}}, "fixed point"),
        ({"patch": {3501: ("B", 1), 3505: ("h", -1)}}, "extended text headers"),
        ({"patch": {3501: ("B", 2), 3507: ("i", 2**31 - 1)}}, "extra trace headers"),
        ({"patch": {3501: ("B", 2), 3529: ("i", 2**31 - 1)}}, "trailer"),
        ({"patch": {3501: ("B", 2), 3513: ("Q", 13)}}, "truncated"),
    ],
)
def test_refusals_name_file_and_cause(make, change, message):
    with pytest.raises(InputError, match=rf"stack\.sgy: .*{message}"):
        open_source(make(**change))


@pytest.mark.parametrize("length", [0, 3000, 3600, 3900, -1])
def test_truncated(make, length):
    path = make()
    source = open_source(path)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match="truncated"):
        open_source(path)
    with pytest.raises(InputError, match="shrunk"):
        source.read(source.geometry.everywhere)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mutated_headers_give_only_clean_errors(make):
    path = make(patch={3501: ("B", 2)})
    content = np.frombuffer(path.read_bytes(), np.uint8)
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(150):
        mutated = content.copy()
        mutated[rng.integers(3200, 4200, 6)] = rng.integers(0, 256, 6)
        path.write_bytes(mutated)
        try:
            everything(path)
        except InputError:
            refused += 1
    assert 0 < refused < 150


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"none\.sgy: no such file"):
        open_source(tmp_path / "none.sgy")
    with pytest.raises(InputError, match="folder"):
        open_source(tmp_path)


def test_a_source_travels_to_other_folders_and_threads(make, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    pickled = pickle.dumps(open_source(make().name))
    monkeypatch.chdir(tmp_path.parent)
    with ThreadPoolExecutor(3) as pool:
        rows = pool.map(pickle.loads(pickled).read, [(slice(row, row + 1), slice(None)) for row in range(3)])
    assert_array_equal(np.concatenate(list(rows)), ramp(12).reshape(3, 4, SAMPLES))


def test_open_seismic_is_lazy_and_chunked(make, monkeypatch):
    monkeypatch.setattr("volinv.formats.seismic._CHUNK_SAMPLES", 3 * SAMPLES)
    cube = open_seismic(make())
    assert cube.chunks == ((1, 1, 1), (3, 1), (SAMPLES,))
    assert cube.sel(inline=12, crossline=8, time=4).compute() == ramp(12)[7, 1]
    assert_array_equal(cube, ramp(12).reshape(3, 4, SAMPLES))
