"""Instances to and from networkx graphs."""

from milebound.io.graphs.conversion import from_graph, to_graph

__all__ = ["from_graph", "to_graph"]
