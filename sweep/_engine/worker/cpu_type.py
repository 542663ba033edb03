"""Names the type of CPU on which this process computes."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from llvmlite import binding
from numba.core import config


@cache
def cpu_type() -> str:
    """Such as "AMD EPYC (znver3)". Virtual machines often give several generations one model name,
    so the CPU for which the kernels are compiled follows it."""
    target = config.CPU_NAME or binding.get_host_cpu_name()
    with suppress(OSError):
        if model := re.search(r"^model name\s*:(.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return f"{' '.join(model[1].split())} ({target})"
    return str(target)
