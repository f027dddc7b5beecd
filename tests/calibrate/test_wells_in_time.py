import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.writer import SegyWriter
from volinv.formats.seismic import open_source
from volinv.formats.wells import Deviation
from volinv.job.wells import Well
from volinv.physics import backus
from volinv.wells import place_wells
from volinv.wells.path import offsets
from volinv.wells.upscaling import upscale

TIME = np.arange(600, 1400, 4.0)
GRID = Geometry({"inline": np.arange(100, 140, 2), "crossline": np.arange(500, 530)}, TIME)
DEPTH = np.arange(1000, 1400.01, 0.125)
MARKER = {"depth": 1200, "time": 1000}
HEADS = {"depth": "MD (m)", "vp": "VP (m/s)", "density": "RHOB (g/cm3)", "porosity": "PHIE (v/v)", "sw": "SW (v/v)"}


def table(path, columns):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, np.nan_to_num(rows, nan=-999.25), "%.10g", ",", header=",".join(columns), comments="")
    return str(path)


def survey(folder, depth, inclination, azimuth):
    return table(folder / "path.csv", {"MD (m)": depth, "Incl (deg)": inclination, "Azim (deg)": azimuth})


def place(folder, logs=None, geometry=GRID, coordinates=lambda region: None, **keys):
    logs = {"depth": DEPTH, "vp": 2500.0} | (logs or {})
    path = table(folder / "logs.csv", {HEADS.get(name, name): log for name, log in logs.items() if log is not None})
    timing = {} if "checkshots" in keys else {"marker": MARKER}
    well = Well(**{"name": "A", "logs": path, "location": {"inline": 110, "crossline": 505}, **timing, **keys})
    return place_wells([well], geometry, coordinates)[0]


def said(well, words):
    return any(words in note for note in well.notes)


def test_a_steady_build_is_a_circle():
    radius, azimuth, depth = 800, np.radians(70), np.linspace(0, 1100, 57)
    stations = np.array([0, 130, 700, 1100.0])
    found = offsets(Deviation("", stations, np.degrees(stations / radius), np.full(4, 70.0)), depth)
    away = radius * (1 - np.cos(depth / radius))
    circle = np.c_[away * np.sin(azimuth), away * np.cos(azimuth), radius * np.sin(depth / radius)]
    np.testing.assert_allclose(found, circle, atol=1e-8)


def test_a_turning_path_is_the_integral_of_its_tangent():
    stations, depth = np.array([200, 500, 900, 1000, 1600.0]), np.arange(0, 1800, 0.05)
    inclination, azimuth = np.array([5, 30, 60, 60, 100.0]), np.array([350, 20, 110, 110, 200.0])
    i, a = np.radians(np.r_[0, inclination]), np.radians(np.r_[0, azimuth])
    known, ends = np.c_[np.sin(i) * np.sin(a), np.sin(i) * np.cos(a), np.cos(i)], np.r_[0, stations]
    tangents = np.tile(known[-1], (len(depth), 1))
    for first, last, top, base in zip(known, known[1:], ends, ends[1:], strict=False):
        leg, normal = (depth >= top) & (depth < base), last - first * (first @ last)
        turn = np.arctan2(np.linalg.norm(normal), first @ last) * (depth[leg, None] - top) / (base - top)
        tangents[leg] = np.cos(turn) * first + np.sin(turn) * normal / (np.linalg.norm(normal) + 1e-300)
    found = offsets(Deviation("", stations, inclination, azimuth), depth)
    np.testing.assert_allclose(found, cumulative_trapezoid(tangents, depth, axis=0, initial=0), atol=1e-4)


@pytest.mark.parametrize("kind", ["MD", "TVD", "TVDSS"])
def test_a_drifting_sonic_is_corrected_by_checkshots_of_each_kind(tmp_path, kind):
    """The sonic is 4% fast. The shots alone would miss its beds by milliseconds."""
    cosine, datum, shots = np.cos(np.radians(30)), 30, np.array([700, 1000, 1130, 1270, 1400, 1500.0])
    fine = np.arange(0, 1600, 0.01)

    def velocity(depth):
        return 2400 + 500 * np.sin(depth / 17)

    true = cumulative_trapezoid(2000 / velocity(fine), fine * cosine, initial=0)
    depths = {"MD": shots, "TVD": shots * cosine, "TVDSS": shots * cosine - datum}
    file = table(tmp_path / "shots.csv", {f"{kind} (m)": depths[kind], "TWT (ms)": np.interp(shots, fine, true)})
    deviation = survey(tmp_path, [0, 1600], 30, 45)
    well = place(tmp_path, {"vp": 1.04 * velocity(DEPTH)}, checkshots=file, deviation=deviation, datum=datum)
    np.testing.assert_allclose(well.time, np.interp(DEPTH, fine, true), atol=0.002)
    np.testing.assert_allclose(well.vertical, DEPTH * cosine - datum, atol=1e-6)
    assert said(well, f"drifts by {np.ptp(well.time) * (1 - 1 / 1.04):.1f} ms against 4 checkshots")


