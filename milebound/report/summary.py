"""What is said of every result and verdict, whatever the problem."""

import math

from milebound.data.fields import Instance, rounding_of
from milebound.data.resources.variants import resources_of
from milebound.data.result import Result, is_proven
from milebound.data.stamps import names_of, subject_of
from milebound.report import wording
from milebound.report.content import Fact
from milebound.report.presenters import facts_of, presenter_for
from milebound.report.resources.text import premise_of

_ROUNDINGS = {"exact": "distances are not rounded", "round": "to the nearest integer", "trunc1": "down to one decimal"}


def title(instance: Instance) -> str:
    return instance.name or instance.problem


def subtitle(instance: Instance) -> str:
    return f"{subject_of(instance.problem, resources_of(instance))}: {presenter_for(instance).describe(instance)}"


def rounding(instance: Instance) -> Fact:
    rule = rounding_of(instance)
    return Fact("Rounding", f"{rule} ({_ROUNDINGS[rule]})")


def bound_excuse(instance: Instance, result: Result) -> str | None:
    """The problem's own words for a plan that has no bound."""
    if result.objective is None or result.bound is not None or _model_figures(result):
        return None
    return presenter_for(instance).without_bound


def outcome(instance: Instance, result: Result) -> str:
    """What is proven and what is not, in a sentence."""
    if result.objective is None:
        lead = "Proven infeasible." if result.status == "infeasible" else "No plan found, and none ruled out."
        return f"{lead} {result.reason or ''}".strip()
    if result.bound is None and result.model_objective is not None and result.model_bound is not None:
        return _distance_in_model(result.model_objective, result.model_bound)
    return bound_excuse(instance, result) or distance_from_best(result.objective, result.bound)


def _distance_in_model(objective: float, bound: float) -> str:
    claim = "it is proven optimal"
    if not is_proven(objective, bound):
        claim = f"a better one may exist, but by no more than {_room(objective, bound)}"
    return f"The plan keeps every rule. For your changed model {claim}. There is no bound for the problem itself."


def _room(objective: float, bound: float) -> str:
    return wording.number(math.ceil(abs(objective - bound) * 1e4 - 1e-6) / 1e4, 4)  # up, as this is a promise


def distance_from_best(objective: float, bound: float | None) -> str:
    if bound is None:
        return "The plan keeps every rule. There is no bound, so a better one may exist."
    if is_proven(objective, bound):
        return "Proven optimal: the plan keeps every rule, and no plan is better."
    return f"The plan keeps every rule. A better one may exist, but by no more than {_room(objective, bound)}."


def figures(objective: float | None, bound: float | None) -> list[Fact]:
    return [
        Fact("Objective", wording.precise(objective)),
        Fact("Bound", wording.precise(bound)),
        Fact("Gap", wording.gap(objective, bound)),
    ]


def _model_figures(result: Result) -> list[Fact]:
    if result.model_objective is None and result.model_bound is None:
        return []
    own = figures(result.model_objective, result.model_bound)
    return [Fact(f"Model {fact.label.lower()}", fact.value) for fact in own]


def headline(instance: Instance, result: Result) -> list[Fact]:
    shown = figures(result.objective, result.bound)[: 1 if bound_excuse(instance, result) else None]
    return [*shown, *_model_figures(result), Fact("Time", wording.duration(result.seconds))]


def in_brief(result: Result) -> str:
    """One line for a figure."""
    shown = figures(result.objective, result.bound)
    parts = [f"{fact.label.lower()} {fact.value}" for fact in shown if fact.value != wording.ABSENT]
    status = "No plan found" if result.status == "unknown" else result.status.capitalize()
    ending = " The method ended with an error." if result.error else ""
    if result.resources:
        ending += f" Resources: {', '.join(map(wording.shortened, names_of(result.resources)))}."
        ending += f" {premise}" if (premise := premise_of(result)) else ""
    if result.model_objective is not None:
        ending += f" Your model: {result.model_status}, objective {wording.precise(result.model_objective)}."
    if result.model_bound is not None:
        ending += f" The bound {wording.precise(result.model_bound)} holds for your model, not for the problem."
    return f"{', '.join([status, *parts])}. Method: {wording.shortened(result.method, 40)}.{ending}"


def particulars(instance: Instance, result: Result) -> list[Fact]:
    """For a terminal. A page gives the `caveats` among them a place of their own."""
    method = Fact("Method", result.method + (" (interrupted)" if result.interrupted else ""))
    note = [Fact("Note", str(result.statistics["note"]))] if result.statistics.get("note") else []
    return [method, *caveats(result), *note, rounding(instance), *facts_of(instance, result.details)]


def caveats(result: Result) -> list[Fact]:
    error = [Fact("Error", result.error)] if result.error and result.error != result.reason else []
    premise = [Fact("Premise", text)] if (text := premise_of(result)) else []
    return [*error, *_own_model(result), *premise]


def _own_model(result: Result) -> list[Fact]:
    if result.model_status is None:
        return []
    values = {"objective": result.model_objective, "bound": result.model_bound}
    parts = [result.model_status, *(f"{name} {wording.precise(v)}" for name, v in values.items() if v is not None)]
    return [Fact("Your model", f"{', '.join(parts)}; this holds for the model, not for the problem")]
