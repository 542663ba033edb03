"""Speed and memory targets, each a command: `python -m benchmarks.NAME`."""
