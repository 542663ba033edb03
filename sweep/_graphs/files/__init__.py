"""Reads and writes graph files, one format to a file."""
