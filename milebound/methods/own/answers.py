"""Reading a plan from what a user's code returns, and holding it to the checker."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.plan import Plan, Route
from milebound.data.problems import find_problem
from milebound.data.result import Result, is_proven
from milebound.io.reading import as_plan
from milebound.methods.run import Run

_MOST_VIOLATIONS = 3


def offer_answer(run: Run, name: str, answer: object) -> None:
    """Offer the answer's plan. A broken rule or a false objective is an error, and a claimed bound is dropped."""
    claims = dict(answer) if isinstance(answer, Result | Mapping) else {}
    if answer is None or (isinstance(answer, Result) and answer.plan is None):
        run.explain(f"{name} returned no plan.")
        return
    try:
        plan = plan_in(run.instance, answer)
    except InputError as error:
        run.fail(f"{name} did not return a plan: {'; '.join(str(error).splitlines())}")
        return
    verdict = run.offer(plan, name)
    claimed = claims.get("objective")
    if not verdict.valid or verdict.objective is None:
        more = len(verdict.violations) - _MOST_VIOLATIONS
        broken = "; ".join(violation.rstrip(".") for violation in verdict.violations[:_MOST_VIOLATIONS])
        message = f"The checker rejected the plan from {name}: {broken}" + (f"; and {more} more." if more > 0 else ".")
        run.fail(message)
        run.explain(message)
    elif claimed is not None and not (isinstance(claimed, Real) and is_proven(verdict.objective, float(claimed))):
        run.statistics["false_objectives"] = run.statistics.get("false_objectives", 0) + 1
        run.fail(f"{name} claimed an objective of {claimed}, but its plan is worth {verdict.objective:.10g}.")
    if claims.get("bound") is not None or claims.get("status") == "optimal":
        run.statistics["note"] = f"The bound or status that {name} claimed cannot be checked, and is left out."


def plan_in(instance: Instance, answer: Any) -> Plan:
    """Built anew from plain values: a record may have skipped validation, or hold a list that changes later."""
    if isinstance(answer, Plan | Result):
        answer = {"routes": answer.routes}
    elif isinstance(answer, list | tuple):
        answer = {"routes": answer}
    if isinstance(answer, Mapping) and isinstance(answer.get("routes"), list | tuple):
        answer = {**answer, "routes": [_route(instance, route) for route in answer["routes"]]}
    return as_plan(answer)


def _route(instance: Instance, route: object) -> object:
    if isinstance(route, Route):
        return dict(route)
    return {"vehicle": bare_route_vehicle(instance), "stops": route} if isinstance(route, list | tuple) else route


def bare_route_vehicle(instance: Instance) -> str:
    """The vehicle of a route that is given as a list of stops."""
    sole_vehicle = find_problem(instance.problem).sole_vehicle
    if not (vehicle := sole_vehicle and sole_vehicle(instance)):
        raise InputError("a bare list of stops is a route only in routing with one vehicle type; name its vehicle")
    return vehicle
