"""How often a route may reload, and that no shipment stays aboard meanwhile."""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.resources.resource import Leg, Resource
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.rules.visits import DROP_OFF, PICKUP, RELOAD, Visits
from milebound.runtime.arrays import Floats


def reload_rule(instance: RoutingInstance, visits: Visits) -> Iterator[Resource]:
    # A limit that no route can reach is left out, since counting would keep paths from dominating each other.
    most = np.array([kind.reloads if kind.reloads < visits.job_count - 1 else math.inf for kind in instance.vehicles])
    if any(kind.reloads and (instance.shipments or most[k] < math.inf) for k, kind in enumerate(instance.vehicles)):
        kinds = visits.column(lambda visit: visit.kind)
        yield Resource(_count, (0.0, 0.0), (kinds, most.astype(np.float64)), "less", name="reloads")


def _count(state: tuple[float, float], leg: Leg, data: tuple[Floats, Floats]) -> tuple[tuple[float, float], float]:
    (reloads, shipments), kind, most = state, data[0][leg.destination], data[1][leg.vehicle]
    if kind == RELOAD:
        reloads += most < math.inf
        return (reloads, shipments), math.inf if shipments > 0 or reloads > most else 0.0
    return (reloads, shipments + (kind == PICKUP) - (kind == DROP_OFF)), 0.0
