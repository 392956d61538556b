"""Customers scattered over a square around one depot, each of whom a van of their own could serve."""

import math
from random import Random
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from milebound.data.fields import Count, NonNegative, Positive, Record
from milebound.data.routing.generate_rules import RULE_NAMES, Scale, add_rules
from milebound.data.validation import limits
from milebound.data.validation.faults import suggestion

_LARGEST_DEMAND = 20


def _rule_names(given: object) -> object:
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    if not isinstance(names, list | tuple):
        raise ValueError('must be "all", or names of rules')
    for name in names:
        if name != "all" and name not in RULE_NAMES:
            raise ValueError(f"there is no rule {name!r}{suggestion(str(name), ('all', *RULE_NAMES))}")
    return RULE_NAMES if "all" in names else names


class RoutingParameters(Record):
    customers: Annotated[Count, Field(le=limits.STOPS)] = 50
    side: Positive = 100
    capacity: Annotated[Count, Field(ge=1)] = 100
    service: NonNegative = 10
    window: NonNegative | None = 120  # a time window's length; None for no windows
    horizon: NonNegative = 480  # windows open within this time of the earliest arrival
    rules: Annotated[tuple[str, ...], BeforeValidator(_rule_names)] = ()


def fields(parameters: RoutingParameters, random: Random) -> dict[str, Any]:
    plain = {
        "depots": [{"id": "0", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "depot": "0", "capacity": parameters.capacity}],
        "customers": [_customer(number + 1, parameters, random) for number in range(parameters.customers)],
    }
    largest = min(_LARGEST_DEMAND, parameters.capacity)
    scale = Scale(parameters.side, parameters.capacity, largest, parameters.service, parameters.horizon)
    add_rules(plain, parameters.rules, scale, random)
    return plain


def _customer(number: int, parameters: RoutingParameters, random: Random) -> dict[str, Any]:
    x, y = (round(random.uniform(-0.5, 0.5) * parameters.side, 3) for _ in range(2))
    demand = random.randint(1, min(_LARGEST_DEMAND, parameters.capacity))
    opens = math.ceil(math.hypot(x, y) + random.uniform(0, parameters.horizon))
    window = {} if parameters.window is None else {"open": opens, "close": opens + parameters.window}
    return {"id": str(number), "x": x, "y": y, "demand": demand, "service": parameters.service, **window}
