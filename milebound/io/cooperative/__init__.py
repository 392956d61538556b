"""Cooperative delivery's own table form."""
