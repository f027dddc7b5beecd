import json
import math
import re
from collections import defaultdict
from pathlib import Path

import fsspec
import pytest
from pydantic import ValidationError

from volinv import InputError, Job, load_job
from volinv.job import dump_job
from volinv.methods.settings import Map

CONFIGS = Path(__file__).parents[1] / "configs"
JOB = """\
seismic:
  vs_vp: 0.5
  stacks:
    - &near
      path: data/near.sgy
      survey: 1994
      angle: 10
      wavelet: {ricker: 30, length: 120}
      noise: {white: 1e-3}
    - {<<: *near, path: ../far.sgy, survey: 2001.10, angle: [20, 30]}
window: {top: 1000, base: {horizon: base.txt, shift: 20}}
method:
  name: selection
  correlation: {range: 4}
  properties:
    - {name: porosity, mean: {path: trend.sgy}, std: 0.03}
    - {name: water_saturation, mean: 0.5, std: 0.2, coupling: 0.9, selection: [[-.inf, -1], [1, .inf]]}
  cross_correlation: [[1, 0.2], [0.2, 1]]
output: {path: "s3://bucket/out.zarr"}
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new=""):
        assert old in JOB
        (tmp_path / "job.yaml").write_text(JOB.replace(old, new, 1), "utf-8")
        return load_job(tmp_path / "job.yaml")

    return load


def test_values_are_read_as_typed(load):
    near, far = load().seismic.stacks
    assert (near.survey, far.survey) == ("1994", "2001.10")
    assert (near.angles, far.angles) == ((10, 10), (20, 30))
    assert far.noise.white == 0.001
    assert load().method.properties[1].selection == ((-math.inf, -1), (1, math.inf))
    assert load("angle: 10", "angle: 010").seismic.stacks[0].angle == 10
    assert load("  vs_vp: ", "\xa0\xa0vs_vp:\xa0") == load()


@pytest.mark.parametrize("label", ["2001-05-17", "no", "007", "1e3", "12:30", "Sør"])
def test_a_survey_is_text(load, tmp_path, label):
    job = load("1994", label)
    assert job.seismic.stacks[0].survey == label
    (tmp_path / "again.yaml").write_text(dump_job(job), "utf-8")
    assert load_job(tmp_path / "again.yaml") == job


def test_paths_are_relative_to_the_job(load, tmp_path):
    job = load()
    assert [Path(stack.path) for stack in job.seismic.stacks] == [
        tmp_path / "data/near.sgy",
        tmp_path.parent / "far.sgy",
    ]
    assert job.window.base == Map(horizon=str(tmp_path / "base.txt"), shift=20)
    assert job.method.properties[0].mean.path == str(tmp_path / "trend.sgy")
    assert job.output.path == "s3://bucket/out.zarr"


def test_paths_are_relative_to_a_job_at_a_url():
    with fsspec.open("memory://field/jobs/job.yaml", "w") as file:
        file.write(JOB)
    job = load_job("memory://field/jobs/job.yaml")
    assert [stack.path for stack in job.seismic.stacks] == [
        "memory://field/jobs/data/near.sgy",
        "memory://field/far.sgy",
    ]


def test_a_dump_loads_from_another_folder(load, tmp_path):
    job, folder = load(), tmp_path / "copy"
    folder.mkdir()
    text = dump_job(job, relative_to=folder)
    (folder / "job.yaml").write_text(text)
    assert "path: ../data/near.sgy" in text
    assert load_job(folder / "job.yaml") == job


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.name)
def test_examples_bind_to_their_method(path):
    job = load_job(path)
    inverter = job.method.bind(job.acquisition(4), job.rock_physics, job.output, job.seed)
    assert {"status", "misfit"} < set(inverter.outputs)


def test_a_job_from_python_needs_no_files_and_is_frozen(load):
    stack = {"angle": 0, "wavelet": {"ricker": 25, "length": 100, "scale": -2}, "noise": {"coloured": 0.1}}
    job = Job(seismic={"stacks": [stack, stack]}, window={"top": 0, "base": 100}, method=load().method)
    first, second = job.acquisition(2).stacks
    assert (first.name, second.name, first.survey, first.coloured) == ("stack_1", "stack_2", "base", 0.1)
    assert first.wavelet([0, 51]).tolist() == [-2, 0]
    with pytest.raises(ValidationError):
        job.seed = 1


def test_an_aliased_ricker_is_refused(load):
    assert load().acquisition(4).surveys == ("1994", "2001.10")
    with pytest.raises(InputError, match=r"stacks\[0\].wavelet: a 30 Hz Ricker is aliased.*at most 28 Hz"):
        load().acquisition(8)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("vs_vp", "vsvp", 2, "seismic.vsvp: unknown key: did you mean `vs_vp`?"),
        ("window", "Window", 11, "Window: unknown key: did you mean `window`?"),
        ("vs_vp", "qqq", 2, "the keys here are vs_vp, contrast, stacks"),
        ("ricker", "riker", 8, "seismic.stacks[0].wavelet.riker: unknown key: did you mean `ricker`?"),
        ("{path: trend", "{pth: trend", 16, "method.properties[0].mean.pth: unknown key: did you mean `path`?"),
        ("{path: trend.sgy}", "high", 16, "mean: must be a number or {trend} or {path}, not 'high'"),
        (", length: 120", "", 8, "wavelet.length: is missing"),
        ("length: 120", "length: 30", 8, "cuts a 30 Hz Ricker short: give 67 ms"),
        ("ricker: 30", "ricker: -30", 8, "wavelet.ricker: must be greater than 0, not -30"),
        ("angle: 10", "angle: 95", 7, "angle: must be less than 90, not 95"),
        ("angle: 10", "angle: true", 7, "angle: must be a number or a list in [brackets], not 'true'"),
        ("[20, 30]", "[20, 30, 40]", 10, "angle: takes 2 items, not 3"),
        ("[20, 30]", "[30, 20]", 10, "swap the two"),
        ("0.5\n", "0,5\n", 2, "write decimals with a point"),
        ("shift: 20", "shift: 20,5", 11, "write decimals with a point"),
        ("range: 4", "range:4", 14, "needs a space after the colon"),
        ("1e-3", "0", 9, "no data are free of noise"),
        ("1e-3", ".nan", 9, "must be a finite number"),
        ("[0.2, 1]]", "[x, 1]]", 18, "method.cross_correlation[1][0]: must be a number, not 'x'"),
        ("[[1, 0.2], [0.2, 1]]", "[{between: [a, b], valu: 1}]", 18, "did you mean `value`?"),
        ("name: selection", "name: select", 13, "method.name: must be one of 'selection'"),
        ("  name: selection\n", "", 12, "method: needs a `name`"),
        ("{horizon: base.txt, shift: 20}", "900", 11, "must be earlier than `base`"),
        ("      survey: 1994\n", "", 1, "give one to every stack, or to none"),
        ("angle: 10\n", "angle: 10\n      angle: 11\n", 8, "`angle` was already given on line 7"),
        ("  vs_vp", "\tvs_vp", 2, "use spaces"),
        ("length: 120}", "length: 120", 9, "from line 8"),
        ("*near", "*far", 10, "undefined alias"),
        ("0.5\n", "&a [*a]\n", 2, "an alias inside its own anchor"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(load, old, new, line, message):
    with pytest.raises(InputError) as raised:
        load(old, new)
    (text,) = str(raised.value).splitlines()
    assert f"job.yaml, line {line}: " in text
    assert message in text


@pytest.mark.parametrize("text", ["", "just words", "- 1\n- 2", "[" * 5000])
def test_other_text_is_not_a_job(tmp_path, text):
    (tmp_path / "job.yaml").write_text(text)
    with pytest.raises(InputError, match="a job"):
        load_job(tmp_path / "job.yaml")


DEFINITIONS = Job.model_json_schema()["$defs"]
#: The pages that describe each method's keys, its own and those that it shares.
METHOD_PAGES = {
    "Selection": ["selection"],
    "Gaussian": ["gaussian", "selection"],
    "Mixture": ["gaussian", "selection", "facies"],
    "Elastic": ["elastic"],
    "Facies": ["facies"],
    "Interface": ["interface"],
    "Layers": ["layers"],
}


def described_keys(schema, skip=None):
    """Each key of a schema and of those inside it, with its definition."""
    for key, value in schema.get("properties", {}).items():
        if key != skip:
            yield key, value
            for name in set(re.findall(r"#/\$defs/(\w+)", str(value))):
                yield from described_keys(DEFINITIONS[name])


def test_every_method_has_a_page():
    assert set(re.findall(r"#/\$defs/(\w+)", str(Job.model_json_schema()["properties"]["method"]))) == set(METHOD_PAGES)


@pytest.mark.parametrize(("model", "pages"), [("Job", ["job", "calibration", "tie"]), *METHOD_PAGES.items()])
def test_the_manual_names_every_key_with_its_default(model, pages):
    text = "".join((CONFIGS.parent / f"docs/{page}.md").read_text("utf-8") for page in pages)
    keys = list(described_keys(DEFINITIONS.get(model) or Job.model_json_schema(), skip="method"))
    code = " ".join(re.findall(r"`+([^`]+)`+", text))
    assert {key for key, _ in keys} - set(re.findall(r"\w+", code)) == set()

    stated = defaultdict(set)
    for rows in re.findall(r"^\|.*\| Default \|.*\n\|[-|]+\n((?:\|.*\n)+)", text, re.MULTILINE):
        for names, defaults in re.findall(r"^\| (.*?) \| ?(.*?) ?\|", rows, re.MULTILINE):
            names, defaults = names.split(", "), defaults.split(", ")
            for name, default in zip(names, defaults, strict=False):
                stated[name.strip("`").rpartition(".")[2]].add(default.strip("`"))
    plain = defaultdict(set)
    for key, value in keys:
        default = value.get("default")
        if isinstance(default, str | int | float):
            plain[key].add(default if isinstance(default, str) else json.dumps(default).removesuffix(".0"))
    assert {key: (values, stated[key]) for key, values in plain.items() if stated[key] and values - stated[key]} == {}
