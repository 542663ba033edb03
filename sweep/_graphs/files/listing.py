"""What a file lists, before it is made a simple undirected graph."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from sweep._arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._graphs.files.text import fault
from sweep._memory import require_memory

_MOST_VERTICES = 2**31 - 1
_MEMORY_PER_VERTEX = 80


@dataclass
class Listing:
    """`ends` has a row for each edge as listed, with vertices that count from 0.

    `weights` reads a weight for each of those rows, and is None if the file gives none.
    `remarks` tells of whatever else was left out or assumed.
    """

    labels: Sequence[Hashable]
    ends: Ints
    weights: Callable[[], Floats] | None = None
    directed: bool = False
    vertex_weights: bool = False
    remarks: list[str] = field(default_factory=list)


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


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100


def names_or_numbers(
    names: Sequence[Hashable | None], numbers: Sequence[Hashable]
) -> Sequence[Hashable]:
    """Names serve as labels only if every vertex has one of its own."""
    return names if None not in names and len(set(names)) == len(numbers) else numbers
