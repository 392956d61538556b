"""Formulations of the cooperative problem."""
