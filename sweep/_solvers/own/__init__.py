"""Solvers that users write: found, fingerprinted, carried to workers and run there."""
