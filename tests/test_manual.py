"""The manual is true: its examples run in the demo's folder, its links resolve, and it names all that is public."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from unittest.mock import create_autospec

import dask
import numpy as np
import pytest
import segyio
import xarray
import yaml
from distributed import Client
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.image import imread
from typer.main import get_command

import volinv
from volinv import demo, physics, report
from volinv.analysis.score import score
from volinv.cli import main
from volinv.cli.options import app
from volinv.engine import synth
from volinv.formats.result import open_truth

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXT = {name: path.read_text("utf-8") for name, path in PAGES.items()}
COMMANDS = get_command(app).commands
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
HEREDOC = re.compile(r"cat > (\S+) <<'EOF'\n(.*)^EOF\n", re.MULTILINE | re.DOTALL)
REMOTE = re.compile(r"://|dask_jobqueue")  # an example that needs a cluster or a cloud


def blocks(page, language):
    return [code for kind, code in FENCE.findall(TEXT[page]) if (kind or "sh") == language]


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


def command_lines(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("volinv ")]


def flags(command):
    return {flag for parameter in COMMANDS[command].params for flag in parameter.opts if flag.startswith("--")}


def cli(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert stop.value.code == 0, arguments


def follow(page):
    """Do what a page's shell examples say."""
    for code in blocks(page, "sh"):
        if written := HEREDOC.fullmatch(code):
            Path(written[1]).write_text(written[2])
        elif not REMOTE.search(code) and "[--" not in code:  # brackets mark a synopsis
            for arguments in command_lines(code):
                cli(*arguments)


def execute(page, **names):
    """Run a page's Python examples, each after those before it."""
    names |= {"volinv": volinv, "xarray": xarray}
    for code in blocks(page, "python"):
        program = compile(code, page, "exec")
        if not REMOTE.search(code):
            exec(program, names)
    pyplot.close("all")


@pytest.fixture(scope="module", autouse=True)
def blank_pictures():
    """Figures are built, but only the demo's is rendered: that is slow, and has its own tests."""
    draw = Figure.draw

    def draw_if_the_demos(figure, renderer):
        if figure.get_suptitle().startswith("A gas field"):
            draw(figure, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "draw", draw_if_the_demos)
        yield


@pytest.fixture(scope="module")
def client():
    """Every run uses it, in place of starting workers. Reading results is quicker without it."""
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        Client(processes=False, n_workers=1, threads_per_worker=1, **loopback),
        dask.config.set(scheduler="synchronous"),
    ):
        yield


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory, client):
    """A small demo, made by the command, with `configs/` beside its files."""
    folder = tmp_path_factory.mktemp("manual") / "volinv-demo"
    with pytest.MonkeyPatch.context() as patch, chdir(folder.parent), open("printed.txt", "w") as printed:
        patch.setattr(demo, "SHAPE", (5, 12))
        patch.setattr("sys.stdout", printed)
        cli("demo")
    shutil.copytree(ROOT / "configs", folder / "configs")
    return folder


@pytest.fixture
def in_demo(demo_folder, monkeypatch):
    monkeypatch.chdir(demo_folder)


def assert_near_the_truth(url):
    scores = score(volinv.open_result(url), open_truth("truth.zarr"))
    assert min(one.mean.correlation for one in scores.properties) > 0.75
    assert scores.probabilities
    for gas in scores.probabilities:
        assert gas.brier < 0.5 * gas.share * (1 - gas.share)  # half that of knowing only the share


def test_the_demo_recovers_its_truth_and_ends_with_its_report(in_demo):
    assert_near_the_truth("result.zarr")
    assert np.median(volinv.open_result("result.zarr").misfit.values) == pytest.approx(1, abs=0.3)
    assert imread("demo.png").std() > 0.1
    page = Path("..", Path("../printed.txt").read_text().split()[-1]).read_text("utf-8")
    assert all(word in page for word in ("<html", "Crest", "Flank", "Dry"))


def test_the_tutorial_leads_from_segy_and_las_to_a_true_cube(in_demo, monkeypatch):
    # A rougher prior, as each well left out costs another fit.
    monkeypatch.setattr("volinv.calibrate.priors.selection.sets._ROUNDS", [(32, 0.7)] * 6)
    follow("tutorial.md")
    assert_near_the_truth("calibrated/result.zarr")
    gas = volinv.open_result("calibrated/result.zarr").gas_probability
    assert np.array_equal(segyio.tools.cube("exported/gas_probability.sgy"), gas.fillna(-999.25))
    for picture in re.findall(r"`(\S+\.png)`", TEXT["tutorial.md"]):
        assert Path("calibrated", picture.replace("<well>", "Flank")).exists()


