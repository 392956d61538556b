"""Vans, and in-store shoppers who deliver on their way home."""
