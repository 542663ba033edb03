"""The parts of `sweep.explore`: its request and result, the probabilities, and web sites."""
