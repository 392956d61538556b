"""Cutting stock, from a master and a pricing model alone. The data is from Chvátal's Linear Programming (1983)."""

import pyomo.environ as pyo

import milebound as mb

ROLL, ORDERED = 100, {45: 97, 36: 610, 31: 395, 14: 211}  # how many pieces of each width

master = pyo.ConcreteModel("cutting stock")
master.cut = pyo.Expression(list(ORDERED), initialize=0)  # nothing yet: each column adds to it
master.demand = pyo.Constraint(list(ORDERED), rule=lambda m, width: m.cut[width] >= ORDERED[width])

pattern = pyo.ConcreteModel()
pattern.pieces = pyo.Var(list(ORDERED), within=pyo.NonNegativeIntegers)
pattern.fits = pyo.Constraint(expr=sum(width * pattern.pieces[width] for width in ORDERED) <= ROLL)

entries = {master.demand[width]: pattern.pieces[width] for width in ORDERED}
outcome = mb.generate_columns(master, pattern, cost=1, entries=entries)
print(outcome)
print(f"The LP needs {outcome.root_bound:.2f} rolls.")
print(outcome.solution[["values", "count"]])
