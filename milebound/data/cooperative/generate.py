"""Customers and shoppers' homes spread evenly over a square, with the store at its centre.

The settings, and the ranges of demands and windows, are those of the paper's simulation (§5.1 and Tables A1–A3). The
attributes and the chances of ordering are ours. Every record has a random stream of its own, so changing one parameter
leaves all other draws as they were.
"""

from collections.abc import Iterator
from random import Random
from typing import Annotated, Any

from pydantic import Field

from milebound.data.cooperative.forecast import GRADES, Attribute, prospect_value
from milebound.data.fields import Count, NonNegative, Ruled
from milebound.data.random_places import place, records
from milebound.data.validation import limits

_Fields = dict[str, Any]
_Size = Annotated[Count, Field(le=limits.STOPS)]
_Chance = Annotated[NonNegative, Field(le=1)]

_OPEN, _LAST_START, _CLOSE = 8 * 60, 13 * 60, 18 * 60
_SETTINGS = {
    "speed": 0.5,
    "capacity": 200,
    "fixed_cost": 200,
    "cost_per_distance": 5,
    "wait_cost_per_hour": 2,
    "late_cost_per_hour": 2,
    "denial_cost": 50,
    "compensation": 0.1,
    "flexibility": 1.5,
}


class CooperativeParameters(Ruled):
    customers: _Size = 30
    dynamic: _Size = 15
    shoppers: Annotated[Count, Field(le=limits.VEHICLES)] = 15
    side: NonNegative = 100  # of the square, in km
    hit_rate: _Chance = 0.95  # that a customer appears whom the default forecast plans
    surprise_rate: _Chance = 0.6  # that any other dynamic customer appears

    def _broken_rules(self) -> Iterator[str]:
        yield from limits.past("customers + dynamic", self.customers + self.dynamic, limits.STOPS)


def fields(parameters: CooperativeParameters, random: Random) -> _Fields:
    root = random.getrandbits(64)
    makers = {"customers": _customer, "dynamic": _dynamic, "shoppers": _shopper}
    lists = records(makers, parameters, root)
    depot = {"id": "store", **place(parameters.side * (0.5 + 0.5j)), "open": _OPEN, "close": _CLOSE}
    return {**_SETTINGS, "depot": depot, **lists}


def _customer(number: int, parameters: CooperativeParameters, random: Random) -> _Fields:
    opens, closes = _window(random)
    home = _home(parameters, random)
    return {"id": f"c{number}", **home, "demand": random.randint(7, 58), "open": opens, "close": closes}


def _dynamic(number: int, parameters: CooperativeParameters, random: Random) -> _Fields:
    customer = _customer(number, parameters, random)
    # Loyalty and how well the window suits are graded; demand is a share of the largest.
    attributes = [Attribute(predicted=random.choice(GRADES), historical=random.choice(GRADES)) for _ in range(2)]
    attributes.append(Attribute(predicted=round(random.random(), 2), historical=round(random.random(), 2)))
    chance = parameters.hit_rate if prospect_value(attributes) > 0 else parameters.surprise_rate
    forecast = {"attributes": [dict(attribute) for attribute in attributes], "appears": random.random() < chance}
    return customer | {"id": f"d{number}"} | forecast


def _shopper(number: int, parameters: CooperativeParameters, random: Random) -> _Fields:
    depart, due = _window(random)
    return {"id": f"s{number}", **_home(parameters, random), "depart": depart, "due": due}


def _home(parameters: CooperativeParameters, random: Random) -> _Fields:
    return place(parameters.side * complex(random.random(), random.random()))


def _window(random: Random) -> tuple[int, int]:
    start = random.randrange(_OPEN, _LAST_START + 1, 30)
    return start, start + random.choice((150, 180, 210))
