"""Hosts of our own: network namespaces on a bridge that leads nowhere else."""

import contextlib
import os
import shutil
import subprocess
import uuid

import pytest

from tests.processes import SWEEP

needs_namespaces = pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and iproute2"
)


class Host:
    def __init__(self, name, address):
        self.name, self.address = name, address
        self.prefix = ["nsenter", f"--net=/run/netns/{name}"]
        self.sweep = [*self.prefix, *SWEEP]

    def ip(self, line):
        subprocess.run(["ip", "-n", self.name, *line.split()], check=True)


@contextlib.contextmanager
def hosts(count):
    """Yields the switch, whose port i leads to host i, and the hosts."""
    stem = f"sweep-{uuid.uuid4().hex[:6]}"
    switch, *made = [Host(f"{stem}-{i}", f"10.77.0.{i}") for i in range(count + 1)]
    with contextlib.ExitStack() as stack:
        for host in (switch, *made):
            subprocess.run(["ip", "netns", "add", host.name], check=True)
            stack.callback(subprocess.run, ["ip", "netns", "delete", host.name])
            host.ip("link set lo up")
        switch.ip("link add bridge0 up type bridge")
        for i, host in enumerate(made):
            switch.ip(f"link add port{i} type veth peer name eth0 netns {host.name}")
            switch.ip(f"link set port{i} master bridge0 up")
            host.ip(f"address add {host.address}/24 dev eth0")
            host.ip("link set eth0 up")
        yield switch, made
