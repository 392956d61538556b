"""Fuel that grows with the load: each parcel costs its weight times the distance that it rides."""

import numpy as np

import milebound as mb


def fuel(driven, leg, weights):
    driven += leg.distance
    return driven, 0.01 * weights[leg.destination] * driven


instance = mb.example()
weights = np.array([getattr(place, "demand", 0) for place in instance.places], dtype=float)
variant = instance.with_resources(mb.Resource(fuel, start=0.0, data=weights, prefer="less"))

result = mb.solve(variant, time_limit=30)
print(result, result.details["resource_costs"])
print("The plan that ignores fuel would cost", mb.check(variant, mb.solve(instance).plan).objective)