@pytest.mark.parametrize("page", [page for page in pages_with("sh") if page != "tutorial.md"])
def test_shell_examples_run(in_demo, page):
    follow(page)


@pytest.mark.parametrize("page", [page for page in pages_with("python") if page != "layers.md"])
def test_python_examples_run(in_demo, monkeypatch, page):
    # Only its arguments are checked, as the demo has just written the same report.
    monkeypatch.setattr(report, "write_report", create_autospec(report.write_report))
    execute(page)


def invert_own_draws(settings, folder):
    """The result of a job on two traces from its prior, at the least effort."""
    if settings["method"]["name"] in ("selection", "facies", "layers"):
        settings["method"]["sampler"] = {"effort": 0.1}
    (folder / "example.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    job = volinv.load_job(synth(folder / "example.yaml", inlines=1, crosslines=2, dt=4, output=folder))
    stacks = xarray.concat([volinv.open_seismic(stack.path) for stack in job.seismic.stacks], "stack")
    result = volinv.invert(stacks, job).compute(scheduler="synchronous")
    assert np.isin(result.status, (0, 4)).all()
    return result


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.name)
def test_each_config_inverts_and_summarises(tmp_path, path):
    for name, time in ("top.txt", 1200), ("base.txt", 1300):
        (tmp_path / name).write_text(f"1 1 {time}\n1 2 {time + 4}\n2 1 {time}\n2 2 {time + 4}\n")
    volinv.summarise(invert_own_draws(yaml.safe_load(path.read_text()), tmp_path))


def test_the_example_of_layers_runs(tmp_path):
    settings = yaml.safe_load((ROOT / "configs/layers.yaml").read_text())
    settings["output"]["realisations"] = 8
    execute("layers.md", result=invert_own_draws(settings, tmp_path))


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_whole_jobs_run_and_drafts_calibrate(in_demo, tmp_path, page):
    for code in blocks(page, "yaml"):
        settings = yaml.safe_load(code)
        if "seismic" in settings and "wells" in settings:
            Path(draft := f"{page}.yaml").write_text(code)
            cli("calibrate", draft, "--output", tmp_path)
            cli("check", tmp_path / "job.yaml")
        elif "seismic" in settings:
            invert_own_draws(settings, tmp_path)


@pytest.mark.parametrize("page", PAGES)
def test_commands_in_examples_and_prose_have_those_flags(page):
    inline = re.findall(r"`(volinv [a-z][^`]*)`", FENCE.sub("", TEXT[page]))
    for command, *rest in command_lines("\n".join([*inline, *blocks(page, "sh")])):
        assert set(re.findall(r"--[\w-]+", " ".join(rest))) <= flags(command), (command, rest)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_its_whole_synopsis(command):
    (synopsis,) = [code for code in blocks("commands.md", "text") if code.startswith(f"volinv {command} ")]
    assert set(re.findall(r"--[\w-]+", synopsis)) == flags(command)


@pytest.mark.parametrize("module", [volinv, report, physics], ids=lambda module: module.__name__)
def test_every_public_name_is_documented(module):
    assert {name for name in module.__all__ if not re.search(rf"`{name}[`(]", TEXT["python.md"])} == set()


def anchors(text):
    """As GitHub makes them."""
    found = []
    for heading in re.findall(r"^#+ (.*)$", FENCE.sub("", text), re.MULTILINE):
        slug = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        found.append(f"{slug}-1" if slug in found else slug)
    return found


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_resolve(page):
    prose = FENCE.sub("", TEXT[page])
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.read_text("utf-8")), f"{file}#{anchor}"
    for path in re.findall(r"(?<![\w/.])(?:configs|benchmarks|tests|deploy|volinv)/[\w/*-]+\.\w+", TEXT[page]):
        assert list(ROOT.glob(path)), path


def test_the_readme_lists_every_page():
    assert {page for page in PAGES if f"(docs/{page})" not in TEXT["README.md"]} == {"README.md"}
