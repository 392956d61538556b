"""Pricing tours."""
