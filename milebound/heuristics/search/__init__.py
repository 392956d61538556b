"""Ruin-and-recreate with annealing (Christiaens and Vanden Berghe's SISR), then set partitioning over the tours met."""

from milebound.heuristics.search.driver import compile_search, search

__all__ = ["compile_search", "search"]
