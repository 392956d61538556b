"""A limit on the length of a route."""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.resources.resource import Leg, Resource
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.rules.visits import Visits
from milebound.runtime.arrays import Floats


def distance_rule(instance: RoutingInstance, visits: Visits) -> Iterator[Resource]:
    limits = np.array([math.inf if kind.max_distance is None else kind.max_distance for kind in instance.vehicles])
    if np.isfinite(limits).any():
        yield Resource(_drive, 0.0, limits * (1 + visits.rounding) + TOLERANCE, "less", name="max_distance")


def _drive(driven: float, leg: Leg, limits: Floats) -> tuple[float, float]:
    if limits[leg.vehicle] == math.inf:
        return 0.0, 0.0
    driven += leg.distance
    return driven, math.inf if driven > limits[leg.vehicle] else 0.0
