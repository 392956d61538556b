"""The files of order streams."""
