"""Experiments: a parameter grid × seeds × methods gives a tidy table."""
