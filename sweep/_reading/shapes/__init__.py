"""The three shapes of a table, wherever it comes from: edges, a matrix, lists of neighbours."""
