"""Revisions, SU, sample formats, numbering, delays and coordinates, on files put together byte by byte."""

import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from segy_bytes import read, segy, traces

from volinv.errors import InputError
from volinv.formats.segy import layout
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import describe_segy, open_segy, read_single_trace

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CELLS = [(inline, crossline) for inline in (10, 12, 14) for crossline in (5, 6, 7, 8)]
GRID = [{189: inline, 193: crossline} for inline, crossline in CELLS]
DATA = np.arange(1.0, 97).reshape(12, 8)
CUBE = DATA.reshape(3, 4, 8)
NOISE = np.random.default_rng(0).normal(size=(12, 257)).astype(np.float32)
REVISION_2 = {3501: ("B", 2)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.sgy"


def facts(path, **options):
    return dict(describe_segy(path, SegyOptions(**options)))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    shape=st.tuples(st.integers(2, 5), st.integers(2, 5), st.integers(2, 9)),
    origin=st.tuples(st.integers(-9, 5000), st.integers(-9, 5000)),
    steps=st.tuples(st.integers(1, 4), st.integers(1, 4)),
    sort=st.sampled_from(["inline", "crossline", "falling", "shuffled"]),
    format=st.sampled_from([*range(1, 13), 15, 16, "su"]),
    order=st.sampled_from("<>"),
    delay=st.integers(-100, 3000),
    seed=st.integers(0, 1000),
)
def test_round_trip(tmp_path_factory, shape, origin, steps, sort, format, order, delay, seed):
    warnings.filterwarnings("ignore", ".*(may be truncated|format 4)")
    rng = np.random.default_rng(seed)
    cube = rng.integers(1, 128, shape) * rng.choice([1, 1 if format in (10, 11, 12, 15, 16) else -1], shape)
    present = rng.random(shape[:2]) < 0.7
    present[:2, :2] = present[-1, -1] = True
    key = {"inline": tuple, "crossline": lambda c: c[::-1], "falling": lambda c: (-c[0], -c[1])}
    cells = sorted(np.argwhere(present).tolist(), key=key.get(sort, lambda _: rng.random()))
    headers = [{189: origin[0] + steps[0] * i, 193: origin[1] + steps[1] * j, 109: delay} for i, j in cells]
    data = [cube[i, j] for i, j in cells]
    content = traces(headers, data, 5, order) if format == "su" else segy(headers, data, format, order)

    source, values = read(tmp_path_factory.getbasetemp() / "round.trip", content)

    assert_array_equal(values, np.where(present[..., None], cube, np.nan))
    assert_array_equal(source.geometry.time, delay + 4 * np.arange(shape[2]))
    for labels, first, step, length in zip(source.geometry.axes.values(), origin, steps, shape[:2], strict=True):
        assert_array_equal(labels, first + step * np.arange(length))


@settings(derandomize=True, max_examples=250, deadline=None, database=None)
@given(
    kind=st.sampled_from(["segy", "su", "gathers"]),
    edits=st.lists(st.tuples(st.integers(0, 700), st.sampled_from([0, 1, 2, 4, 7, 127, 128, 255])), max_size=25),
    cut=st.none() | st.integers(0, 7000),
)
def test_mutated_or_cut_files_give_only_clean_errors(tmp_path_factory, kind, edits, cut):
    warnings.simplefilter("ignore", UserWarning)
    headers = [{21: cell[0], 37: cell[1]} for cell in CELLS] if kind == "gathers" else GRID
    content = bytearray(traces(GRID, DATA) if kind == "su" else segy(headers, DATA, binary=REVISION_2))
    for position, value in edits:
        content[position + (0 if kind == "su" else 3216)] = value
    path = tmp_path_factory.getbasetemp() / f"mutated.{kind}"
    path.write_bytes(content[:cut])
    with contextlib.suppress(InputError):
        facts(path)
    with contextlib.suppress(InputError):
        source = open_segy(path, SegyOptions(angle_byte=37 if kind == "gathers" else None), angles=(0, 90))
        assert source.read((slice(0, 2),) * len(source.geometry.shape)).shape[-1] == len(source.geometry.time)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("minor", "code"), [(0, "i"), (1, "H")])
def test_revision_2_with_everything(path, order, encoding, stated, minor, code):
    def blocks(*texts):
        return "".join(text.ljust(3200) for text in texts).encode(encoding)

    counts = dict.fromkeys([3505, 3529], 2 if stated else -1)
    binary = {3221: ("H", 0), 3269: ("i", 8), 3273: ("d", 62.5), 3502: ("B", minor), 3507: (code, 2)}
    binary |= REVISION_2 | {3505: ("h", counts[3505]), 3529: ("i", counts[3529])}
    content = segy(GRID, DATA, 1, order, 2, binary, between=blocks("((Some: Stanza))", "((SEG: EndText))"))
    source, values = read(path, content + blocks("((Some: Trailer))", "which goes on"))
    assert_array_equal(values, CUBE)
    assert source.geometry.dt == 0.0625