def test_checkshots_that_hardly_serve_are_noted(tmp_path):
    def shots(depth):
        return table(tmp_path / "shots.csv", {"MD (m)": depth, "TWT (ms)": 0.9 * np.array(depth)})

    above = place(tmp_path, checkshots=shots([500, 950]))
    np.testing.assert_allclose(above.time, 900 + 0.8 * (DEPTH - 1000))
    assert said(above, "50 m away")
    one = place(tmp_path, checkshots=shots([500, 1100]))
    np.testing.assert_allclose(one.time, 990 + 0.8 * (DEPTH - 1100))
    assert said(one, "only one checkshot")
    silent = place(tmp_path, {"vp": None, "density": 2.3}, checkshots=shots([500, 1300]))
    assert silent.depth[-1] == 1300
    np.testing.assert_allclose(silent.time, 0.9 * silent.depth)


def test_shots_where_a_well_climbs_are_passed_over(tmp_path):
    radius, shots = 800, np.array([900, 1000, 1100, 1240, 1450, 1600.0])
    deviation = survey(tmp_path, [0, 1600], [0, np.degrees(2)], 0)
    vertical = radius * np.sin(shots / radius)
    times = np.r_[100 + 0.8 * vertical[:4], 790, 840]
    well = place(
        tmp_path, deviation=deviation, checkshots=table(tmp_path / "shots.csv", {"MD (m)": shots, "TWT (ms)": times})
    )
    assert well.depth[-1] == pytest.approx(radius * np.pi / 2, abs=0.2)
    np.testing.assert_allclose(well.time, 100 + 0.8 * well.vertical, atol=1e-4)
    assert said(well, "level or climbs")


def test_a_marker_hangs_the_sonic_from_a_time_or_a_horizon(tmp_path):
    vp = 2000 + 2 * (DEPTH - 1000)
    below = 1000 * np.log(vp / 2400)
    np.testing.assert_allclose(place(tmp_path, {"vp": vp}).time, 1000 + below, atol=1e-4)
    inline, crossline = (lines.ravel() for lines in np.meshgrid(*GRID.axes.values(), indexing="ij"))
    np.savetxt(horizon := tmp_path / "top.txt", np.c_[inline, crossline, 400 + inline + crossline], "%g")
    well = place(tmp_path, {"vp": vp}, marker={"depth": 1200, "time": {"horizon": str(horizon), "shift": 3}})
    np.testing.assert_allclose(well.time, 400 + 110 + 505 + 3 + below, atol=1e-4)


def test_spikes_go_and_thin_beds_stay(tmp_path):
    clean = np.where((DEPTH >= 1100) & (DEPTH < 1101), 4000, 2500) + np.random.default_rng(0).normal(0, 20, len(DEPTH))
    spiky = clean.copy()
    spiky[[400, 401, 2000]] = 1200, 1300, 5000
    well = place(tmp_path, {"vp": spiky})
    assert np.flatnonzero(np.abs(well.logs["vp"] - spiky) > 1e-3).tolist() == [400, 401, 2000]
    np.testing.assert_allclose(well.logs["vp"], clean, atol=100)
    assert said(well, "in 3 samples, the first at 1050.0 m")


def test_short_gaps_are_bridged_and_long_ones_left_out(tmp_path):
    short, long = (DEPTH > 1050) & (DEPTH < 1056), (DEPTH > 1250) & (DEPTH < 1300)
    porosity, vp = 0.1 + (DEPTH - 1000) / 2000, np.full(len(DEPTH), 2500.0)
    vp[DEPTH == 1250] = 2200  # one odd sample must not time the whole gap
    well = place(tmp_path, {"porosity": np.where(short | long, np.nan, porosity), "vp": np.where(long, np.nan, vp)})
    np.testing.assert_allclose(well.logs["porosity"], np.where(long, np.nan, porosity))
    np.testing.assert_allclose(well.time, 1000 + 0.8 * (DEPTH - 1200), atol=0.1)
    assert said(well, "porosity: bridged 1 gap of 6.0 m in all")
    assert said(well, "left out 1 gap of 50.0 m in all, the longest from 1250.0 to 1300.0 m")
    assert said(well, "times across 50 m without a sonic")


