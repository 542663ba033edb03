"""Heuristics that seek an independent set on lists of neighbours."""
