"""A mixed fleet's own table form."""
