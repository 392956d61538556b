"""Pricing by particle swarms: quick to find good tours, and never a proof that there are no more."""
