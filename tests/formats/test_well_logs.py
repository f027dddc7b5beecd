import codecs

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.wells import describe_well, is_well, read_well, reading, sheet

NAN = np.nan
ROWS = "1000 100 2.2\n1000.5 80 2.3\n1001 50 2.4\n"
VP = [3048, 3810, 6096]


def las(data=ROWS, curves="DEPT.M DT.US/F RHOB.G/C3", well="", version="VERS. 2.0 :\nWRAP. NO :"):
    names = "".join(f"{curve} : \n" for curve in curves.split())
    return f"~Version\n{version}\n~Well\nNULL. -999 :\n{well}\n~Curve\n{names}~A\n{data}"


def log(header, *columns):
    """A table with depths in m and twelve or more rows."""
    rows = np.column_stack([np.resize(column, max(12, np.size(column))) for column in columns])
    return f"MD (m),{header}\n" + "".join(f"{i},{','.join(map(str, row))}\n" for i, row in enumerate(rows))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "well.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_well(path, **options)

    return read


def test_names_units_and_header(read):
    header = "WELL. 007 : name\nEKB.FT 100 :\nX.M 450000 :\nY.M 6500000 :"
    curves = "DEPT.FT DTCO.US/F DTS.US/M RHOB.K/M3 PHIE.% SW.V/V GR.GAPI RT.OHMM TVD.FT OWT.S"
    well = read(las("1000 100 500 2200 25 0.4 60 7 900 0.2\n", curves, header))
    expected = {"vp": 3048, "vs": 2000, "density": 2.2, "porosity": 0.25, "water_saturation": 0.4, "gamma_ray": 60}
    expected |= {"RT": 7, "tvd": 274.32, "time": 400}
    assert {name: curve.item() for name, curve in well.items()} == pytest.approx(expected)
    assert well.depth.item() == pytest.approx(304.8)
    assert well.vp.attrs == {"units": "m/s", "long_name": "P-wave velocity", "source": "DTCO [US/F]"}
    assert well.attrs == {"name": "007", "datum": pytest.approx(30.48), "x": 450000, "y": 6500000, "notes": []}
    assert dict(describe_well(well))["vp"] == "3048 to 3048 m/s, from DTCO [US/F], 0 missing"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings(read, tmp_path, encoding, end):
    text = las(curves="DEPT.M DT.µs/ft RHOB.g/cm³", well="WELL. Blåbær :").replace("\n", end)
    well = read(codecs.encode(text, encoding))
    assert_allclose(well.vp, VP)
    assert well.attrs["name"] == "Blåbær"
    assert is_well(str(tmp_path / "well.txt"))


@pytest.mark.parametrize(
    "null", ["-999", "-999.25", "-9999", "*****", "NaN", "-1.#IND00", "1e30", "(null)", "ERR", "0"]
)
def test_nulls(read, null):
    assert_allclose(read(las(ROWS.replace(" 80 ", f" {null} "))).vp, [3048, NAN, 6096])


def test_a_depth_may_equal_the_null(read):
    well = read(las(ROWS.replace("2.3", "1000.5")).replace("-999", "1000.5"))
    assert_array_equal(well.depth, [1000, 1000.5, 1001])
    assert_array_equal(well.density, [2.2, NAN, 2.4])


def test_values_that_touch(read):
    well = read(las("1000  100.0    2.2\n1001   80.0-999.25\n1002 *************\n"))
    assert_allclose(well.vp, [3048, 3810, NAN])
    assert_allclose(well.density, [2.2, NAN, NAN])


