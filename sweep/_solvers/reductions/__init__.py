"""Reductions, which shrink a sparse graph and keep one of its heaviest independent sets."""
