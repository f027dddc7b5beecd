import numpy as np
import pytest
from numpy.testing import assert_allclose

from volinv.errors import InputError
from volinv.formats.wells import read_checkshots, read_deviation

DEPTH, TIME = np.array([500.0, 1000, 2000]), np.array([500.0, 950, 1750])
INCLINATION, AZIMUTH = np.array([0.0, 10, 40]), np.array([0.0, 350, 200])


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        separator = "," if "," in header else "  "
        rows = "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        (tmp_path / "table.txt").write_text(f"{header}\n{rows}")
        return tmp_path / "table.txt"

    return write


@pytest.mark.parametrize(
    ("header", "columns", "kind"),
    [
        ("MD (m),TWT (ms)", (DEPTH, TIME), "md"),
        ("OWT [s],TVD [ft]", (TIME / 2000, DEPTH / 0.3048), "tvd"),
        ("TVDSS,TWT", (-DEPTH[::-1], -TIME[::-1] / 1000), "tvdss"),
        ("Depth,Time", (DEPTH, TIME), "md"),
        ("Depth (m TVDSS),Time (ms OWT)", (DEPTH, TIME / 2), "tvdss"),
        ("TVD,One way time\nft,s", (DEPTH / 0.3048, TIME / 2000), "tvd"),
        ("VERSION 1\nBEGIN HEADER\nZ\nTWT picked\nWell\nEND HEADER", (-DEPTH, -TIME, ['"A 1"'] * 3), "tvdss"),
        ("TVD,TWT", (DEPTH / 0.3048, TIME), "tvd"),
        ("TVDSS,MD,TVD,TWT", (DEPTH - 90, DEPTH, DEPTH - 60, TIME), "md"),
        ("Curve Name  TVD  TVDSS  Two Way Time", (["CKS"] * 3, DEPTH, 25 - DEPTH, TIME), "tvd"),
        ("MD,TWT", ([500, 500, 700, 1000, 2000], [499, 501, -999.25, 950, 1750]), "md"),
    ],
)
def test_checkshots(table, header, columns, kind):
    shots = read_checkshots(table(header, *columns))
    assert_allclose(shots.depth, DEPTH)
    assert_allclose(shots.time, TIME)
    assert shots.kind == kind
    assert dict(shots.describe())["interval velocity"] == "2222 to 2500 m/s"


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("", (DEPTH, TIME), "cannot tell which"),
        ("TVD (m),TWT (s)", (DEPTH, TIME), "a unit is wrong"),
        ("TVD (m),OWT (ms)", (DEPTH, TIME), "one-way and two-way"),
        ("TVD (m),Time (ms)", (DEPTH, TIME / 2), "two-way ms, or m and one-way ms"),
        ("TVD,TWT", (DEPTH, [500, 450, 1750]), "line 3: the time does not rise"),
        ("TVD,TWT", (DEPTH, [500, 510, 1750]), "line 3: the velocity is 100000 m/s"),
        ("TVD,TWT", ([500, 500, 2000], TIME), "disagree"),
        ("TVD,TWT", ([500], [500]), "at least two"),
        ("Well,TVD,TWT", ("AAB", DEPTH, TIME), "several wells"),
    ],
)
def test_checkshot_refusals(table, header, columns, message):
    with pytest.raises(InputError, match=message):
        read_checkshots(table(header, *columns))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", (DEPTH, INCLINATION, AZIMUTH)),
        ("Survey of well 7", (DEPTH[::-1], INCLINATION[::-1], AZIMUTH[::-1])),
        ("# MD TVD AZIM INCL", (DEPTH, DEPTH, AZIMUTH, INCLINATION)),
        ("Depth (ft),Inc (rad),Azi (°)", (DEPTH / 0.3048, np.radians(INCLINATION), ["", -10, -160])),
    ],
)
def test_deviation(table, header, columns):
    survey = read_deviation(table(header, *columns))
    assert_allclose([survey.depth, survey.inclination, survey.azimuth], [DEPTH, INCLINATION, AZIMUTH])
    assert dict(survey.describe())["inclination"] == "0 to 40 degrees"


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("", (DEPTH, AZIMUTH, INCLINATION), "no plausible inclination"),
        ("", (DEPTH, DEPTH, INCLINATION, AZIMUTH), "cannot tell which"),
        ("MD,DX,DY", (DEPTH, INCLINATION, AZIMUTH), "cannot tell which"),
        ("", (DEPTH, np.radians(INCLINATION), np.radians(AZIMUTH)), "radians"),
        ("# depths in feet\nMD,INC,AZI", (DEPTH, INCLINATION, AZIMUTH), "mentions feet"),
        ("", ([1, 1, 2], INCLINATION, AZIMUTH), "two different stations"),
        ("", ([1, 3, 2], INCLINATION, AZIMUTH), "line 4: the depths turn back"),
    ],
)
def test_deviation_refusals(table, header, columns, message):
    with pytest.raises(InputError, match=message):
        read_deviation(table(header, *columns))
