"""Heuristics that read a routing instance itself, not its network."""
