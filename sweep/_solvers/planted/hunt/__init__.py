"""The solver `hunt`, a search for planted cliques below the threshold of message passing."""
