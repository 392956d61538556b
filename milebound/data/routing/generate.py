"""Customers scattered over a square around one depot, each of whom a van of their own could serve."""

import math
from random import Random
from typing import Annotated, Any

from pydantic import Field

from milebound.data.fields import Count, NonNegative, Positive, Record
from milebound.data.validation import limits

_LARGEST_DEMAND = 20


class RoutingParameters(Record):
    customers: Annotated[Count, Field(le=limits.STOPS)] = 50
    side: Positive = 100
    capacity: Annotated[Count, Field(ge=1)] = 100
    service: NonNegative = 10
    window: NonNegative | None = 120  # a time window's length; None for no windows
    horizon: NonNegative = 480  # windows open within this time of the earliest arrival


def fields(parameters: RoutingParameters, random: Random) -> dict[str, Any]:
    return {
        "depots": [{"id": "0", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "depot": "0", "capacity": parameters.capacity}],
        "customers": [_customer(number + 1, parameters, random) for number in range(parameters.customers)],
    }


def _customer(number: int, parameters: RoutingParameters, random: Random) -> dict[str, Any]:
    x, y = (round(random.uniform(-0.5, 0.5) * parameters.side, 3) for _ in range(2))
    demand = random.randint(1, min(_LARGEST_DEMAND, parameters.capacity))
    opens = math.ceil(math.hypot(x, y) + random.uniform(0, parameters.horizon))
    window = {} if parameters.window is None else {"open": opens, "close": opens + parameters.window}
    return {"id": str(number), "x": x, "y": y, "demand": demand, "service": parameters.service, **window}
