"""Formulations of the dispatch problem."""
