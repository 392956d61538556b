"""The variables of a master that stand for sums over its columns, both those it has and those still to come.

A *key* names one such sum by positions, such as ("takes", w, k, o). A column says what it adds to each key, and a model
says which keys its variables stand for, so the two meet by name. Scenarios and future orders need not have ids.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo

Key = tuple[Any, ...]
Terms = dict[Key, float]
Aggregates = dict[str, dict[Any, Terms]]
"""By a variable's name and index: the sum that it stands for."""

PROFITS = ("first_stage", "second_stage")


def first_stage_aggregates(instance: HelpMeBuyInstance, *, detailed: bool = True) -> Aggregates:
    """Without `detailed`, here and below, only those that the paper's own rows need."""
    orders, couriers = list(enumerate(instance.orders)), list(enumerate(instance.couriers))
    found: Aggregates = {
        "accepts": {order.id: {("accepts", r): 1} for r, order in orders},
        "busy": {courier.id: {("busy", k): 1} for k, courier in couriers},
    }
    if detailed:
        found["serves"] = {(o.id, c.id): {("serves", r, k): 1} for r, o in orders for k, c in couriers}
        found["buys"] = {
            (order.id, offer.store, courier.id): {("buys", r, k, s): 1}
            for r, order in orders
            for s, offer in enumerate(order.offers)
            for k, courier in couriers
        }
    return found


def scenario_aggregates(instance: HelpMeBuyInstance, w: int, *, detailed: bool = True) -> Aggregates:
    futures, couriers = range(len(instance.scenarios[w].orders)), list(enumerate(instance.couriers))
    found: Aggregates = {
        "second_stage": {None: {("second_stage", w): 1}},
        "taken": {o: {("taken", w, o): 1} for o in futures},
    }
    if detailed:
        found["continues"] = {courier.id: {("continues", k, w): 1} for k, courier in couriers}
        found["takes"] = {(courier.id, o): {("takes", k, w, o): 1} for k, courier in couriers for o in futures}
        found["follows"] = {
            (order.id, o): {("follows", r, w, o): 1} for r, order in enumerate(instance.orders) for o in futures
        }
    return found


def s_master_aggregates(instance: HelpMeBuyInstance, w: int) -> Aggregates:
    return first_stage_aggregates(instance) | scenario_aggregates(instance, w)


def f_master_aggregates(instance: HelpMeBuyInstance, *, detailed: bool = True) -> Aggregates:
    """Those of a scenario have its number as their first index."""
    found = first_stage_aggregates(instance, detailed=detailed)
    found["first_stage"] = {None: {("first_stage",): 1}}
    found |= {name: {} for name in ("second_stage", "taken", *(("continues", "takes", "follows") * detailed))}
    for w in range(len(instance.scenarios)):
        for name, sums in scenario_aggregates(instance, w, detailed=detailed).items():
            for index, terms in sums.items():
                found[name][w if index is None else (w, *index) if isinstance(index, tuple) else (w, index)] = terms
    return found


def declare_aggregates(model: Model, aggregates: Aggregates) -> None:
    for name, sums in aggregates.items():
        indices = () if None in sums else (list(sums),)
        model.add_component(name, pyo.Var(*indices, within=pyo.Reals if name in PROFITS else pyo.NonNegativeReals))


def combined(parts: Iterable[tuple[float, Mapping[Key, float]]]) -> Terms:
    """The sum of these sums, each times its factor."""
    terms: Terms = {}
    for factor, part in parts:
        for key, value in part.items():
            terms[key] = terms.get(key, 0.0) + factor * value
    return {key: value for key, value in terms.items() if value}
