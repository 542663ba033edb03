"""Searches for a k-clique that pay for each look at a vertex (Stern, Kalech and Felner)."""
