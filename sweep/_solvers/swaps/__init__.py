"""The local search behind `tabu`, which also gives `exact` its first cliques."""
