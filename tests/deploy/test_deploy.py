"""The manifests pass their real schemas, and their own command lines, run as local processes, finish a job."""

import importlib.util
import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import fsspec
import jsonschema
import pytest
import yaml
from _trials import example

import volinv
from volinv.engine import synth

DEPLOY = Path(__file__).parents[2] / "deploy"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def call(*command, env=None, **options):
    environment = {**os.environ, "PATH": PATH, **(env or {})}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built():
    return call("kubectl", "kustomize", DEPLOY / "kubernetes")


@pytest.fixture(scope="module")
def daskjob():
    return yaml.safe_load((DEPLOY / "dask-operator" / "daskjob.yaml").read_text())


@pytest.fixture(scope="module")
def pods(built, daskjob):
    """For each way to deploy, the pod specs of the scheduler, a worker and the run."""
    named = {(item["kind"], item["metadata"]["name"]): item for item in yaml.safe_load_all(built)}
    keys = ("Deployment", "volinv-scheduler"), ("Deployment", "volinv-worker"), ("Job", "volinv-run")
    cluster = daskjob["spec"]["cluster"]["spec"]
    return {
        "kustomize": [named[key]["spec"]["template"]["spec"] for key in keys],
        "operator": [part["spec"] for part in (cluster["scheduler"], cluster["worker"], daskjob["spec"]["job"])],
    }


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    job = example("forberg-co2", effort=0.1)
    job = volinv.Job(**job.model_dump() | {"output": {"statistics": ["mean"]}})  # each cube costs many requests
    return synth(job, inlines=4, crosslines=6, dt=4, output=tmp_path_factory.mktemp("survey"))


def test_the_manifests_pass_the_kubernetes_schemas(built, tmp_path):
    (tmp_path / "all.yaml").write_text(built)
    report = call(
        "kubernetes-validate", "--strict", tmp_path / "all.yaml", DEPLOY / "dask-operator/network-policy.yaml"
    )
    assert report.count(" passed for resource ") == len(list(yaml.safe_load_all(built))) + 1


def closed(schema):
    """The schema, refusing the unknown keys that Kubernetes would drop without a word."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: closed(value) for key, value in schema.items()}
    return (
        {"additionalProperties": False, **schema}
        if schema.get("type") == "object" and "properties" in schema
        else schema
    )


def test_the_daskjob_passes_the_operators_schema(daskjob):
    package = Path(importlib.util.find_spec("dask_kubernetes").origin).parent
    definition = yaml.safe_load(
        (package / "operator/deployment/helm/dask-kubernetes-operator/crds/daskjob.yaml").read_text()
    )
    (version,) = definition["spec"]["versions"]
    assert daskjob["apiVersion"] == f"{definition['spec']['group']}/{version['name']}"
    validator = jsonschema.Draft4Validator(closed(version["schema"]["openAPIV3Schema"]["properties"]["spec"]))
    validator.validate(daskjob["spec"])
    assert not validator.is_valid(yaml.safe_load(yaml.safe_dump(daskjob["spec"]).replace("envFrom", "envFron")))


def test_the_dockerfile_passes_hadolint_and_its_user_is_the_pods(pods):
    call("hadolint", DEPLOY / "Dockerfile")
    user = int(re.search(r"^USER (\d+)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)[1])
    for pod in *pods["kustomize"], *pods["operator"]:
        (container,) = pod["containers"]
        assert pod["securityContext"]["runAsUser"] == user != 0
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert container["resources"]["requests"].keys() == {"cpu", "memory"}
        assert container["image"] == f"volinv:{volinv.__version__}"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


class Node:
    """Does for a pod what Kubernetes would, on loopback and with free ports."""

    def __init__(self, variables, secret):
        self.ports = {port: free_port() for port in ("8786", "8787", "8790")}
        self.variables, self.secret = {"POD_IP": "127.0.0.1", **variables}, secret

    def local(self, text):
        text = re.sub(r"\b87\d\d\b", lambda port: self.ports[port[0]], text)
        return text.replace("volinv-scheduler", "127.0.0.1")

    def launch(self, pod):
        (container,) = pod["containers"]
        environment = {key: value for key, value in os.environ.items() if key not in self.secret} | {"PATH": PATH}
        environment |= {entry["name"]: entry["value"] for entry in container.get("env", ()) if "value" in entry}
        environment |= {key: self.local(value) for key, value in self.variables.items()}
        if {"secretRef": {"name": "volinv-storage"}} in container.get("envFrom", ()):
            environment |= self.secret
        words = [re.sub(r"\$\((\w+)\)", lambda name: environment[name[1]], self.local(w)) for w in container["command"]]
        return subprocess.Popen(words, env=environment)

    def wait_until_ready(self, pod):
        (container,) = pod["containers"]
        if probe := container.get("readinessProbe", {}).get("httpGet"):
            (port,) = (str(port["containerPort"]) for port in container["ports"] if port["name"] == probe["port"])
            for _ in range(600):
                with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{self.ports[port]}{probe['path']}"):
                    return
                time.sleep(0.1)
            pytest.fail(f"{container['name']} never became ready")


@pytest.mark.parametrize("way", ["kustomize", "operator"])
def test_the_pods_command_lines_finish_a_job_on_s3(pods, survey, s3_server, way):
    folder = f"{s3_server.url}/deploy-{way}"
    for file in *survey.parent.glob("*.sgy"), survey:
        fsspec.filesystem("s3").pipe_file(f"{folder}/{file.name}", file.read_bytes())
    variables = {"JOB_URL": f"{folder}/job.yaml", "RESULT_URL": f"{folder}/result.zarr"}
    if way == "operator":
        variables |= {"DASK_SCHEDULER_ADDRESS": "tcp://volinv-scheduler:8786", "DASK_WORKER_NAME": "worker"}
    node, (*servers, run) = Node(variables, s3_server.environment), pods[way]
    with ExitStack() as stack:
        for pod in *servers, run:
            process = stack.enter_context(node.launch(pod))
            stack.callback(process.kill)
            node.wait_until_ready(pod)
        assert process.wait(240) == 0
    assert volinv.open_result(variables["RESULT_URL"]).status.isin([0, 4]).all()


def test_the_slurm_script_finishes_a_job_over_tls(survey, tmp_path):
    srun = tmp_path / "srun"  # in place of Slurm's: one task, here
    srun.write_text('#!/bin/sh\nwhile [ "${1#--}" != "$1" ]; do shift; done\nexec "$@"\n')
    srun.chmod(0o755)
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    environment = {"PATH": f"{tmp_path}{os.pathsep}{PATH}", "INTERFACE": loopback}
    call("bash", DEPLOY / "volinv.sbatch", survey, "--output", "result.zarr", env=environment, cwd=tmp_path)
    assert volinv.open_result(tmp_path / "result.zarr").status.isin([0, 4]).all()
    assert not list(tmp_path.glob(".volinv-*"))
