"""The dispatch problem's own file format."""
