"""Pyomo models with blocks, read into the form that Dantzig-Wolfe decomposition needs."""
