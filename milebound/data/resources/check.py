"""What a variant's checker adds to its problem's. It calls each resource's function as the user wrote it."""

import math
from itertools import pairwise
from typing import Any

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import rounding_of
from milebound.data.plan import Plan
from milebound.data.resources.resource import Leg, Resource
from milebound.data.resources.variants import RoutedInstance
from milebound.data.verdict import Verdict


def with_resources_checked(verdict: Verdict, instance: RoutedInstance, plan: Plan) -> Verdict:
    """Each route's summary gains `resources`: by name, its `cost`, and its `states` at the `places` on its way."""
    itinerary_of, place_names = instance._itineraries(), instance._place_names()
    places = instance.places
    measure = LegMeasure(instance.matrix, getattr(instance, "speed", 1), rounding_of(instance))
    violations, summaries = list(verdict.violations), []
    costs: dict[str, list[float]] = {resource.name: [] for resource in instance.resources}
    for number, (route, summary) in enumerate(zip(plan.routes, verdict.details["routes"], strict=True), 1):
        itinerary = itinerary_of(route) if route.stops and summary["cost"] is not None else None
        if itinerary is not None:
            ends = list(pairwise(itinerary.places))
            measured = measure.legs([places[place] for place in itinerary.places], "", []) or ()
            legs = [
                Leg(length, time, itinerary.vehicle, i, j)
                for (length, time), (i, j) in zip(measured, ends, strict=True)
            ]
            names = [place_names[place] for place in itinerary.places]
            courses = {r.name: _course(r, legs, names, f"route {number}", violations) for r in instance.resources}
            for name, course in courses.items():
                costs[name].append(course["cost"])
            summary = summary | {
                "cost": summary["cost"] + sum(c["cost"] for c in courses.values()),
                "resources": courses,
            }
        summaries.append(summary)
    totals = {name: math.fsum(amounts) for name, amounts in costs.items()}
    added = math.fsum(totals.values())
    details: dict[str, Any] = verdict.details | {"routes": summaries, "resource_costs": totals}
    details["costs"] = details["costs"] | {"resources": added}
    if details.get("realised_cost") is not None:  # the objective and more
        details["realised_cost"] += added
    objective = None if verdict.objective is None else verdict.objective + added
    return Verdict(valid=not violations, objective=objective, violations=tuple(violations), details=details)


def _course(resource: Resource, legs: list[Leg], names: list[str], route: str, violations: list[str]) -> dict[str, Any]:
    """The states and the cost as far as the first forbidden leg."""
    states, costs = [resource.start], []
    for position, leg in enumerate(legs):
        state, cost = resource.step(states[-1], leg)
        if cost == math.inf:
            violations.append(
                f"{route} breaks the resource {resource.name!r} at {names[position + 1]!r}: it forbids the leg from "
                f"{names[position]!r} in the state {_shown(states[-1])}"
            )
            break
        states.append(state)
        costs.append(cost)
    stored = [[*map(_storable, state)] if isinstance(state, tuple) else _storable(state) for state in states]
    return {"cost": math.fsum(costs), "places": names, "states": stored}


def _shown(state: float | tuple[float, ...]) -> str:
    return f"({', '.join(map(_shown, state))})" if isinstance(state, tuple) else f"{state:.12g}"


def _storable(value: float) -> float | None:
    return value if math.isfinite(value) else None  # JSON has no infinity
