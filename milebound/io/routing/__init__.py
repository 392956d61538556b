"""The routing problem's own table form."""
