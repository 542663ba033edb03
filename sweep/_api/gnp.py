"""`sweep.gnp`: the very graph that a sweep sees."""

from functools import cached_property
from numbers import Real

import numpy as np

from sweep._common.arrays import Ints
from sweep._errors import SweepError
from sweep._graphs.dense import DenseGraph
from sweep._graphs.gnp import Gnp
from sweep._graphs.source import Instance
from sweep._graphs.streamed import StreamedGraph
from sweep._jobs.axes import whole

_LARGEST_KEPT = 2**16


class GnpGraph(StreamedGraph):
    """A graph of the `gnp` ensemble. `planted` lists the planted vertices in rising order."""

    def __init__(self, source: Gnp, seed: int) -> None:
        self._source, self._seed = source, seed
        key = source.key(seed)
        super().__init__(source.n, key, source.threshold, source.planted(key))

    @property
    def planted(self) -> Ints:
        return self._planted.copy()

    def degrees(self) -> Ints:
        return self._stored.degrees() if self.n <= _LARGEST_KEPT else super().degrees()

    def _neighbours(self, vertex: int) -> Ints:
        if self.n <= _LARGEST_KEPT:
            return self._stored._neighbours(vertex)
        return super()._neighbours(vertex)

    def _dense(self) -> DenseGraph:
        return self._stored

    @cached_property
    def _stored(self) -> DenseGraph:
        return super()._dense()

    def __repr__(self) -> str:
        """Describe the graph without making an edge."""
        n, p, alpha = self._source.point
        planted = f", {self._planted.size:,} planted" if self._planted.size else ""
        point = f"p = {p:g}, alpha = {alpha:g}, seed {self._seed}"
        return f"<sweep.Graph with {n:,} vertices: gnp at {point}{planted}>"

    def _instance(self, seed: int | None = None) -> Instance:
        """The instance on which solvers choose as they do in a sweep, unless given another seed."""
        key = self._source.key(self._seed if seed is None else seed)
        if self.n <= _LARGEST_KEPT:
            return Instance(self._stored, key, self._source.shape, self._source.planted(self._key))
        streamed = self._source.stream(self._seed)
        return Instance(streamed.graph, key, streamed.shape, streamed.planted)


def gnp(n: int, p: float = 0.5, alpha: float = 0, seed: int = 0) -> GnpGraph:
    """Make the very graph that a sweep of the `gnp` ensemble sees at a point and seed.

    Its edges are made only when they are asked for, so n may be as large as 10^12.

    Parameters
    ----------
    n : int
        The number of vertices.
    p : float
        The probability of each edge.
    alpha : float
        A clique of round(alpha · √n) vertices is planted, on random vertices.
    seed : int
        Chooses the graph, as the `seed` axis of a store does.

    Returns
    -------
    Graph
        The graph. Its attribute `planted` lists the planted vertices in rising order.

    Examples
    --------
    >>> import sweep
    >>> graph = sweep.gnp(100, 0.5, alpha=1.2, seed=3)
    >>> graph.planted.size, graph.is_clique(graph.planted)
    (12, True)
    """
    given = {"n": n, "p": p, "alpha": alpha, "seed": seed}
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, Real):
            raise SweepError(f"{name} must be a number, not {value!r}")
    n, seed = (whole(v.item() if isinstance(v, np.generic) else v) for v in (n, seed))
    if not 0 <= seed < 2**63:
        raise SweepError(f"seed must lie between 0 and 2^63, not {seed}")
    return GnpGraph(Gnp(n, float(p), float(alpha)), seed)
