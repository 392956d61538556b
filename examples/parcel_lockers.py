"""A customer may be sent to the nearest parcel locker for a fee, but a locker has few compartments."""

import math

import pyomo.environ as pyo

import milebound as mb

FEE, COMPARTMENTS = 14, 3
LOCKERS = {"station": (-25, -20), "market": (25, 20)}

fields = mb.generate("routing", customers=25).model_dump()
fields["customers"] = [
    customer | {"penalty": FEE} for customer in fields["customers"]
]  # skipped means sent to a locker
instance = mb.parse(fields)
nearest = {c.id: min(LOCKERS, key=lambda name: math.dist(LOCKERS[name], c.point)) for c in instance.customers}

model = mb.master(instance)
model.room = pyo.Constraint(
    list(LOCKERS), rule=lambda m, name: sum(m.job_skipped[c] for c in nearest if nearest[c] == name) <= COMPARTMENTS
)

print(mb.solve(instance, model, time_limit=30))
for name in LOCKERS:
    print(name, [c for c in nearest if nearest[c] == name and model.job_skipped[c].value])
