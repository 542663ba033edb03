"""Turns jobs into Dask tasks, and their results into a store. See docs/architecture.md."""
