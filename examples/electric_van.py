"""An electric van with a short range, which is recharged while it serves some of the customers."""

import math

import numpy as np

import milebound as mb

RANGE = 120.0


def battery(charge, leg, has_charger):
    charge -= leg.distance
    if charge < 0:
        return charge, math.inf
    return (RANGE if has_charger[leg.destination] else charge), 0.0


instance = mb.generate("routing", customers=25)
has_charger = np.arange(len(instance.places)) % 4 == 1
electric = instance.with_resources(mb.Resource(battery, start=RANGE, data=has_charger, prefer="more"))

print(mb.solve(instance, time_limit=30))
print(mb.solve(electric, time_limit=30))
