"""The decomposition of the help-me-buy problem into s-columns and f-columns."""
