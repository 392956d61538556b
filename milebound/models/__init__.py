"""Pyomo formulations, and the one gateway to HiGHS and SCIP."""
