"""What a report adds for a variant, whatever its problem."""
