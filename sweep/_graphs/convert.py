"""Turns the graphs that users already hold into ours."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from sweep._errors import SweepError, warn
from sweep._graphs.graph import Graph
from sweep._graphs.simplify import simplified
from sweep._graphs.weighted import WeightedGraph
from sweep._reading.listing import Listing
from sweep._reading.options import AS_IT_IS, ReadOptions
from sweep._reading.vertex_weights import given_weights


def as_graph(given: Any, options: ReadOptions = AS_IT_IS, weight: str = "weight") -> Graph:
    """A graph of ours, from any object that holds one. `weight` names the edges' attribute."""
    if isinstance(given, Graph):
        return _narrowed(given._writable or given, options)
    from sweep._reading.objects.read import listing_of

    reading = simplified(listing_of(given, options, weight), options, terse=True)
    warn(reading.note)
    if isinstance(reading.graph.labels, range):
        reading.graph.labels = None
    return reading.graph


def as_weighted(given: Any, weight: str = "weight") -> WeightedGraph:
    graph = as_graph(given, replace(AS_IT_IS, weighted=True), weight)
    assert isinstance(graph, WeightedGraph)
    return graph


def _narrowed(graph: Graph, options: ReadOptions) -> Graph:
    if options.columns:
        raise SweepError("a sweep.Graph has no columns: give them to sweep.read")
    if isinstance(options.vertex_weights, str):
        raise SweepError(
            f"a sweep.Graph has no attribute {options.vertex_weights!r}: give that name to "
            "sweep.read, as vertex_weights"
        )
    if options.vertex_weights and graph.vertex_weights is None:
        raise SweepError(
            "this graph has no vertex weights: read it with them, or give node_weight an array or "
            "a mapping"
        )
    if not options.weighted and options.threshold is None:
        return graph
    if not isinstance(graph, WeightedGraph):
        raise SweepError(
            "this graph has no edge weights: read it with its weights, or pass a networkx graph "
            "or a matrix"
        )
    if options.threshold is None:
        return graph
    weights = graph.weights[np.repeat(np.arange(graph.n), graph.degrees()) < graph.targets]
    listing = Listing(graph.labels or range(graph.n), graph.edges(), lambda: weights)
    narrowed = simplified(listing, replace(options, vertex_weights=False)).graph
    narrowed.vertex_weights = graph.vertex_weights
    return narrowed


def with_vertex_weights(graph: Graph, given: Any) -> Graph:
    """The same edges under a mapping or an array of weights, or with False under none."""
    if given is False and graph.vertex_weights is None:
        return graph
    labels, weighted = graph.labels or range(graph.n), copy(graph)
    weighted.vertex_weights = None if given is False else given_weights(given, labels)
    return weighted
