"""A mixed fleet of dedicated and occasional vehicles, with optional external tasks."""
