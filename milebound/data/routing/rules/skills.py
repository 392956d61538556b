"""Skills. The network bars a type from a job that it cannot do at all; only a group's members need a resource."""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.resources.resource import Leg, Resource
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.rules.visits import Visits
from milebound.runtime.arrays import Bools


def qualified(instance: RoutingInstance, visits: Visits) -> Bools:
    """[type, visit]."""
    table = np.ones((len(instance.vehicles), len(visits.all)), dtype=np.bool_)
    for number, visit in enumerate(visits.all):
        if visit.job and visit.job.skills:
            table[:, number] = [set(visit.job.skills) <= set(kind.skills) for kind in instance.vehicles]
    return table


def skills_rule(instance: RoutingInstance, visits: Visits) -> Iterator[Resource]:
    if any(customer.group is not None and customer.skills for customer in instance.customers):
        yield Resource(_admit, 0.0, qualified(instance, visits), "less", name="skills")


def _admit(state: float, leg: Leg, is_qualified: Bools) -> tuple[float, float]:
    return state, 0.0 if is_qualified[leg.vehicle, leg.destination] else math.inf
