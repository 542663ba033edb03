"""One reader for each format that leaves a mark in its files."""
