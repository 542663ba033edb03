"""What the solvers for planted cliques share."""
