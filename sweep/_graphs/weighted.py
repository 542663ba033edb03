"""A graph whose edges have weights."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._graphs.sparse import SparseGraph


class WeightedGraph(SparseGraph):
    """A sparse graph whose edge `weights` run parallel to its `targets`."""

    weights: Floats

    @classmethod
    def from_weighted_edges(
        cls, n: int, edges: Ints, weights: Floats, labels: Sequence[Hashable] | None = None
    ) -> "WeightedGraph":
        """The graph of these edges. Loops are dropped, and an edge that is repeated, in either
        direction, keeps its largest weight."""
        edges, weights = np.asarray(edges, np.int64).reshape(-1, 2), np.asarray(weights, float)
        proper = edges[:, 0] != edges[:, 1]
        (u, v), weights = edges[proper].T, weights[proper]
        for i in np.flatnonzero(~np.isfinite(weights) | (weights < 0))[:1]:
            names = range(n) if labels is None else labels
            raise SweepError(
                f"the edge from {names[u[i]]!r} to {names[v[i]]!r} has weight {weights[i]:g}: "
                "weights must be finite, and 0 or more"
            )
        codes, places = np.unique(np.concatenate([u * n + v, v * n + u]), return_inverse=True)
        graph = cls(np.searchsorted(codes, np.arange(n + 1) * n), codes % max(n, 1), labels)
        graph.weights = np.zeros(codes.size)
        np.maximum.at(graph.weights, places, np.tile(weights, 2))
        return graph

    def weights_among(self, vertices: Ints) -> Any:
        """The scipy matrix of the weights between these vertices."""
        from scipy.sparse import csr_array

        whole = csr_array((self.weights, self.targets, self.offsets), shape=(self.n, self.n))
        return whole[vertices][:, vertices]