@pytest.mark.parametrize("samples", [40_000, 70_000])
def test_long_traces(path, samples):
    data = np.arange(2.0 * samples).reshape(2, -1)
    binary = {3221: ("H", samples % 2**16)} | (REVISION_2 | {3269: ("i", samples)} if samples > 2**16 else {})
    assert_array_equal(read(path, segy([{115: samples % 2**16}] * 2, data, binary=binary))[1], data)


def test_revision_0_may_keep_anything_in_later_fields(path):
    assert_array_equal(read(path, segy(GRID, DATA, binary={3505: ("h", 77), 3507: ("i", 5)}))[1], CUBE)


@pytest.mark.parametrize("order", "<>")
def test_su_whose_sample_count_reads_the_same_both_ways(path, order):
    line = [{21: cdp, 181: 0x3B83126F, 189: 0x3F800000} for cdp in range(1, 13)]  # SU keeps floats from byte 181 on
    source, values = read(path, traces(line, NOISE, order=order))
    assert_array_equal(values, NOISE)
    assert (source.geometry.dt, source.coordinates(source.geometry.everywhere)) == (4, None)
    with pytest.raises(InputError, match="byte_order"):
        read(path, traces(line, 0 * NOISE, order=order))
    assert read(path, byte_order="big" if order == ">" else "little")[0].geometry.shape == (12,)
    with pytest.raises(InputError, match="truncated"):
        read(path, traces(line, NOISE, order=order)[:-4])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("true", "label"), [(5, 1), (1, 5), (5, 0), (1, 0)])
def test_a_wrong_or_missing_format_code(path, true, label, order):
    with pytest.warns(UserWarning, match=f"look like {'IBM' if true == 1 else 'IEEE'}.*format: {true}"):
        _, values = read(path, segy(GRID, NOISE[:, 1:], true, order, binary={3225: ("h", label)}))
    assert np.allclose(values.reshape(12, -1), NOISE[:, 1:]) == (label == 0)
    assert_allclose(read(path, format=true)[1].reshape(12, -1), NOISE[:, 1:], rtol=1e-6)


def test_integers_without_a_format_code_need_the_option(path):
    with pytest.raises(InputError, match="format: N"):
        read(path, segy(GRID, DATA, 3, "<", binary={3225: ("h", 0)}))
    assert_array_equal(read(path, format=3)[1], CUBE)


@pytest.mark.parametrize("by_crossline", [False, True])
@pytest.mark.parametrize("pair", [(9, 21), (17, 13), (5, 21), (181, 185)])
def test_line_numbers_at_other_bytes_are_found(path, pair, by_crossline):
    headers = [
        {21: n + 1, 181: 500_000 + 25 * j, 185: 6_000_000 + 25 * i, pair[0]: i, pair[1]: j}
        for n, (i, j) in enumerate(CELLS)
    ]
    order = np.arange(12).reshape(3, 4).T.ravel() if by_crossline else np.arange(12)
    source, values = read(path, segy([headers[n] for n in order], DATA[order]))
    assert_array_equal(values, CUBE)
    assert facts(path)["Numbering"] == "inline at byte {}, crossline at byte {} (guessed)".format(*pair)
    assert (source.coordinates(source.geometry.everywhere) is None) == (181 in pair)