@pytest.mark.parametrize(
    "text",
    [
        las(ROWS.replace(" ", "\n"), version="VERS. 2.0 :\nWRAP. YES :"),
        las(ROWS.replace(" ", "\n")),
        las("1000\n100 2.2\n1000.5\n80 2.3\n1001\n50 2.4\n", version="VERS. 1.2 :\nWRAP. YES :"),
        las(ROWS.replace(".", ",")),
        las("".join(reversed(ROWS.splitlines(True)))),
        las(ROWS + "1000.5 70 2.0\n"),
        las("1000.5 -999 2.3\n" + ROWS),
        las(ROWS.replace(" ", ","), version="VERS. 3.0 :\nDLM. COMMA :")
        .replace("~Curve", "~Core_Definition\nTOP.M :\n~Core_Data\n5\n~Log_Definition")
        .replace("~A", "~Log_Data | Log_Definition"),
        "MD (m);DT \uff08us/ft\uff09;RHOB\n1.000;100;2,2\n1000,5;80;2,3\n1.001;50;2,4\n".replace("80", "\uff18\uff10"),
        las(curves="DEPT.M DT.\u00c2\u00b5s/ft RHOB.G/C3"),
        "DEPTH,DT,RHOB\nm,us/ft,g/cc\n" + ROWS.replace(" ", ","),
        "Well 7, 2020\n\nDepth [m];dt (us/ft);Rhob\n" + ROWS.replace(" ", ";").replace(".", ","),
        "# depth_m dt_us_ft rhob_g_cc\n" + ROWS + "EOD\n",
        "Measured Depth (m)  DT (us/ft)  RHOB\n" + ROWS,
        "Zone\tWell\tTool\tDepth (m MD)\tDT\tRHOB\n"
        + "".join(f"Top A\tW\tx\t{r}\n" for r in ROWS.replace(" ", "\t").splitlines()),
        'MD (m),DT,RHOB\n"1,000.0",100,2.2\n"1,000.5",80,2.3\n"1,001.0",50,2.4\n',
        "MD (m);DT;RHOB\n1.000;100;2,2\n1.000,5;80;2,3\n1.001;50;2,4\n",
    ],
)
def test_layouts(read, tmp_path, text):
    well = read(text)
    assert_array_equal(well.depth, [1000, 1000.5, 1001])
    assert_allclose(well.vp, VP)
    assert_allclose(well.density, [2.2, 2.3, 2.4])
    assert is_well(str(tmp_path / "well.txt"))


def test_las_1_2_has_the_name_after_the_colon(read):
    assert read(las(well="WELL. WELL: North 1", version="VERS. 1.2 :")).attrs["name"] == "North 1"


