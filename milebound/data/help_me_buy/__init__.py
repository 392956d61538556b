"""Couriers who buy at a store of their choice, with future orders uncertain."""
