"""The parts of `frames` and `graphs`: instances to and from pandas and networkx."""
