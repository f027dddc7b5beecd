import io

import lasio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from volinv.errors import InputError
from volinv.formats.text import read_text
from volinv.formats.wells import is_well, read_checkshots, read_deviation, read_well

REFUSED = {
    "contradict the unit": "well_5 sample_curve_api sample_2.0-small-neg-values index_null sample_rev "
    "null_policy_(null) null_policy_9999 null_policy_ERR null_policy_dashes",
    "but STRT is in": "issue-264-dot-delimiter null_policy_runon issue92",
    "indexed by time": "sample_2.0_based skip_data_section_comments",
    "is named as a depth": "Good_File_(SS)",
    "every row has the same": "alog",
    "no ~Curve section": "barebones2",
    "no ~A section": "header_only issue79",
    "no data": "blank_line missing_a_section",
    "values for the": "excess_curves issue83 sample_write_sect_widths_12",
}
REASONS = {name: reason for reason, names in REFUSED.items() for name in names.split()}
# lasio fails on the stars, and reads -1.#IND as -1.
BY_RAW_TEXT = {"sample_lastcolblanked": ("ILD", [105.6, np.nan, 105.6]), "null_policy_ind": ("CN", [np.nan] * 10)}
SCALES = {"f": 0.3048, "ft": 0.3048, "feet": 0.3048, ".1in": 0.00254, "k/m3": 1e-3, "k/m": 1e-3, "km/s": 1e3}


def test_every_las_file_agrees_with_lasio_or_is_refused(public_data):
    for path in sorted(public_data.glob("las/**/*.las")) + sorted(public_data.glob("heimdal/*.las")):
        assert is_well(str(path)), path
        if reason := REASONS.get(path.stem.replace(" ", "_")):
            with pytest.raises(InputError, match=reason):
                read_well(path)
            continue
        well = read_well(path)
        if path.stem in BY_RAW_TEXT:
            name, values = BY_RAW_TEXT[path.stem]
            assert_array_equal(well[name], values)
            continue
        curves = lasio.read(io.StringIO(read_text(path)), mnemonic_case="preserve", ignore_header_errors=True).curves
        assert len(curves) == len(well.variables), path
        unmatched = list(well.variables.items())
        columns = []
        for curve in curves:
            mnemonic = curve.original_mnemonic or "UNKNOWN"
            columns.append(next(item for item in unmatched if item[1].attrs["source"].split(" [")[0] == mnemonic))
            unmatched = [item for item in unmatched if item is not columns[-1]]
        order = np.argsort(curves[[name for name, _ in columns].index("depth")].data)
        for curve, (name, ours) in zip(curves, columns, strict=True):
            if ours.dtype == object:
                continue
            values = np.where(np.isin(curve.data, (-999.25, -9999)), np.nan, curve.data)[order]
            if name in ("depth", "density", "vp", "vs"):
                unit = curve.unit.lower().strip("[]")
                values = 1e6 / values if unit.startswith("us/") else values * SCALES.get(unit, 1)
            assert_allclose(ours, values, err_msg=f"{path} {name}")


def test_heimdal(public_data):
    raw = pd.read_csv(public_data / "heimdal/qsiwell2_lfc.csv")
    well = read_well(public_data / "heimdal/qsiwell2_lfc.csv")
    names = {"depth": "DEPTH", "vp": "VP", "vs": "VS", "density": "RHO", "porosity": "PHI", "facies": "LFC"}
    for name, column in (names | {"water_saturation": "SW", "shale_volume": "VSH"}).items():
        assert_allclose(well[name], raw[column])
    well = read_well(public_data / "heimdal/well_5.las", units={"vp": "us/ft", "vs": "us/ft"})
    assert_allclose(well.vs, 304800 / lasio.read(public_data / "heimdal/well_5.las")["VS"])


def test_volve(public_data):
    folder = public_data / "volve"
    raw = pd.read_csv(folder / "15_9-19.csv", skiprows=[1], na_values=[-999])
    well = read_well(folder / "15_9-19.csv")
    assert_allclose([well.vp, well.vs, well.porosity], [304800 / raw.DT, 304800 / raw.DTS, raw.PHIE])
    with pytest.raises(InputError, match="metres or feet"):
        read_well(folder / "15_9-19A-CORE.csv")
    core = read_well(folder / "15_9-19A-CORE.csv", units={"depth": "m"})
    raw = pd.read_csv(folder / "15_9-19A-CORE.csv")
    assert_allclose([core.porosity, core.water_saturation], [raw.CPOR / 100, raw.Sw / 100])
    shots = read_checkshots(folder / "volve_checkshot_15_9_19A.txt")
    assert shots.kind == "tvd"
    raw = np.loadtxt(folder / "volve_checkshot_15_9_19A.txt", skiprows=1, usecols=(2, 4))
    assert_array_equal([shots.depth, shots.time], raw.T)
    survey = read_deviation(folder / "volve_path_15_9-19_A.txt")
    raw = np.loadtxt(folder / "volve_path_15_9-19_A.txt")
    assert_array_equal([survey.depth, survey.inclination, survey.azimuth], raw.T)
