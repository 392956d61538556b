"""The dispatch simulator and its policies."""
