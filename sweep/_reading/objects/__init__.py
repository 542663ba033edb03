"""Reads the graphs that users hold in Python, without importing their libraries."""
