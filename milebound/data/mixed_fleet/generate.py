"""Customers, tasks and occasional vehicles spread over one circle, and depots on or in another.

Capacities, demands, due times and the cost of lateness are those of the paper's §4.3.1, and the circles those of
§5.3.2. Speed, costs per distance and revenues are ours. Every record has a random stream of its own, so changing one
parameter leaves all other draws as they were.
"""

import cmath
import math
from collections.abc import Iterator
from random import Random
from typing import Annotated, Any, Literal

from pydantic import Field

from milebound.data.fields import Count, NonNegative, Ruled
from milebound.data.random_places import inside, place, records
from milebound.data.validation import limits

_Fields = dict[str, Any]
_Size = Annotated[Count, Field(le=limits.STOPS)]


class MixedFleetParameters(Ruled):
    customers: _Size = 24
    tasks: _Size = 5
    depots: Annotated[Count, Field(ge=1, le=limits.DEPOTS)] = 3
    dedicated: _Size = 6  # dealt to the depots in turn
    occasional: _Size = 4
    customer_radius: NonNegative = 5
    depot_radius: NonNegative = 3
    separation: NonNegative = 0  # between the centres of the two circles
    stocking: Annotated[NonNegative, Field(le=1)] = 0.6  # mean share of depots that stock a customer; at least one does
    depot_layout: Literal["even", "random"] = "even"  # evenly on the circle, or at random inside it
    dedicated_cost: NonNegative = 0.3
    occasional_cost: NonNegative = 0.35

    def _broken_rules(self) -> Iterator[str]:
        yield from limits.past("customers + tasks", self.customers + self.tasks, limits.STOPS)
        yield from limits.past("dedicated + occasional", self.dedicated + self.occasional, limits.VEHICLES)
        yield from limits.past("customers × depots", self.customers * self.depots, limits.PARTS)


def fields(parameters: MixedFleetParameters, random: Random) -> _Fields:
    root = random.getrandbits(64)
    makers = {
        "depots": _depot,
        "dedicated": _dedicated,
        "occasional": _occasional,
        "customers": _customer,
        "tasks": _task,
    }
    lists = records(makers, parameters, root)
    return {"speed": 3, "late_cost": 1, **lists}


def _depot(number: int, parameters: MixedFleetParameters, random: Random) -> _Fields:
    if parameters.depot_layout == "even":
        spot = cmath.rect(parameters.depot_radius, math.tau * number / parameters.depots)
    else:
        spot = inside(parameters.depot_radius, random)
    return {"id": f"D{number}", **place(spot + parameters.separation)}


def _dedicated(number: int, parameters: MixedFleetParameters, _: Random) -> _Fields:
    depot = f"D{number % parameters.depots}"
    return {"id": f"K{number}", "depot": depot, "capacity": 7, "cost_per_distance": parameters.dedicated_cost}


def _occasional(number: int, parameters: MixedFleetParameters, random: Random) -> _Fields:
    origin, capacity = place(inside(parameters.customer_radius, random)), random.randint(5, 8)
    return {"id": f"O{number}", **origin, "capacity": capacity, "cost_per_distance": parameters.occasional_cost}


def _customer(number: int, parameters: MixedFleetParameters, random: Random) -> _Fields:
    customer = {"id": f"c{number}", **place(inside(parameters.customer_radius, random)), **_delivery(random)}
    # Rounding at random keeps the mean share, and a fixed ranking means that a larger share only adds depots.
    count = max(1, math.floor(parameters.stocking * parameters.depots + random.random()))
    ranking = sorted(range(parameters.depots), key=lambda _: random.random())
    return customer | {"depots": [f"D{depot}" for depot in sorted(ranking[:count])]}


def _task(number: int, parameters: MixedFleetParameters, random: Random) -> _Fields:
    ends = {end: place(inside(parameters.customer_radius, random)) for end in ("pickup", "dropoff")}
    return {"id": f"t{number}", **ends, **_delivery(random), "revenue": round(random.uniform(1, 4), 2)}


def _delivery(random: Random) -> _Fields:
    return {"demand": random.randint(1, 2), "due": round(random.uniform(0.5, 6.5), 2)}
