"""Reads graph files, one format to a file."""
