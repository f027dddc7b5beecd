"""Text, and the horizons kept in it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import place_horizon, read_horizon, write_horizon
from volinv.formats.text import read_text

TIME = np.arange(0.0, 2000, 4)
CUBE = Geometry({"inline": np.array([10, 12]), "crossline": np.array([5, 6])}, TIME)
LINE = Geometry({"trace": np.arange(1, 4)}, TIME)


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        path = tmp_path / "table.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return saved


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(saved, encoding, end):
    assert read_text(saved(f"Blåbær µs{end}1 2{end}", encoding)) == "Blåbær µs\n1 2\n"


def test_what_is_not_text(saved, tmp_path):
    with pytest.raises(InputError, match="not a text file"):
        read_text(saved("PK\3\4\0\0\0\0 and so on"))
    with pytest.raises(InputError, match=r"none\.txt: no such file"):
        read_text(tmp_path / "none.txt")


@pytest.mark.parametrize(
    "text",
    [
        "10 5 1000.5\n12 6 1004\n",
        "  10.0\t\t5.0\t1000.5 # picked\n\n12.0\t\t6.0\t1004\nEOD\n",
        "10, 5, 1000.5\n12, 6, 1004\n10, 6,\n12, 5, NaN",
        "Top sand, 2024 picks\n\nINLINE;XLINE;TWT (ms);;\n10;5;1000,5;;\n;;;;\n12;6;1004;;\n",
        '"Crossline","Inline","Z"\n"5","10","1000,5"\n"6","12","1004"\n',
        "10 5 1000.5\n12 6 1004\n10 6 1e30\n12 5 -999.25\n99 5 1200\n11 5 1300\n10 5 1000.5",
        "# 1: X\n# 2: Y\n# 3: Inline\n# 4: Crossline\n# 5: Z\n# - - -\n7.5 8.5 10 5 1000.5\n9.5 8.5 12 6 1004\n",
        "name,time,il,xl\n,s,,\nTop,1.0005,10,5\nTop,1.004,12,6\n",
        "xline inline two way time\n5 10 1000.5\n6 12 1004\n",
        "xline inline time [s]\n5 10 1.0005\n6 12 1.004\n",
    ],
)
def test_horizon_as_people_save_it(saved, text):
    assert_array_equal(place_horizon(read_horizon(saved(text)), CUBE), [[1000.5, np.nan], [np.nan, 1004]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("inline,crossline,time\n10,5,\n12,6,", "every time is blank"),
        ("10 5 1e30", "every time is blank"),
        ("10 5 1000\n12 6 1O04", "line 2: '1O04' is not a number"),
        ("1O 5 1000\n12 6 1004", "line 1: '1O' is not a number"),
        ("10 5 1000\n12 6", "line 2: 2 values"),
        ("10 5 998\n12 6 1,004", "line 2: .* thousands or decimals"),
        ("10 5 1000\n10 5 1004", "lines 1 and 2: two times at inline 10, crossline 5"),
        ("10 5 7 8 1000", "which of its 5 columns"),
        ("x y z\n10 5 1000", "the seismic has no map coordinates"),
        ("10 5.5 1000", "5.5 in column 2 is not a line number"),
        ("inline crossline depth\n10 5 1000", "in depth"),
        ("@GRID FILE, GRID, 4\n10 5 1000", "ZMAP"),
        ("5 10 1000", "no pick lies on the seismic. The horizon has inlines 5 and crosslines 10"),
        ("1 1000", "by trace but the seismic is by inline and crossline"),
        ("il xl time_ms\n10 5 1.2", "in seconds"),
        ("10 5 -1200\n12 6 1200", "positive downward"),
    ],
)
def test_horizon_refusals(saved, text, message):
    with pytest.raises(InputError, match=rf"table\.txt.*{message}"):
        place_horizon(read_horizon(saved(text)), CUBE)


@pytest.mark.parametrize(("geometry", "time"), [(CUBE, [[900.25, np.nan], [901, 902]]), (LINE, [800, np.nan, 804.5])])
def test_horizon_round_trip(tmp_path, geometry, time):
    write_horizon(tmp_path / "top.txt", geometry, np.array(time))
    assert_array_equal(place_horizon(read_horizon(tmp_path / "top.txt"), geometry), time)


def test_public_files(public_data):
    well = Geometry({"inline": np.array([1376]), "crossline": np.array([1776])}, TIME + 1000)
    assert place_horizon(read_horizon(public_data / "heimdal/Top_Heimdal_subset.txt"), well) == 2046.9
