"""Food and chemicals may not share a vehicle."""

import math

import numpy as np

import milebound as mb

FOOD, CHEMICALS = 1, 2


def goods(aboard, leg, kind):
    food = max(aboard[0], kind[leg.destination] == FOOD)
    chemicals = max(aboard[1], kind[leg.destination] == CHEMICALS)
    return (food, chemicals), math.inf if food and chemicals else 0.0


instance = mb.example()
kind = np.array([int(place.id) % 4 if place in instance.customers else 0 for place in instance.places])
variant = instance.with_resources(mb.Resource(goods, start=(0.0, 0.0), data=kind, prefer="less"))

print(*mb.check(variant, mb.solve(instance).plan).violations, sep="\n")
print(mb.solve(variant, time_limit=30))
