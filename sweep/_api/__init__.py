"""The functions that `sweep` offers to Python programs."""
