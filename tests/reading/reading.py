"""Reads a test's text as a file."""

from sweep._graphs.read import read_bytes
from sweep._reading.options import ReadOptions


def read(text, name="a.txt", **options):
    data = text.encode() if isinstance(text, str) else text
    return read_bytes(data, name, ReadOptions.checked(**options))


def edges_of(reading, kind=lambda label: label):
    return {tuple(sorted(map(kind, edge))) for edge in reading.graph.to_networkx().edges}


def spelt(reading):
    """The graph as "a-b b-c d", where d has no edge."""
    graph = reading.graph.to_networkx()
    lone = [str(vertex) for vertex in graph if not graph[vertex]]
    return " ".join(sorted("-".join(edge) for edge in edges_of(reading, str)) + sorted(lone))


def weights_of(text, name="a.txt", **options):
    graph = read(text, name, weighted=True, **options).graph
    matrix = graph.weights_among(range(graph.n)).toarray()
    return [matrix[u, v] for u, v in graph.edges()]
