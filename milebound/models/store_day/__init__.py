"""Formulations of a store's day."""
