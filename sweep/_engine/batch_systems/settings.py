"""Reads a batch system's settings from the user's configuration of dask-jobqueue."""

import re
import shlex
import shutil
import socket
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from numbers import Integral
from os.path import expandvars
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Security
from distributed.utils import get_ip_interface

from sweep._common.units import bytes_text
from sweep._engine.supervisor import LEAST_MEMORY
from sweep._errors import SweepError, suggestion

_JOB_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "htcondor": "HTCondorJob",
}
_LONGEST_MARGIN = 120.0


@dataclass
class BatchSystem:
    """A batch system, and the size of its jobs. A job has `processes` workers, with `threads` and
    `memory` each."""

    name: str
    job_class: Any
    max_jobs: int
    processes: int
    threads: int
    memory: int

    def setting(self, key: str) -> Any:
        return _setting(self.name, key)

    def job_options(self, security: Security) -> dict[str, Any]:
        """The arguments of `job_class`. That class would not quote the certificates' paths
        itself."""
        given = list(map(str, self.setting("worker-extra-args") or self.setting("extra") or []))
        ours = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        if wall := walltime_seconds(self.name, self.setting("walltime")):
            ours += ["--lifetime", f"{wall - min(_LONGEST_MARGIN, wall / 4):.0f}s"]
        if security.require_encryption:
            files = security.get_tls_config_for_role("worker")
            for key in ("ca_file", "cert", "key"):
                ours += [f"--tls-{key.replace('_', '-')}", shlex.quote(files[key])]
        # Of an option that is given twice, the later counts.
        return {"processes": self.processes, "worker_extra_args": ours + given}

    def host(self) -> str | None:
        """The scheduler's address, where the configuration names it or its interface."""
        options = self.setting("scheduler-options") or {}
        if host := options.get("host"):
            return str(host).rpartition("://")[2].partition(":")[0] or None
        if interface := options.get("interface") or self.setting("interface"):
            try:
                return get_ip_interface(interface)
            except ValueError as error:
                raise SweepError(f"jobqueue.{self.name}: {error}") from None
        return None

    def shared_folder(self) -> Path:
        """A folder that the nodes can read. A batch job starts in the current one."""
        given = self.setting("shared-temp-directory")
        return Path(expandvars(given or ".")).expanduser().absolute()


def batch_system(name: str | None, max_jobs: int | None) -> BatchSystem | None:
    if name is None:
        if max_jobs is not None:
            raise SweepError("--max-jobs is for a batch system: name one, as in --cluster slurm")
        return None
    if not isinstance(name, str):
        raise SweepError(f"cluster names a batch system, not {name!r}: give a Client as `client`")
    if (name := name.lower()) not in _JOB_CLASSES:
        raise SweepError(f"there is no batch system '{name}'. {suggestion(name, _JOB_CLASSES)}")
    jobs = 1 if max_jobs is None else max_jobs
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1:
        raise SweepError(f"--max-jobs must be a whole number from 1 up, not {max_jobs!r}")
    job_class = job_class_of(name)
    if not shutil.which(job_class.submit_command):
        raise SweepError(f"{job_class.submit_command} is not on the PATH: run this on a login node")
    cores, memory = _setting(name, "cores"), _setting(name, "memory")
    if not (cores and memory):
        raise SweepError(
            f"dask-jobqueue does not know how large a job is to be: set jobqueue.{name}.cores and "
            f"jobqueue.{name}.memory in ~/.config/dask/jobqueue.yaml"
        )
    processes = _setting(name, "processes") or cores
    try:
        job = job_class("tcp://127.0.0.1:1", name="example", processes=processes)
        threads, each = job.worker_process_threads, job.worker_memory // processes
    except (ValueError, TypeError, OSError) as error:
        raise SweepError(f"the settings under jobqueue.{name} cannot be used: {error}") from None
    if threads < 1 or each < LEAST_MEMORY:
        raise SweepError(
            f"jobqueue.{name}: each of a job's {processes} processes needs a core and "
            f"{bytes_text(LEAST_MEMORY)}, and would have {threads} and {bytes_text(each)}"
        )
    return BatchSystem(
        name=name,
        job_class=job_class,
        max_jobs=int(jobs),
        processes=processes,
        threads=threads,
        memory=each,
    )


def job_class_of(name: str) -> Any:
    try:
        return getattr(import_module(f"dask_jobqueue.{name}"), _JOB_CLASSES[name])
    except ImportError:
        raise SweepError(
            "batch systems need dask-jobqueue: install clique-sweep with its extra `jobqueue`"
        ) from None


def walltime_seconds(system: str, walltime: object) -> float | None:
    """A wall time in seconds, or None if there is no limit or it cannot be read. Each system has
    its own short forms."""
    if not (match := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", str(walltime))):
        return None
    parts = list(map(int, match[2].split(":")))
    if match[1] or len(parts) == 3 or (system == "lsf" and len(parts) == 2):
        first_unit = 3600
    else:
        first_unit = 60 if len(parts) == 2 or system in ("slurm", "lsf") else 1
    seconds = sum(part * first_unit / 60**place for place, part in enumerate(parts))
    return 86400 * int(match[1] or 0) + seconds or None


def name_for_other_machines() -> str:
    """This machine's name if that resolves to an address of its own, or else one of its
    addresses."""
    with suppress(OSError), socket.socket() as probe:
        probe.bind((name := socket.gethostname(), 0))
        return name
    interfaces = psutil.net_if_addrs().values()
    found = [a.address for each in interfaces for a in each if a.family == socket.AF_INET]
    return min(found, key=lambda address: address.startswith("127."), default="127.0.0.1")


def _setting(system: str, key: str) -> Any:
    return dask.config.get(f"jobqueue.{system}.{key}", None)