def test_depths_that_a_file_skips_are_a_gap_throughout(tmp_path):
    well = place(tmp_path, {"depth": DEPTH[(DEPTH <= 1251) | (DEPTH >= 1349)]})
    logged = ((TIME > 840) & (TIME < 1040.8)) | ((TIME > 1119.2) & (TIME < 1160))
    inner = (TIME != 840) & (TIME != 1160)  # those are just half covered
    assert np.array_equal(np.isfinite(well.sampled(TIME)["vp"])[inner], logged[inner])


def test_fractions_keep_to_their_bounds(tmp_path):
    wave = np.sin(DEPTH / 9)
    well = place(tmp_path, {"porosity": 0.1 + 0.12 * wave, "sw": 0.9 + 0.2 * wave})
    logs = well.sampled(TIME)
    assert np.nanmin(logs["porosity"]) == 0 and np.nanmax(logs["water_saturation"]) == 1
    assert said(well, "porosity: clipped")


def test_upscaling_is_backus_averaging():
    random, beds, step = np.random.default_rng(1), 40, 0.1
    vp, vs, density, porosity, water = random.uniform([2e3, 900, 2, 0.05, 0], [4e3, 1500, 2.6, 0.35, 1], (200, 5)).T
    facies = random.integers(1, 4, 200).astype(float)
    logs = {"vp": vp, "vs": vs, "density": density, "porosity": porosity, "water_saturation": water, "facies": facies}
    vertical = np.cumsum(random.uniform(0.05, 0.3, 200))
    found = upscale(logs, (np.arange(200) - 19.5) * step, vertical, np.arange(5) * beds * step)
    for sample in 1, 2, 3:
        own = slice(beds * sample, beds * (sample + 1))
        shares = np.gradient(vertical)[own] / np.gradient(vertical)[own].sum()
        averages = backus(vp[own], vs[own], density[own], shares)
        np.testing.assert_allclose([found[name][sample] for name in ("vp", "vs", "density")], averages)
        assert found["porosity"][sample] == pytest.approx(shares @ porosity[own])
        pores = shares * porosity[own]
        assert found["water_saturation"][sample] == pytest.approx(pores @ water[own] / pores.sum())
        assert found["facies"][sample] == np.bincount(facies[own].astype(int), shares).argmax()


def test_a_shift_moves_the_logs_later(tmp_path):
    logs = {"porosity": 0.2 + 0.1 * np.sin(DEPTH / 9)}
    before, after = (place(tmp_path, logs, shift=shift).sampled(TIME)["porosity"] for shift in (0, 8))
    inner = (TIME > 850) & (TIME < 1150)
    np.testing.assert_allclose(np.roll(after, -2)[inner], before[inner])


def numbered_seismic(path, geometry, x, y):
    """Each trace holds its own place in the grid, counted from 1."""
    values = 1.0 + np.arange(x.size).reshape(*x.shape, 1) + 0 * TIME
    with SegyWriter(path, geometry) as writer:
        writer.write(geometry.everywhere, values, x, y)
    return open_source(path)


