"""Formulations of the routing problem."""
