"""Pack parcels into the cheapest mix of small and large vans, as an ordinary Pyomo solver would be asked to."""

import random

import pyomo.environ as pyo

import milebound  # noqa: F401 - this registers the solver

chance = random.Random(1)
VOLUMES = [chance.randint(15, 70) for _ in range(40)]
VANS = [(100, 60)] * 12 + [(160, 90)] * 8  # room and price

model = pyo.ConcreteModel("parcels")
model.parcels = pyo.RangeSet(0, len(VOLUMES) - 1)
model.van = pyo.Block(range(len(VANS)))
for van, (room, _) in zip(model.van.values(), VANS, strict=True):
    van.used, van.takes = pyo.Var(within=pyo.Binary), pyo.Var(model.parcels, within=pyo.Binary)
    van.fits = pyo.Constraint(expr=sum(VOLUMES[p] * van.takes[p] for p in model.parcels) <= room * van.used)
model.packed = pyo.Constraint(model.parcels, rule=lambda m, p: sum(van.takes[p] for van in m.van.values()) == 1)
model.cost = pyo.Objective(expr=sum(price * model.van[v].used for v, (_, price) in enumerate(VANS)))

results = pyo.SolverFactory("milebound").solve(model, blocks=model.van, timelimit=60)
print(results.solver.termination_condition, pyo.value(model.cost))
for van, (room, _) in zip(model.van.values(), VANS, strict=True):
    if van.used.value:
        print(f"{van.name:8} of {room}:", [VOLUMES[p] for p in model.parcels if van.takes[p].value])
