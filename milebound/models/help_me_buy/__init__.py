"""Formulations of the help-me-buy problem."""
