"""What every kind of graph can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import reduce
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._common.memory import require_memory
from sweep._errors import SweepError, warn

if TYPE_CHECKING:
    import networkx

    from sweep._graphs.dense import DenseGraph

_USE_NUMBERS = (
    "A Graph's methods take vertex numbers from 0: use a Solution's vertex_numbers, or "
    "graph.vertex_numbers(labels)"
)


class Graph(ABC):
    """A simple undirected graph on the vertices 0 to n − 1.

    `sweep.read`, `sweep.gnp` and `Graph.from_networkx` make one. Its methods take and give these
    vertex numbers, while `sweep.solve` answers in labels. `vertex_numbers` turns labels into
    numbers, and `labels` does the reverse.

    Attributes
    ----------
    n : int
        The number of vertices.
    labels : sequence or None
        ``labels[v]`` is the name that the vertex v had in a file or in networkx. With None, each
        vertex's number is its label.
    vertex_weights : numpy.ndarray or None
        ``vertex_weights[v]`` is the weight of the vertex v, in a graph that was read with its
        vertex weights. `sweep.solve` then seeks the heaviest clique.

    Examples
    --------
    >>> import pathlib
    >>> import sweep
    >>> _ = pathlib.Path("paw.clq").write_text("p edge 4 4\\ne 1 2\\ne 2 3\\ne 2 4\\ne 3 4\\n")
    >>> graph = sweep.read("paw.clq")
    >>> found = sweep.solve(graph)
    >>> found.clique, found.vertex_numbers
    ([2, 3, 4], [1, 2, 3])
    >>> graph.is_clique(found.vertex_numbers)
    True
    """

    # Members whose names start with an underscore are shared with the rest of this package.
    n: int
    labels: Sequence[Hashable] | None = None
    vertex_weights: Weights | None = None
    _lookup: tuple[Sequence[Hashable], dict[Hashable, int]] | None = None
    # Kernels are compiled for writable arrays, so a read-only view keeps its original.
    _writable: "Graph | None" = None
    # Whether its cliques stand for the independent sets of the user's graph.
    _is_complement = False
    # These functions make the subclasses, so the package's `__init__` supplies them.
    _from_networkx: ClassVar[Callable[[Any], "Graph"]]
    _complement_of: ClassVar[Callable[["Graph"], "Graph"]]

    @staticmethod
    def from_networkx(graph: "networkx.Graph") -> "Graph":
        """Copy a networkx graph, dropping loops, repeated edges, directions and weights.

        Parameters
        ----------
        graph : networkx.Graph
            Any of networkx's four kinds. A `SweepWarning` tells if directions are lost.

        Returns
        -------
        Graph
            Its labels are the nodes, in networkx's order.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.n, graph.labels
        (3, ['a', 'b', 'c'])
        """
        return Graph._from_networkx(graph)

    def to_networkx(self) -> "networkx.Graph":
        """Copy this graph into networkx.

        Returns
        -------
        networkx.Graph
            Its nodes are the labels. Vertex weights become their attribute "weight".

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> list(graph.to_networkx().edges)
        [('a', 'b'), ('b', 'c')]
        """
        import networkx

        names = range(self.n) if self.labels is None else self.labels
        graph = networkx.Graph()
        graph.add_nodes_from(names)
        if self.vertex_weights is not None:
            weights = dict(zip(names, self.vertex_weights.tolist(), strict=True))
            networkx.set_node_attributes(graph, weights, "weight")
        graph.add_edges_from((names[u], names[v]) for u, v in self.edges().tolist())
        return graph

    def to_numpy(self) -> np.ndarray[Any, np.dtype[np.bool_]]:
        """Make the adjacency matrix.

        Returns
        -------
        numpy.ndarray
            An n × n array of booleans.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.to_numpy().astype(int).tolist()
        [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
        """
        require_memory(self.n**2, f"an array of {self.n:,} × {self.n:,} booleans")
        packed = self._dense().rows[: self.n].view(np.uint8)
        return np.unpackbits(packed, axis=1, count=self.n, bitorder="little").view(np.bool_)

    def vertex_numbers(self, labels: Iterable[Hashable]) -> list[int]:
        """Look up the numbers of the vertices that have these labels.

        Parameters
        ----------
        labels : iterable
            Labels, such as the `clique` of a `Solution`.

        Returns
        -------
        list of int
            A number from 0 to n − 1 for each label, in the same order.

        Raises
        ------
        SweepError
            If no vertex has one of the labels.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.vertex_numbers(["c", "a"])
        [2, 0]
        """
        numbers = []
        for label in labels:
            if (number := self._number_of(label)) is None:
                example = f": the first is {self._names(np.arange(1))[0]!r}" if self.n else ""
                raise SweepError(f"no vertex has the label {label!r}{example}")
            numbers.append(number)
        return numbers

    def has_edge(self, u: int, v: int) -> bool:
        """Tell whether two vertices are joined.

        Parameters
        ----------
        u, v : int
            Vertex numbers.

        Returns
        -------
        bool
            False if u and v are one vertex.

        Raises
        ------
        SweepError
            If a number is not that of a vertex.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.has_edge(0, 1), graph.has_edge(0, 2)
        (True, False)
        """
        return u != v and self._joins_all(self._checked([u, v]))

    def is_clique(self, vertices: Iterable[int]) -> bool:
        """Tell whether these are distinct vertices of this graph, each joined to every other.

        Parameters
        ----------
        vertices : iterable of int
            Vertex numbers, such as the `vertex_numbers` of a `Solution`. A `SweepWarning` tells
            if they are no clique, but would be a maximal one as labels.

        Returns
        -------
        bool
            False also if a number repeats, or is not that of a vertex.

        Raises
        ------
        SweepError
            If they are names, and not numbers.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.is_clique([0, 1]), graph.is_clique(graph.vertex_numbers("ac"))
        (True, False)
        """
        members = self._as_numbers(vertices)
        inside = bool(((members >= 0) & (members < self.n)).all())
        if inside and self._joins_all(members):
            return True
        if (members.size > 2 or not inside) and self._labels_maximal_clique(members):
            warn(f"these are no clique as vertex numbers, but are one as labels. {_USE_NUMBERS}")
        return False

    def subgraph(self, vertices: Iterable[int]) -> "Graph":
        """Make the subgraph that some vertices induce.

        Parameters
        ----------
        vertices : iterable of int
            Vertex numbers, in any order.

        Returns
        -------
        Graph
            Its vertex i is the i-th lowest of `vertices`, and keeps its label and its weight.

        Raises
        ------
        SweepError
            If a number is not that of a vertex.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> part = graph.subgraph([2, 1])
        >>> part.labels, part.number_of_edges()
        (['b', 'c'], 1)
        """
        members = np.unique(self._checked(vertices))
        induced = self._induced(members)
        induced.labels = self._names(members)
        if self.vertex_weights is not None:
            induced.vertex_weights = self.vertex_weights[members]
        return induced

    def complement(self) -> "Graph":
        """Make the graph whose cliques are the independent sets of this one.

        Returns
        -------
        Graph
            It has the same labels and vertex weights. The complement of a sparse graph takes no
            memory of its own, and its complement is that graph again.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.complement().edges().tolist()
        [[0, 2]]
        """
        return Graph._complement_of(self)

    def neighbours(self, vertex: int) -> Ints:
        """List a vertex's neighbours.

        Parameters
        ----------
        vertex : int
            A vertex number.

        Returns
        -------
        numpy.ndarray
            Their numbers, in rising order.

        Raises
        ------
        SweepError
            If a number is not that of a vertex.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.neighbours(1).tolist()
        [0, 2]
        """
        return self._neighbours(int(self._checked([vertex])[0]))

    def edges(self) -> Ints:
        """List the edges.

        Returns
        -------
        numpy.ndarray
            A row (u, v) of vertex numbers with u < v for each edge, in rising order.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.edges().tolist()
        [[0, 1], [1, 2]]
        """
        pairs = [np.empty((0, 2), np.int64)]
        for u in range(self.n):
            others = self._neighbours(u)
            higher = others[others > u]
            pairs.append(np.column_stack([np.full(higher.size, u), higher]))
        return np.concatenate(pairs)

    def number_of_edges(self) -> int:
        """Count the edges.

        Returns
        -------
        int
            Each edge counts once.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.number_of_edges()
        2
        """
        return int(self.degrees().sum()) // 2

    @abstractmethod
    def degrees(self) -> Ints:
        """Count each vertex's neighbours.

        Returns
        -------
        numpy.ndarray
            The n degrees, by vertex number.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> graph = sweep.Graph.from_networkx(nx.path_graph("abc"))
        >>> graph.degrees().tolist()
        [1, 2, 1]
        """

    @abstractmethod
    def _neighbours(self, vertex: int) -> Ints: ...

    @abstractmethod
    def _joins_all(self, vertices: Ints) -> bool:
        """Whether every pair is an edge; false if a vertex is repeated."""

    @abstractmethod
    def _induced(self, vertices: Ints) -> "DenseGraph":
        """The subgraph on distinct vertices in rising order."""

    @abstractmethod
    def _dense(self) -> "DenseGraph":
        """This graph as a bit matrix, or a `SweepError` if that would not fit the memory."""

    def _stored_compactly(self) -> "Graph":
        """This graph with its edges in memory, where a streamed one has none."""
        return self

    def _joined_to_all(self, vertices: Ints) -> Ints:
        """The common neighbours of one vertex or more, in rising order."""
        return reduce(np.intersect1d, map(self._neighbours, vertices.tolist()))

    def _names(self, vertices: Ints) -> list[Hashable]:
        numbers = vertices.tolist()
        return numbers if self.labels is None else [self.labels[v] for v in numbers]

    def _number_of(self, label: Any) -> int | None:
        labels = range(self.n) if self.labels is None else self.labels
        if isinstance(labels, range):
            whole = isinstance(label, Integral) or (isinstance(label, float) and label.is_integer())
            return int(label) - labels.start if whole and int(label) in labels else None
        if self._lookup is None or self._lookup[0] is not labels:
            self._lookup = labels, {each: vertex for vertex, each in enumerate(labels)}
        return self._lookup[1].get(label) if isinstance(label, Hashable) else None

    def _labels_maximal_clique(self, labels: Ints) -> bool:
        """Whether these numbers, read as labels, name a maximal clique. A solver's answer does, so
        that is then likely to be what the caller passed."""
        numbers = [] if self.labels is None else list(map(self._number_of, labels.tolist()))
        if not numbers or None in numbers or not self._joins_all(np.array(numbers, np.int64)):
            return False
        return not self._joined_to_all(np.array(numbers)).size

    def _as_numbers(self, vertices: Iterable[int]) -> Ints:
        given: list[Any] = list(vertices)
        try:
            members = np.fromiter(given, np.int64)
        except (TypeError, ValueError, OverflowError):
            odd = next((v for v in given if not isinstance(v, int | np.integer)), None)
            odd = max(given, key=abs) if odd is None and None not in given else odd
            raise SweepError(f"{odd!r} is not a vertex number. {_USE_NUMBERS}") from None
        for text, number in zip(given, members.tolist(), strict=True) if self.labels else ():
            if isinstance(text, str) and self._number_of(text) not in (None, number):
                raise SweepError(f"{text!r} is a label, not a vertex number. {_USE_NUMBERS}")
        return members

    def _checked(self, vertices: Iterable[int]) -> Ints:
        members = self._as_numbers(vertices)
        outside = members[(members < 0) | (members >= self.n)]
        if outside.size:
            mend = "" if self.labels is None else f". {_USE_NUMBERS}"
            raise SweepError(
                f"there is no vertex {outside[0]}: they run from 0 to {self.n - 1}{mend}"
            )
        return members

    def __repr__(self) -> str:
        edges, facts = self.number_of_edges(), []
        if self.n > 1:
            facts.append(f"density {2 * edges / (self.n * (self.n - 1)):.3g}")
        if planted := len(getattr(self, "planted", ())):
            facts.append(f"{planted:,} planted")
        if self.labels is not None and self.n:
            names = list(map(repr, self._names(np.arange(min(3, self.n)))))
            if self.n > 3:
                names.append("...")
            facts.append(f"labelled {', '.join(names)}")
        return (
            f"<sweep.Graph with {', '.join([f'{self.n:,} vertices and {edges:,} edges', *facts])}>"
        )
