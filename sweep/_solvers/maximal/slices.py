"""The maximal cliques of a graph, a few milliseconds' worth at a time."""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints


class Slice(NamedTuple):
    """A few milliseconds' worth of maximal cliques. `counts[k]` is the number of them that have k
    vertices. If they are listed, `members` has the rising vertex numbers of one after another, and
    `ends` has the end of each."""

    counts: Ints
    members: Ints
    ends: Ints

    @classmethod
    def of(cls, cliques: list[list[int]]) -> "Slice":
        sizes = np.array(list(map(len, cliques)), np.int64)
        members = np.array([vertex for clique in cliques for vertex in clique], np.int64)
        return cls(np.bincount(sizes), members, np.cumsum(sizes))
