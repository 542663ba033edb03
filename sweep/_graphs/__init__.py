"""Graphs, and the ensembles that turn a point and a seed into one."""
