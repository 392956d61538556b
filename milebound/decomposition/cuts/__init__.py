"""Separation of valid inequalities. Every cut holds for the whole problem, not just for one node of the tree."""
