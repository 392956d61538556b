"""Column generation and branch-and-price."""
