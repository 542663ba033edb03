"""The graph types, with the ensembles, files and Python objects that graphs come from."""

from sweep._graphs.complement import complement_of
from sweep._graphs.convert import as_graph
from sweep._graphs.graph import Graph

Graph._from_networkx = staticmethod(as_graph)
Graph._complement_of = staticmethod(complement_of)
