"""The solvers, one to a file, and the labels that name them."""
