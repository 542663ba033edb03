"""Keeps some Slurm jobs of workers at a sweep service, through dask-jobqueue.

    sweep serve --host login1 --workers 0 --tls ~/tls &
    python deploy/slurm.py tls://login1:8786 --tls ~/tls --jobs 20 --cores 16 --memory 64GB

Each job's workers retire before its wall time ends, and another job takes its place. No job is
submitted while no sweep is running. Ctrl-C cancels the jobs. Needs the extra `slurm`.
"""

import argparse
import getpass
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

from dask.utils import parse_bytes, parse_timedelta
from dask_jobqueue.slurm import SLURMJob

import sweep


def job_script(options: argparse.Namespace) -> str:
    wall, margin = parse_timedelta(options.walltime), parse_timedelta(options.margin)
    if margin >= wall:
        raise sweep.SweepError("--margin must be shorter than --walltime")
    job = SLURMJob(
        job_name="sweep-worker",
        cores=options.cores,
        memory=options.memory,
        queue=options.queue,
        account=options.account,
        walltime=f"{int(wall // 60)}:{int(wall % 60):02}",
        job_extra_directives=options.directive,
    )
    command = [sys.executable, "-m", "sweep", "worker", options.scheduler]
    command += ["--workers", str(options.cores), "--lifetime", f"{wall - margin}s"]
    command += ["--memory", str(parse_bytes(options.memory) // options.cores)]
    command += ["--tls", str(options.tls.absolute())] if options.tls else []
    command += ["--insecure"] * options.insecure
    return f"#!/bin/sh\n{job.job_header}\n\nexec {shlex.join(command)}\n"


def is_wanted(options: argparse.Namespace) -> bool:
    try:
        statuses = sweep.status(None, options.scheduler, tls=options.tls)
    except sweep.SweepError as error:
        print(error, file=sys.stderr)
        return False
    return any(status["state"] == "running" for status in statuses)


def keep_jobs(options: argparse.Namespace, script: str, ours: set[str]) -> None:
    while True:
        listing = ["squeue", "--noheader", "--format=%i", "--user", getpass.getuser()]
        queue = subprocess.run(listing, capture_output=True, text=True)
        if queue.returncode == 0:
            ours &= set(queue.stdout.split())
            for _ in range(options.jobs - len(ours) if is_wanted(options) else 0):
                answer = subprocess.check_output(["sbatch", "--parsable"], input=script, text=True)
                ours.add(number := answer.strip().partition(";")[0])
                print(f"submitted job {number}", flush=True)
        time.sleep(parse_timedelta(options.interval))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("scheduler", help="the service's address, as the nodes see it")
    parser.add_argument("--jobs", type=int, default=1, help="how many jobs to keep")
    parser.add_argument("--cores", type=int, default=1, help="for each job")
    parser.add_argument("--memory", default="4GB", help="for each job")
    parser.add_argument("--walltime", default="4h", help="such as 90m or 4h")
    parser.add_argument("--margin", default="2m", help="how long before that the workers retire")
    parser.add_argument("--queue")
    parser.add_argument("--account")
    parser.add_argument("--directive", action="append", default=[], help="one more #SBATCH line")
    parser.add_argument("--tls", type=Path, help="a folder of certificates that the nodes can read")
    parser.add_argument("--insecure", action="store_true")
    parser.add_argument("--interval", default="30s", help="between looks at the queue")
    parser.add_argument("--print", action="store_true", help="only print the job script")
    options, ours = parser.parse_args(), set[str]()
    try:
        script = job_script(options)
    except (KeyError, ValueError) as error:
        parser.error(str(error))
    if options.print:
        return print(script, end="")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        keep_jobs(options, script, ours)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if ours:
            subprocess.run(["scancel", *ours])


if __name__ == "__main__":
    main()
