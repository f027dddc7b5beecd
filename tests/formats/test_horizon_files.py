"""Horizons as interpretation tools export them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import place_horizon, read_horizon, read_map

SURVEY = Geometry({"inline": np.arange(10, 13), "crossline": np.arange(20, 24)}, np.arange(0.0, 2000, 4))
INLINE, CROSSLINE = np.meshgrid(*SURVEY.axes.values(), indexing="ij")
X, Y = 450_000.0 + 25 * (CROSSLINE - 20), 6_500_000.0 + 50 * (INLINE - 10)
TIME = 1000.25 + np.arange(12.0).reshape(3, 4) ** 2
TIME[0, 1] = np.nan


def rows(form, null=1e30):
    columns = (values.ravel().tolist() for values in (INLINE, CROSSLINE, X, Y, np.nan_to_num(TIME, nan=null)))
    picks = zip(*columns, strict=True)
    return "".join(form.format(i=i, j=j, x=x, y=y, t=t, s=t / 1000, a=t % 7 - 3) + "\n" for i, j, x, y, t in picks)


def wrapped(values, null, form, across):
    cells = [form.format(value) for value in np.nan_to_num(values, nan=null)]
    return "".join("".join(cells[i : i + across]) + "\n" for i in range(0, len(cells), across))


def zmap(width=15, null=-99999.0, nulls="-99999.0, "):
    head = f"! A grid\n@top HEADER, GRID, 2\n{width}, {nulls}, 4, 1\n3, 4, 450000.0, 450075.0, 6500000.0, 6500100.0\n"
    return head + "0.0, 0.0, 0.0\n@\n" + "".join(wrapped(one[::-1], null, f"{{:{width}.4f}}", 2) for one in TIME.T)


PROFILE = "PROFILE Top sand         TYPE 1  4      3d_ci7m.ifdf     m ms\nSNAPPING PARAMETERS 5     0 1\n"
PICK = "{x:16.8E}{y:16.8E}  0 14{t:9.2f}{j:10.2f}{j:10.2f}{j:5d} 3.4028235E+38 I{i:7d} XX"
IRAP = "-996 3 25.0 50.0\n450000.0 450075.0 6500000.0 6500100.0\n4 0.0 450000.0 6500000.0\n0 0 0 0 0 0 0\n"
FILES = {
    "lines": rows("{i} {j} {t}"),
    "xy": rows("{x} {y} {t}"),
    "csv": "Easting,Northing,TWT (ms)\n" + rows("{x},{y},{t}"),
    "xy and attributes": rows("{x}\t{y}\t{t}\t{a}\t1\t{j}"),
    "xy and lines": rows('"Top sand"\t{x}\t{y}\t{i}\t{j}\t{t}'),
    "opendtect": '# "X"\t"Y"\t"Z"\t"Amplitude"\n# - - - - -\n' + rows("{x}\t{y}\t{t}\t{a}"),
    "opendtect in lines": "# 1: X\n# 2: Y\n# 3: Z\n# 4: Seed Index\n# - - -\n" + rows("{x}\t{y}\t{t}\t1"),
    "ijxyz": "@File_Version: 4\n#Export_XY_Unit___-> meters\n" + rows("{i}.0 {j} {x} {y} {t}") + "EOD\n",
    "line and trace": "Line Trace Z\n" + rows("{i} {j} {t}", -999.25),
    "earthvision": "# Field: 1 x\n# Field: 2 y\n# Field: 3 z milliseconds\n" + rows("{x} {y} {t}"),
    "titled": "Survey North Sea\n" + rows("{i} {j} {t}"),
    "seconds": rows("{i} {j} {s}"),
    "negative": rows("{i} {j} -{t}"),
    "negative seconds": rows("{x} {y} -{s}"),
    "charisma": rows("INLINE :{i:7d} XLINE :{j:7d} {x:15.5f} {y:15.5f} {t:12.5f}"),
    "tight charisma": rows("INLINE:{i} XLINE:{j} {x} {y} {t}"),
    "iesx": PROFILE + rows(PICK, -999.25) + "EOD\n",
    "opendtect iesx": PROFILE + rows(PICK + "\n\t{t}\nEOD", -999.25).replace("EOD\n ", "EOD "),
    "irap": IRAP + wrapped(TIME.ravel(), 9999900, "{:14.4f}", 5),
    "zmap": zmap(),
    "zmap with touching fields": zmap(9, -777.0, " , -777.0"),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("horizon") / "top.txt"

    def saved(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return saved


def placed(path):
    return place_horizon(read_horizon(path), SURVEY, lambda region: (X[region], Y[region]))


@pytest.mark.parametrize("name", FILES)
def test_every_export_gives_the_same_surface(saved, name):
    assert_array_equal(placed(saved(FILES[name])), TIME)
    assert_array_equal(placed(saved("Top sand\n\n" + FILES[name].replace("\n", " \r\n\r\n"), "utf-16")), TIME)


@pytest.mark.parametrize("name", ["lines", "xy", "xy and lines", "charisma", "iesx", "irap"])
def test_decimal_commas(saved, name):
    assert_array_equal(placed(saved(FILES[name].replace(".", ","))), TIME)


@pytest.mark.parametrize("name", ["xy and lines", "ijxyz", "charisma", "iesx"])
def test_the_record_holds_what_the_file_has(saved, name):
    horizon = read_horizon(saved(FILES[name]))
    found = [horizon.inline, horizon.crossline, horizon.x, horizon.y, horizon.time]
    assert_array_equal(found, np.reshape([INLINE, CROSSLINE, X, Y, TIME], (5, -1)))
    assert horizon.trace is None
    assert dict(horizon.describe())["Picks"] == "11, and 1 null"


def test_a_rotated_irap_grid(saved):
    horizon = read_horizon(saved("-996 2 10 20\n100 110 500 520\n2 90 100 500\n0 0 0 0 0 0 0\n11 12 13 14\n"))
    assert_allclose([horizon.x, horizon.y, horizon.time], [[100, 100, 80, 80], [500, 510, 500, 510], [11, 12, 13, 14]])


def test_conversions_are_told_and_maps_keep_their_values(saved, caplog):
    path = saved("10 20 -1.5\n")
    assert read_map(path).time == -1.5
    assert not caplog.messages
    assert read_horizon(path).time == 1500
    assert ["negative" in caplog.messages[0], "seconds" in caplog.messages[1]] == [True, True]


def test_a_long_table_keeps_its_line_numbers(saved):
    lines = [f"{i} 1 1000" for i in range(5000)]
    lines[2500] = "# a comment"
    assert_array_equal(read_horizon(saved("\n".join(lines))).inline, np.delete(np.arange(5000), 2500))
    with pytest.raises(InputError, match="lines 8 and 5001"):
        read_horizon(saved("\n".join([*lines, "7 1 1004"])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows('"a"\t{x}\t{y}\t{t}') + rows('"b c"\t{y}\t{x}\t{t}'), "several horizons.*'a', 'b c'"),
        (FILES["iesx"] + FILES["iesx"].replace("Top", "Base"), "several horizons.*'Top sand', 'Base sand'"),
        (FILES["iesx"].replace("m ms", "m ft"), "in depth"),
        ("#Horizon_data_domain__-> DEPTH\n" + FILES["ijxyz"], "in depth"),
        ("X Y Z\nm m m\n" + FILES["xy"], "in depth"),
        ("X Y TVDSS\n" + FILES["xy"], "in depth"),
        ("X Y Amplitude\n" + FILES["xy"], "is no time"),
        (rows("{x} {y} {j} {t}", -999.25), "cannot tell which"),
        (rows("{i} {j} {t}", 999999), "999999 is no two-way time"),
        ("10\t20\t1\xa0000,25", "thousands separators"),
        ("10,20,1000\n#REF!,21,1004", "line 2: a blank or null in column 1"),
        (FILES["iesx"][:-4], "truncated"),
        (FILES["irap"][:-20], "truncated"),
        (FILES["zmap"][:-20], "truncated"),
        (FILES["irap"].replace("-996 3", "-996 3000000000"), "a grid may have"),
        (FILES["zmap"].replace("3, 4,", "9000, 9000,"), "holds 12 values"),
        ("FSASCI 0 1 COMPUTED 0 1e30\n1000.5 1001.5 1002.5", "CPS-3"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=rf"top\.txt.*{message}"):
        read_horizon(saved(text))


WORDS = ["", "\n", " ", ",", "-", '"', "@", "0", "9" * 9, "e300", "e-300", " nan ", " inf ", "x", ".", "#", "\t"]


@pytest.mark.filterwarnings("error")
@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(FILES)), st.randoms(use_true_random=True))
def test_damage_gives_only_clean_errors(saved, name, random):
    text = FILES[name]
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, len(text))
        text = text[:at] + random.choice(WORDS) + text[at + random.choice([0, 1, 1, 5, 40, len(text)]) :]
    try:
        assert placed(saved(text)).shape == SURVEY.shape
    except InputError as error:
        assert "top.txt" in str(error)


def test_public_horizons(public_data):
    folder = public_data / "horizons"
    inline, crossline, time = np.loadtxt(folder / "Segment_ILXL_No-header.dat", usecols=(0, 1, 2), unpack=True)
    xy = np.loadtxt(folder / "Segment_XY_No-header.dat", usecols=(0, 1))
    survey = Geometry({"inline": np.arange(370, 490), "crossline": np.arange(800, 930)}, SURVEY.time)
    fit = np.linalg.lstsq(np.column_stack([inline, crossline, np.ones(len(xy))]), xy)[0]
    x, y = np.moveaxis(
        np.stack([*np.meshgrid(*survey.axes.values(), indexing="ij"), np.ones(survey.shape)], -1) @ fit, -1, 0
    )
    expected = place_horizon(read_horizon(folder / "Segment_ILXL_No-header.dat"), survey)
    assert_array_equal(expected[inline.astype(int) - 370, crossline.astype(int) - 800], time)
    paths = list(folder.glob("Segment*"))
    assert len(paths) == 11
    for path in paths:
        found = place_horizon(read_horizon(path), survey, lambda region: (x[region], y[region]))
        holes = np.isnan(found) if "NULLs" in path.name else False
        assert_allclose(found, np.where(holes, np.nan, expected), rtol=0, atol=0.0051 if "IESX" in path.name else 0)
    assert np.isnan(read_horizon(folder / "Segment_XY_No-header_NULLs.dat").time).sum() == 4

    for path, column in (next(folder.glob("Nimitz*")), 4), (public_data / "heimdal/Top_Heimdal_subset.txt", 2):
        assert_array_equal(read_horizon(path).time, np.loadtxt(path)[:, column])
    grid = read_map(folder / "zmap_example.zmap")
    assert (grid.x[0], grid.y[0], grid.time[0], np.isnan(grid.time).sum()) == (459218.9063, 5925787, 41.8596, 3)
    for name, reason in ("ijxyz1.dat", "in depth"), ("Test_Multi_XY-and-ILXL_Z-only.dat", "green event.*blue event"):
        with pytest.raises(InputError, match=reason):
            read_horizon(folder / name)
