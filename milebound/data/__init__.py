"""Instances, plans, results, the checkers and file formats."""
