"""Travel times that depend on the hour: in the rush, driving takes twice as long.

The resource keeps a clock of its own. A resource can only forbid, so the instance's own times must be the quickest.
"""

import math

import numpy as np

import milebound as mb

RUSH_BEGINS, RUSH_ENDS, SLOWDOWN = 8 * 60.0, 10 * 60.0, 2.0


def arrival(departure, minutes):
    """The speed changes on the way, so that leaving later never means arriving sooner."""
    before = min(minutes, max(0.0, RUSH_BEGINS - departure))
    during = min(minutes - before, max(0.0, RUSH_ENDS - departure - before) / SLOWDOWN)
    return departure + minutes + (SLOWDOWN - 1) * during


def clock(now, leg, data):
    opens, closes, service = data
    now = max(now, opens[leg.origin])  # a route begins when its depot opens
    start = max(arrival(now, leg.time), opens[leg.destination])
    return start + service[leg.destination], math.inf if start > closes[leg.destination] else 0.0


instance = mb.example()
opens = np.array([place.open for place in instance.places])
closes = np.array([math.inf if place.close is None else place.close for place in instance.places])
service = np.array([getattr(place, "service", 0) for place in instance.places], dtype=float)
variant = instance.with_resources(mb.Resource(clock, start=0.0, data=(opens, closes, service), prefer="less"))

print(mb.solve(instance, time_limit=30))
print(mb.solve(variant, time_limit=30))
