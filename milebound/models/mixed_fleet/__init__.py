"""Formulations of the mixed-fleet problem."""
