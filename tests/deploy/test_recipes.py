"""The container recipes: checked as files, and their commands run as processes."""

import shlex
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from tests.deploy.namespaces import hosts, needs_namespaces
from tests.processes import Processes, eventually

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
MANIFESTS = list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))
PODS = [each["spec"]["template"]["spec"] for each in MANIFESTS if each["kind"] == "Deployment"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_files_are_valid():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "deploy/compose.yaml"], check=True)
    for manifest in MANIFESTS:
        kubernetes_validate.validate(manifest, "1.32", strict=True)
    lines = [line.split() for line in (ROOT / "deploy/Dockerfile").read_text().splitlines() if line]
    copied = [
        n for words in lines if words[0] == "COPY" and "--from" not in words[1] for n in words[1:-1]
    ]
    admitted = (ROOT / ".dockerignore").read_text().split()
    assert all((ROOT / name).exists() and f"!{name}" in admitted for name in copied)
    assert ["USER", "1000"] in lines


def test_users_text_stays_text_in_a_slurm_script():
    folder = "/a b/$(c);'d'"
    command = [
        sys.executable,
        ROOT / "deploy/slurm.py",
        "tls://login:1",
        "--tls",
        folder,
        "--print",
    ]
    script = subprocess.check_output(command, text=True)
    assert "#SBATCH -t 240:00" in script
    assert shlex.split(script.splitlines()[-1])[-6:] == [
        "--lifetime",
        "14280s",
        "--memory",
        "4000000000",
        "--tls",
        folder,
    ]


@pytest.mark.slow
@needs_namespaces
@pytest.mark.parametrize("recipe", ["compose", "kubernetes"])
def test_the_recipes_commands_run_a_sweep(tmp_path, recipe):
    if recipe == "compose":
        serve, work = COMPOSE["service"]["command"], COMPOSE["worker"]["command"]
        probe, tls = (
            COMPOSE["service"]["healthcheck"]["test"][2:],
            COMPOSE["service"]["environment"]["SWEEP_TLS"],
        )
    else:
        service, worker = (pod["containers"][0] for pod in PODS)
        serve, work = service["args"], worker["args"]
        probe, tls = service["livenessProbe"]["exec"]["command"][1:], service["env"][0]["value"]
    with hosts(2) as (_, (server, node)), Processes(tmp_path) as processes:

        def here(words):
            """Volumes become folders, and the service's name its address."""
            named = (
                w.replace("//service", "//sweep").replace("//sweep", f"//{server.address}")
                for w in words
            )
            return [f"{tmp_path}{word}" if word.startswith("/") else word for word in named]

        (processes.environment["SWEEP_TLS"],) = here([tls])
        processes.finish("certs", *here([tls]))
        processes.start(*here(work), command=node.sweep)
        started = processes.start(*here(serve), command=server.sweep)
        eventually(lambda: "Storage:" in started.said())
        processes.finish(*probe, command=server.sweep)
        processes.finish("submit", "quickstart", command=server.sweep)
        assert "5,600" in processes.finish("wait", "quickstart", command=server.sweep)
        assert "all hold" in processes.finish("verify", tmp_path / "storage/quickstart.zarr")
