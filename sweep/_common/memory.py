"""How much memory this process may use."""

import math
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from sweep._common.units import bytes_text
from sweep._errors import SweepError

_ALWAYS_FITS = 2**26
# The files that hold a group's limits, by the controller's name, which version 2 leaves empty.
_CGROUP_LIMITS = {
    "memory": ("memory.limit_in_bytes", "memory.soft_limit_in_bytes"),
    "": ("memory.max", "memory.high"),
}


@cache
def machine_memory() -> int:
    """Bytes of memory, or the limit of a container or a batch job where that is lower."""
    import psutil

    limits = [psutil.virtual_memory().total, resource.getrlimit(resource.RLIMIT_RSS)[1]]
    return int(min(limit for limit in [*limits, *cgroup_limits(Path("/"))] if limit > 0))


def cgroup_limits(root: Path) -> Iterator[int]:
    """The limits on the memory of this process's control group, and of each group above it."""
    groups = dict.fromkeys(_CGROUP_LIMITS, "")
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, path = line.split(":", 2)
            groups[controller] = path.lstrip("/")
    for controller, names in _CGROUP_LIMITS.items():
        own = Path(groups[controller])
        for group in (own, *own.parents):
            for name in names:
                with suppress(OSError, ValueError):
                    yield int((root / "sys/fs/cgroup" / controller / group / name).read_text())


def room_under_ulimit() -> float:
    """The bytes that `ulimit -v` and `ulimit -d` still let this process take."""
    import psutil

    rooms = [math.inf]
    for kind, used in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(max(0, limit - getattr(psutil.Process().memory_info(), used, 0)))
    return min(rooms)


def require_memory(needed: int, what: str, advice: str = "") -> None:
    """Refuse to take this many more bytes, if they will not fit."""
    if needed <= _ALWAYS_FITS:
        return
    import psutil

    total = machine_memory()
    whole = f"the {bytes_text(total)} that this machine has"
    for room, cause in [
        (0.8 * total, f"80% of {whole}"),
        (max(0, total - psutil.Process().memory_info().rss), f"what is left of {whole}"),
        (room_under_ulimit(), "what ulimit leaves to this process"),
    ]:
        if needed > room:
            refusal = f"{what} needs {bytes_text(needed)} of memory, and the limit is "
            raise SweepError(f"{refusal}{bytes_text(room)}: {cause}. {advice}".rstrip(". "))


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    """Turn a failed allocation, which no forecast foresaw, into a refusal."""
    try:
        yield
    except MemoryError:
        limit = "this machine has" if room_under_ulimit() == math.inf else "ulimit allows"
        raise SweepError(f"{what} needs more memory than {limit}") from None
