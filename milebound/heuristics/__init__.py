"""Ways to find good plans quickly. None of them proves a bound."""
