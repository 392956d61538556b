"""Fair work: the busiest driver has at most one stop more than the least busy one."""

import pyomo.environ as pyo

import milebound as mb

DRIVERS = ["first", "second", "third"]

fields = mb.generate("routing", customers=12, window=300).model_dump()
(van,) = fields["vehicles"]
fields["vehicles"] = [
    van | {"id": driver, "count": 1} for driver in DRIVERS
]  # a type each, so rows can tell them apart
instance = mb.parse(fields)

model = mb.master(instance)
model.fewest = pyo.Var(within=pyo.NonNegativeIntegers)
stops = {driver: sum(model.serves[driver, job] for job in model.jobs) for driver in DRIVERS}
model.fair = pyo.Constraint(DRIVERS, rule=lambda m, driver: (0, stops[driver] - m.fewest, 1))

for result in mb.solve(instance, time_limit=30), mb.solve(instance, model, time_limit=30):
    print(result)
    print("stops:", sorted(len(route.stops) for route in result.routes))
