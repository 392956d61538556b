"""Last-mile delivery optimisation in which every answer is a checked plan with a proven bound."""
