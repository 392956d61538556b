"""A store day's own table forms."""
