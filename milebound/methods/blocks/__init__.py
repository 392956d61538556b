"""`decompose` and `generate_columns`: branch-and-price for Pyomo models that are no delivery problem."""
