"""Names the type of CPU on which this process computes."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from sweep._kernels.compiler import target_cpu


@cache
def cpu_type() -> str:
    """Such as "AMD EPYC (znver3)". Virtual machines often give several generations one model name,
    so the CPU for which the kernels are compiled follows it."""
    with suppress(OSError):
        if model := re.search(r"^model name\s*:(.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return f"{' '.join(model[1].split())} ({target_cpu()})"
    return target_cpu()
