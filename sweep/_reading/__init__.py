"""Turns files and Python objects into listings of vertices and edges. It knows no graph type."""