@pytest.mark.parametrize("by_map", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_the_seismic_is_taken_along_a_deviated_path(tmp_path, line, by_map):
    geometry = Geometry({"trace": np.arange(11, 91)}, TIME) if line else GRID
    rows, columns = (np.zeros(80), np.arange(80)) if line else np.indices(GRID.shape)
    points = 450_000 + 6_500_000j + np.exp(0.5j) * (25 * columns + 50j * rows)
    source = numbered_seismic(tmp_path / "stack.sgy", geometry, points.real, points.imag)
    head = points.ravel()[2 if line else 62]
    numbers = {"trace": 13} if line else {"inline": 104, "crossline": 502}
    location = {"x": head.real, "y": head.imag} if by_map else numbers
    deviation = survey(tmp_path, [0, 1500], 30, 35)
    well = place(tmp_path, None, source.geometry, source.coordinates, location=location, deviation=deviation)

    depth = np.clip(1200 + (TIME - 1000) / 0.8 / np.cos(np.radians(30)), 1000, 1400)
    path = head + depth / 2 * np.exp(1j * np.radians(90 - 35))
    distances, taken = np.abs(path[:, None] - points.ravel()), well.along(source).astype(int) - 1
    np.testing.assert_allclose(distances[np.arange(len(TIME)), taken], distances.min(axis=1), atol=0.1)
    assert len(set(taken)) > 6
    assert np.array_equal(well.along(source, slice(90, 110)), taken[90:110] + 1)
    surface = 900 + 8.0 * columns
    crossed = np.abs(surface.ravel()[taken] - TIME).argmin()
    assert well.crossing(surface) == pytest.approx(surface.ravel()[taken[crossed]], abs=8)


def test_a_path_that_leaves_the_survey_has_no_seismic_there(tmp_path):
    rows, columns = np.indices(GRID.shape)
    source = numbered_seismic(tmp_path / "stack.sgy", GRID, 450_000 + 25.0 * columns, 6_500_000 + 50.0 * rows)
    well = place(tmp_path, None, GRID, source.coordinates, deviation=survey(tmp_path, [0, 1500], 30, 90))
    assert np.array_equal(np.isnan(well.along(source)), well.time_at(2 * 25 * (30 - 5)) < TIME)
    assert said(well, "38% of its logs lie off the survey")


def test_what_is_guessed_of_a_path_is_noted(tmp_path):
    well = place(tmp_path, deviation=survey(tmp_path, [900, 1300], 20, 0))
    assert said(well, "starts at 900 m") and said(well, "ends at 1300 m") and said(well, "no map coordinates")


@pytest.mark.parametrize(
    ("logs", "keys", "message"),
    [
        ({}, {"marker": None}, "nothing fixes its times"),
        ({}, {"marker": {"depth": 900, "time": 1000}}, "900 m is outside its logs"),
        ({}, {"marker": {"depth": 1200, "time": 3000}}, "2840 to 3160 ms, and the seismic from 600"),
        ({"vp": None, "density": 2.3}, {}, "no sonic to hang"),
        ({"TWT (ms)": 1000.0}, {"marker": None}, "time log does not rise"),
        ({}, {"location": None}, "give its `location`"),
        ({}, {"location": {"trace": 3}}, "by inline and crossline"),
        ({}, {"location": {"x": 1, "y": 2}}, "no map coordinates"),
        ({}, {"location": {"inline": 90, "crossline": 505}}, "off the survey"),
        ({}, {"location": {"inline": 90, "crossline": 505}, "deviation": ([0, 1500], 30, 0)}, "off the survey"),
        ({}, {"deviation": ([0, 900, 1500], [0, 90, 90], 0)}, "never descend"),
        ({}, {"checkshots": {"TVDSS (m)": [900, 1500], "TWT (ms)": [800, 1280]}}, "give its `datum`"),
        ({}, {"checkshots": {"MD (m)": [1000, 1400], "TWT (ms)": [700, 860]}}, "160 ms where its sonic takes 320"),
    ],
)
def test_errors_name_the_well_and_the_cause(tmp_path, logs, keys, message):
    if "deviation" in keys:
        keys = keys | {"deviation": survey(tmp_path, *keys["deviation"])}
    if "checkshots" in keys:
        keys = keys | {"checkshots": table(tmp_path / "shots.csv", keys["checkshots"])}
    with pytest.raises(InputError, match=rf"wells\[0\] \(A\): .*{message}"):
        place(tmp_path, logs, **keys)


def test_wells_need_names_of_their_own(tmp_path):
    logs = table(tmp_path / "logs.csv", {"MD (m)": DEPTH, "VP (m/s)": 2500})
    well = Well(logs=logs, location={"inline": 110, "crossline": 505}, marker=MARKER)
    with pytest.raises(InputError, match="2 are named 'logs'"):
        place_wells([well, well], GRID, lambda region: None)


def test_top_hugin_at_volve(public_data):
    folder = public_data / "volve"
    well = Well(
        location={"trace": 1},
        datum=25,
        logs=str(folder / "15_9-19.csv"),
        checkshots=str(folder / "volve_checkshot_15_9_19A.txt"),
        deviation=str(folder / "volve_path_15_9-19_A.txt"),
    )
    (placed,) = place_wells([well], Geometry({"trace": np.array([1])}, np.arange(2000, 3000, 4.0)), lambda region: None)
    assert np.interp(3821.5, placed.depth, placed.vertical) + 25 == pytest.approx(3038.0, abs=0.1)
    assert placed.time_at(3821.5) == pytest.approx(2646.3, abs=2)
