"""Location and routing together: a depot sends out vans only if it is opened, which has a price."""

import pyomo.environ as pyo

import milebound as mb

VANS, RENT = 4, 40

fields = mb.generate("routing", customers=25).model_dump()
(depot,), (van,) = fields["depots"], fields["vehicles"]
sites = {"west": (-30, 0), "centre": (0, 0), "north": (15, 30), "south": (20, -30)}
fields["depots"] = [depot | {"id": name, "x": x, "y": y} for name, (x, y) in sites.items()]
fields["vehicles"] = [van | {"id": name, "depot": name, "count": VANS} for name in sites]
instance = mb.parse(fields)

model = mb.master(instance)
model.opened = pyo.Var(list(sites), within=pyo.Binary)
model.needs_depot = pyo.Constraint(list(sites), rule=lambda m, site: m.routes[site] <= VANS * m.opened[site])
model.objective.set_value(model.cost + RENT * sum(model.opened.values()))

print(mb.solve(instance, model, time_limit=30))
print("open:", [site for site in sites if model.opened[site].value])
