"""Checks the counts that a file's header claims."""

from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._reading.files.text import fault

_MOST_VERTICES = 2**31 - 1
_MEMORY_PER_VERTEX = 80


def claimed_vertices(n: int, line: int) -> int:
    """A header's count of vertices, refused before anything is made that large."""
    if n > _MOST_VERTICES:
        raise fault(
            line,
            f"the header claims {n:,} vertices, and a file may have {_MOST_VERTICES:,}: "
            "correct the header",
        )
    try:
        require_memory(_MEMORY_PER_VERTEX * n, f"the header's claim of {n:,} vertices")
    except SweepError as error:
        raise fault(line, str(error)) from None
    return n


def cut_short(line: int, found: int, claimed: int, things: str) -> SweepError:
    return fault(
        line,
        f"the file ends after {found:,} of the {claimed:,} {things} that its header promises. "
        "Fetch it again if it was cut short, or correct the header",
    )