@pytest.mark.parametrize(("unit", "metres"), [("M", 1), ("F", 0.3048), ("feet", 0.3048), (".1IN", 0.00254)])
def test_depth_units(read, unit, metres):
    text = las().replace("DEPT.M", f"DEPT .{unit}")
    assert_allclose(read(text).depth, np.array([1000, 1000.5, 1001]) * metres)
    assert_allclose(read(text, units={"depth": "ft"}).depth[0], 304.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las(ROWS.replace(" 80", "")), "line 13: 2 values for the 3 curves"),
        (las(ROWS[:-5]), "cut short"),
        (las(ROWS[:-3], well="STOP.M 1100 :"), "cut short"),
        (las(curves="DEPT.M DT.US/F"), "3 values for the 2 curves"),
        (las("1000\n100\n1000.5\n80 2.3\n1001\n50 2.4\n"), "wrapped"),
        (las("1000\n100\n1000.5\n80\n2.3\n1001\n2.4\n1001.5\n2.5\n"), "wrapped"),
        (las(""), "no data"),
        (las() + las(), "second set"),
        (las(curves="TIME.MS DT.US/F RHOB.G/C3"), "indexed by time"),
        (las(curves="DEPT.MS DT.US/F RHOB.G/C3"), "indexed by time"),
        (las(curves="TVDSS.M DT.US/F RHOB.G/C3"), "vertical depth.*depth: TVDSS"),
        (las().replace("DEPT.M :", "DEPT.M : True vertical depth"), "vertical depth"),
        ("Depth (m TVD),DT,RHOB\n1,100,2.2\n", "vertical depth"),
        (las(well="STRT.FT 1000 :"), "STRT is in ft"),
        (las(ROWS.replace("100", "-100").replace(" -", " ")), "negative"),
        ("DEPTH DT RHOB\n" + ROWS, "metres or feet.*units: {depth: m}"),
        ("MD (m);VP\n1;2,380\n2;2,400\n", "thousands or decimals"),
        ("WELL,MD (m),GR\nA,1,50\nB,2,60\n", "several wells"),
        (log("VP (km/s)", [110, 120]), "contradict the unit km/s.*units: {vp: us/ft}"),
        (log("DT (us/m)", [125, 130]), "units: {vp: us/ft}"),
        (log("DT (us/ft)", [330, 340]), "units: {vp: us/m}"),
        (log("VP (m/s),DTS (us/m)", 3000, 190), "units: {vs: us/ft}"),
        (log("VP (m/s),DTS (us/ft)", 3000, 620), "given vp"),
        (log("RHOB (g/cc)", 2300), "units: {density: kg/m3}"),
        (log("PHIE (%)", [0.1, 0.3]), "units: {porosity: v/v}"),
        (log("SW (v/v)", [30, 100]), 'units: {water_saturation: "%"}'),
        (log("DT", 190), "no unit.*us/ft or us/m"),
        (log("FACIES", [1, 1.5]), "not a class code"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_overrides_settle_a_contradiction(read):
    text = log("VP (km/s),VS (km/s)", 100, 200)
    assert_allclose(read(text, units={"vp": "us/ft", "VS": "US/F"}).vs, 1524)
    well = read(text, units={"vp": "us/ft"}, curves={"vs": None})
    assert "vs" not in well
    assert_array_equal(well.VS, 200)
    for options, message in [
        ({"units": {"vp": "m/s"}}, "contradict"),
        ({"units": {"vp": "knots"}}, "not a known unit"),
        ({"units": {"porosity": "%"}}, "`units` names 'porosity'"),
        ({"curves": {"vp": "DT"}}, "no curve 'DT'"),
    ]:
        with pytest.raises(InputError, match=message):
            read(text, **options)


def test_spikes_become_missing(read):
    well = read(log("VP (m/s)", [3000] * 18 + [90000, -5]))
    assert_array_equal(well.vp, [3000] * 18 + [NAN, NAN])
    assert well.attrs["notes"] == ["VP: 2 impossible values taken as missing, the first on line 20"]


def test_missing_units_follow_from_the_values(read):
    well = read("DEPTH,VP,VS,RHO,PHI,SW\n10,2.5,1200,2200,25,0.5\n11,2.6,1300,2300,20,1\n")
    assert_allclose(well.isel(depth=0).to_dataarray(), [2500, 1200, 2.2, 0.25, 0.5])
    assert len(well.attrs["notes"]) == 6


def test_choosing_curves(read):
    text = log("PHIT,PHIE,NPHI,TVD (m),SO,vs (ft)", 0.3, 0.2, 0.4, np.arange(12) + 5, 0.6, 9000)
    well = read(text)
    assert list(well) == ["porosity", "tvd", "PHIT", "NPHI", "SO", "vs_raw"]
    assert_array_equal(well.porosity, 0.2)
    assert "porosity is PHIE, not PHIT" in " ".join(well.attrs["notes"])
    well = read(text, curves={"porosity": "phit", "depth": "tvd", "oil": "so"})
    assert (well.porosity[0], well.depth[0], well.oil[0], well.PHIE[0]) == (0.3, 5, 0.6, 0.2)


def test_text_columns_and_named_classes(read):
    well = read('MD (m),Facies,Zone\n1,Shale,"A, upper"\n2,Oil sand,007x\n3,,\n4,shale,B\n')
    assert_array_equal(well.facies, [1, 0, NAN, 1])
    assert well.facies.attrs["classes"] == ["Oil sand", "Shale"]
    assert list(well.Zone.values) == ["A, upper", "007x", "", "B"]


@pytest.mark.parametrize("content", [b"", b"\0\1\2" * 999, b"X Y Z\n1 2 3\n", b"MD,TWT,Velocity\n1,2,3\n", b"a: 1\n"])
def test_other_files_are_no_wells(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    assert not is_well(str(tmp_path / "file"))
    assert not is_well(str(tmp_path))


@pytest.mark.parametrize(("module", "limit"), [(reading, "MAX_BYTES"), (sheet, "MAX_COLUMNS"), (sheet, "MAX_VALUES")])
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="are not read"):
        read(las())
