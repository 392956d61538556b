"""Making and improving the trips of a store's day."""
