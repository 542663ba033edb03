"""Turns files and Python objects into listings of vertices and edges. It knows no graph type.

`files/` reads bytes, and `objects/` what a user holds in Python. A format that marks itself has one
reader. A table does not say what it holds, so `files/tables/ways.py` tries the ways to read it in
order. `shapes/` has the rules for edge lists, matrices and lists of neighbours that text, JSON and
objects share, and `rules.py` says what a way and a rule are.
"""
