import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import volinv
from volinv.cli import console, main
from volinv.physics.wavelet import Wavelet

EXAMPLE = Path(__file__).parents[1] / "configs/oil-production.yaml"


@pytest.fixture
def cli(capsys):
    def cli(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return cli


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """A small synthetic survey, inverted."""
    folder = tmp_path_factory.mktemp("trial")
    (folder / "short.yaml").write_text(EXAMPLE.read_text().replace("base: 1616", "base: 1356"))
    for line in (
        f"synth {folder}/short.yaml --inlines 4 --crosslines 8 --dt 4 --output {folder}",
        f"run {folder}/job.yaml --workers 1",
    ):
        with pytest.raises(SystemExit, match="0"):
            main(line.split())
    return folder


def figures(text, label):
    """The numbers on each line that starts with `label`."""
    rows = re.findall(rf"^ +{label} +(.*)$", text, re.MULTILINE)
    return [[float(cell.rstrip("%")) for cell in row.split()] for row in rows]


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "volinv", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "synth" in done.stdout
    assert not re.search(r"\b(numpy|pydantic|xarray|dask|numba|matplotlib)\b", done.stderr)


def test_public_names(cli):
    assert [getattr(volinv, name).__name__ for name in volinv.__all__] == volinv.__all__
    assert cli("--version") == (0, f"volinv {volinv.__version__}\n", "")


def test_running_again_finds_the_work_done(cli, trial):
    status, out, err = cli("run", trial / "job.yaml")
    assert status == 0
    assert err.startswith("Inverting: 32 of 32 traces\n")
    assert sum(row[0] for row in figures(out, "(?:inverted|chains disagree)")) == 32
    assert float(re.search(r"median misfit (\d\.\d+)", out)[1]) == pytest.approx(1, abs=0.2)


def test_score_prints_the_figures(cli, trial):
    path = trial / "oil-production.zarr"
    status, out, _ = cli("score", path, trial / "truth.zarr", "--against", path)
    result, truth = volinv.open_result(path), volinv.engine.open_truth(trial / "truth.zarr")
    accuracy, coverage, *again = figures(out, "porosity")
    assert status == 0
    assert accuracy[3] == pytest.approx(float(((result.porosity_mean - truth.porosity) ** 2).mean()) ** 0.5, rel=0.01)
    assert coverage == pytest.approx([80, 80, 90], abs=6)
    assert again == [accuracy, coverage]
    assert figures(out, "oil@monitor")[-1] == [0]


def test_check_reports_size_and_prior(cli, trial):
    status, out, _ = cli("check", trial / "job.yaml")
    assert status == 0
    assert "40 samples of 4 ms" in out
    assert "32 traces have a window" in out
    assert "water_saturation" in out


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("base_08.sgy", "4 ms"),
        ("job.yaml", r"monitor_40 +monitor +40 +30 Hz Ricker"),
        ("truth.zarr", r"Kind +Truth(.|\n)*Surveys +base, monitor"),
        ("oil-production.zarr", r"oil_probability +\(survey, inline, crossline, time\)(.|\n)*Traces by status"),
    ],
)
def test_info_tells_what_synth_and_run_wrote(cli, trial, name, expected):
    status, out, _ = cli("info", trial / name)
    assert status == 0
    assert re.search(expected, out)


def test_info_goes_by_content(cli, trial, tmp_path):
    times = np.arange(-60, 61, 2)
    np.savetxt(tmp_path / "a", np.column_stack([times, Wavelet.ricker(30, 120, -2)(times)]))
    np.savetxt(tmp_path / "b", [[1, 1500], [2, 1504], [3, 1502]])
    shutil.copy(trial / "base_08.sgy", tmp_path / "c")
    assert re.search(r"Wavelet(.|\n)*-2 at 0 ms\nPeak frequency +30 Hz", cli("info", tmp_path / "a")[1])
    assert re.search(r"Horizon(.|\n)*1500 to 1504 ms", cli("info", tmp_path / "b")[1])
    assert "SEG-Y" in cli("info", tmp_path / "c")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.yaml", "no such file"),
        ("run base_08.sgy", "not a text file"),
        ("run job.yaml --workers 0", "--workers"),
        ("run job.yaml --output truth.zarr --overwrite", "truth.zarr"),
        ("info absent.zarr", "no such file"),
        ("score truth.zarr oil-production.zarr", "truth"),
        ("synth short.yaml --inlines 2 --crosslines 2 --dt 0 --output new", "above 0"),
        ("demo job.yaml", "name a folder"),
    ],
)
def test_bad_input_exits_with_2(cli, trial, monkeypatch, line, message):
    monkeypatch.chdir(trial)
    status, out, err = cli(*line.split())
    assert status == 2
    assert message in err
    assert "Traceback" not in out + err


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_other_failures_exit_with_1(cli, monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr("volinv.engine.check", fail)
    assert cli("check", EXAMPLE)[0] == 1


def test_users_text_stays_text(cli, tmp_path):
    (tmp_path / "job.yaml").write_text(EXAMPLE.read_text().replace("survey: base", r'survey: "[red]:smile:\e[2J"'))
    status, out, _ = cli("info", tmp_path / "job.yaml")
    assert status == 0
    assert r"[red]:smile:\x1b[2J" in out


def test_log_lines_are_few_and_leave_the_start_out_of_the_rate(capsys, monkeypatch):
    clock = iter([0, 1, 10, 11])
    with monkeypatch.context() as patch, console.progress("Inverting") as update:
        patch.setattr(console, "monotonic", lambda: next(clock))
        for done in 0, 52, 70, 94:
            update(done, 94)
    assert capsys.readouterr().err.splitlines() == [
        "Inverting: 0 of 94 traces",
        "Inverting: 70 of 94 traces, 2.0 a second, about 12 s left",
        "Inverting: 94 of 94 traces in 11 s",
    ]
