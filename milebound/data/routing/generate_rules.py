"""The further rules, laid over a generated instance so that each job can still have a van of its own."""

import math
from collections.abc import Collection
from random import Random
from typing import Any, NamedTuple

from milebound.data.features import ROUTING_RULES, Feature

RULE_NAMES = tuple(feature.name.lower() for feature in Feature if feature in ROUTING_RULES)

_Fields = dict[str, Any]
_ONE_IN = 5  # of the customers, the share that has a collection, a skill or a group


class Scale(NamedTuple):
    side: float
    capacity: int
    largest_demand: int
    service: float
    horizon: float


def add_rules(fields: _Fields, rules: Collection[str], scale: Scale, random: Random) -> None:
    for number, customer in enumerate(fields["customers"]):
        _add_to_customer(customer, number, rules, scale, random)
    if "shipments" in rules:
        count = math.ceil(len(fields["customers"]) / _ONE_IN)
        fields["shipments"] = [_shipment(number + 1, scale, random) for number in range(count)]
    if "end_depots" in rules:
        fields["depots"].append({"id": "yard", "x": scale.side / 4, "y": 0})
    van = fields["vehicles"][0]
    _add_to_van(van, rules, scale)
    if "named_loads" in rules:
        van["capacity"] = {"kg": scale.capacity, "m3": scale.capacity}
        for job in (*fields["customers"], *fields.get("shipments", ())):
            for name in ("demand", "collect") if "collect" in job else ("demand",):
                job[name] = {"kg": job[name], "m3": random.randint(1, scale.largest_demand)}
    if "shifts" in rules:
        fields["vehicles"].append(van | {"id": "late van", "open": scale.horizon / 2, "cost_per_distance": 0.8})
    if "skills" in rules:
        fields["vehicles"].append(van | {"id": "cooled van", "skills": ["cold"], "cost_per_distance": 1.25})


def _add_to_customer(customer: _Fields, number: int, rules: Collection[str], scale: Scale, random: Random) -> None:
    drive = math.ceil(math.hypot(customer["x"], customer["y"]))
    if "collections" in rules and number % _ONE_IN == 0:
        customer["collect"] = random.randint(1, scale.largest_demand)
    if "skills" in rules and number % _ONE_IN == 1:
        customer["skills"] = ["cold"]
    if "groups" in rules and number % (2 * _ONE_IN) < 2:
        customer["group"] = f"g{number // (2 * _ONE_IN) + 1}"
    if "releases" in rules:
        customer["release"] = random.randint(0, int(min(customer.get("open", math.inf) - drive, scale.horizon / 2)))
    if "several_windows" in rules and number % 2 == 0:
        opens = customer.pop("open", drive + customer.get("release", 0))
        closes = customer.pop("close", opens + scale.horizon / 4)
        again = closes + scale.horizon / 4
        customer["windows"] = [[opens, closes], [again, again + (closes - opens)]]


def _shipment(number: int, scale: Scale, random: Random) -> _Fields:
    pickup, dropoff = (
        {axis: round(random.uniform(-0.5, 0.5) * scale.side, 3) for axis in "xy"} | {"service": scale.service}
        for _ in range(2)
    )
    return {"id": f"s{number}", "pickup": pickup, "dropoff": dropoff, "demand": random.randint(1, scale.largest_demand)}


def _add_to_van(van: _Fields, rules: Collection[str], scale: Scale) -> None:
    # Enough for a shipment from corner to corner, and for a break either before or after any one customer.
    farthest, noon, rest = math.ceil(3.1 * scale.side), scale.horizon / 2, 3 * scale.service
    by_rule: dict[str, _Fields] = {
        "max_distance": {"max_distance": farthest},
        "max_duration": {"max_duration": noon + farthest + 2 * scale.service + rest + 1},
        "time_cost": {"cost_per_time": 0.5},
        "end_depots": {"end": "yard"},
        "reloads": {"reloads": 2, "reload_time": scale.service, "fixed_cost": scale.side},
        "breaks": {"break": {"open": noon, "close": noon + rest + scale.side + scale.service + 1, "duration": rest}},
    }
    for rule, added in by_rule.items():
        if rule in rules:
            van |= added