def test_line_numbers_are_found_from_a_sample_of_long_lines(path, monkeypatch):
    monkeypatch.setattr(layout, "_STRETCH_BYTES", 4 * 248)
    headers = [{21: 1 + n, 17: 1 + n // 500, 13: 1 + n % 500} for n in range(2000)]
    assert read(path, segy(headers, np.ones((2000, 2))))[0].geometry.shape == (4, 500)


def test_doubtful_line_numbers_are_pointed_out(path):
    with pytest.warns(UserWarning, match="bytes 197 and 201.*other way round"):
        assert_array_equal(read(path, segy([{197: i, 201: j} for i, j in CELLS], DATA))[1], CUBE)
    rivals = [{9: i, 21: j, 17: i + 100, 13: j + 100} for i, j in CELLS]
    with pytest.raises(InputError, match=r"9 and 21, or 17 and 13.*inline_byte"):
        read(path, segy(rivals, DATA, text=b"C 1 LINES AT 17 AND 13"))
    assert "17 and 13" in facts(path)["Problem"]
    assert facts(path)["Text header"] == "C 1 LINES AT 17 AND 13"
    assert_array_equal(read(path, inline_byte=17, crossline_byte=13)[0].geometry.axes["inline"], [110, 112, 114])
    twice = [{21: n + 1, 17: i, 13: j} for n, (i, j) in enumerate([*CELLS, CELLS[5]])]
    with pytest.raises(InputError, match="more than one trace lies at inline 12, crossline 6"):
        read(path, segy(twice, np.ones((13, 8))))


@pytest.mark.parametrize(
    "fields",
    [
        lambda n: {189: 7},
        lambda n: {189: 7, 193: 1},
        lambda n: {189: 100 + n // 2, 17: 100 + n // 2},
        lambda n: {189: 100 + n, 193: 900 - n // 2},
        lambda n: {189: 0x43000000 + n % 5, 193: 0x44000000 + n % 3},
        lambda n: {37: 100 + n % 5},
    ],
)
def test_lines_with_odd_inline_fields(path, fields):
    source, values = read(path, segy([{21: 50 + n, **fields(n)} for n in range(12)], DATA))
    assert_array_equal(source.geometry.axes["trace"], range(50, 62))
    assert_array_equal(values, DATA)


def test_traces_with_different_delays_share_one_axis(path):
    source, values = read(path, segy([{109: 108}, {109: 100}, {109: 1040, 215: -10}], DATA[:3]))
    expected = np.full((3, 10), np.nan)
    expected[0, 2:], expected[1, :8], expected[2, 1:9] = DATA[:3]
    assert_array_equal(source.geometry.time, range(100, 140, 4))
    assert_array_equal(values, expected)
    assert_array_equal(source.read((slice(0, 2),), slice(1, 4)), expected[:2, 1:4])
    source, values = read(path, delay=-8)
    assert source.geometry.time[0] == -8
    assert_array_equal(values, DATA[:3])


def test_delays_between_samples_are_interpolated(path):
    def wave(ms):
        return np.sin(2 * np.pi * 0.04 * ms)

    delays = [0, 1, 6, 11]
    source, values = read(path, segy([{109: d} for d in delays], [wave(d + 4 * np.arange(60)) for d in delays]))
    assert_allclose(values[:, 12:50], np.tile(wave(source.geometry.time[12:50]), (4, 1)), atol=2e-3)
    assert_array_equal(np.isnan(values[:, :4]).sum(axis=1), [0, 1, 2, 3])


def test_coordinates_in_feet_in_arc_seconds_and_at_other_bytes(path):
    everywhere, headers = (slice(None),) * 2, [{**header, 181: 1000, 185: 2000, 201: 7, 205: 9} for header in GRID]
    with pytest.warns(UserWarning, match="feet"):
        source, _ = read(path, segy(headers, DATA, binary={3255: ("h", 2)}))
    assert_allclose(np.array(source.coordinates(everywhere))[:, 1, 1], [304.8, 609.6])
    with pytest.warns(UserWarning, match="seconds of arc.*x_byte"):
        source, _ = read(path, segy([{**header, 89: 2} for header in headers], DATA))
    assert source.coordinates(everywhere) is None
    assert_array_equal(np.array(read(path, x_byte=201, y_byte=205)[0].coordinates(everywhere))[:, 1, 1], [7, 9])


def test_depth(path):
    read(path, segy(GRID, DATA, text=b"C 1 WATER DEPTH 80 M, SAMPLE INTERVAL: 4 MS"))
    with pytest.warns(UserWarning, match="SAMPLE INTERVAL: 4 M.*depth"):
        read(path, segy(GRID, DATA, text=b"C 1 SAMPLE INTERVAL: 4 M"))
    with pytest.raises(InputError, match="in depth"):
        read(path, traces([{29: 130}], DATA[:1]))


@pytest.mark.parametrize("step", [1, -1])
def test_a_cut_between_traces_is_told_from_a_hole(path, step):
    with pytest.warns(UserWarning, match="may be truncated.* 2 traces"):
        read(path, segy(GRID[::step][:10], DATA[:10]))
    read(path, segy([*GRID[:9], *GRID[10:]], DATA[:11]))
    read(path, segy(GRID[1:10], DATA[:9]))


def test_blank_padding_is_passed_over(path):
    assert_array_equal(read(path, segy(GRID, DATA) + bytes(2 * 272))[1], CUBE)


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_the_text_header(path, encoding):
    path.write_bytes(segy(GRID, DATA, text=("C 1 One\x1b".ljust(80) + "C 2 [two]").ljust(3200).encode(encoding)))
    assert describe_segy(path, SegyOptions())[-1] == ("Text header", "C 1 One\nC 2 [two]")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("write", [segy, traces])
def test_a_single_trace_keeps_its_negative_delay(path, write, order):
    path.write_bytes(write([{109: -12}], DATA[:1], order=order))
    assert_array_equal(read_single_trace(path), [range(-12, 20, 4), DATA[0]])
    path.write_bytes(write(GRID, DATA, order=order))
    with pytest.raises(InputError, match="holds 12 traces"):
        read_single_trace(path)
