"""A cap on the CO2 of the whole fleet, which makes some dearer electric routes worth driving."""

import math

import pyomo.environ as pyo

import milebound as mb

KG_A_KM, CAP = 0.25, 90

fields = mb.generate("routing", customers=25).model_dump()
(van,) = fields["vehicles"]
fields["vehicles"] = [van | {"id": "diesel"}, van | {"id": "electric", "capacity": 70, "cost_per_distance": 1.3}]
instance = mb.parse(fields)
point = {place.id: place.point for place in instance.places}

model = mb.master(instance)
diesel_km = sum(math.dist(point[i], point[j]) * model.flow[v, i, j] for v, i, j in model.arcs if v == "diesel")
model.co2 = pyo.Constraint(expr=KG_A_KM * diesel_km <= CAP)

print(mb.solve(instance, time_limit=30))
print(result := mb.solve(instance, model, time_limit=30))
print(f"{model.co2.body():.1f} kg, with {model.routes['electric'].value:.0f} electric routes")
print(result.duals.query("name == 'co2'"))  # what one more kilogram would save in the root's LP
