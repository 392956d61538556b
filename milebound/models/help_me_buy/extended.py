"""M2, (43)-(60): a route for each courier. M4 is the same with a purchase for each item, and takes every extension."""

from collections.abc import Iterator
from itertools import groupby

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.plan import Plan, Route, Stop
from milebound.data.problems import check_plan
from milebound.models.formulation import Formulation, Model
from milebound.models.help_me_buy import stages
from milebound.models.help_me_buy.extended_route import END, CourierRoute, read_nodes, route_arcs
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total


def _build(instance: HelpMeBuyInstance) -> Model:
    model, distances = pyo.ConcreteModel(name="help-me-buy with routes"), Distances.of(instance)
    revenue = stages.add_assignment(model, instance)
    model.courier = pyo.Block(model.K)
    travel = sum(CourierRoute(model, instance, distances, k).cost for k in model.K)
    model.last = pyo.Var(model.R, model.K, domain=pyo.Binary)  # (58)
    model.last_order = pyo.Constraint(  # (50)
        model.R, model.K, rule=lambda m, r, k: m.courier[k].tau[distances.first_order + r, END] == m.last[r, k]
    )
    later = stages.add_second_stage(model, instance, distances, model.last)
    model.profit = pyo.Objective(expr=revenue - travel + later, sense=pyo.maximize)  # (43)
    model.excluded = pyo.ConstraintList()
    return model


def _origin(instance: HelpMeBuyInstance, k: int) -> int:
    return len(instance.stores) + len(instance.orders) + k


def _load(model: Model, instance: HelpMeBuyInstance, plan: Plan) -> None:
    stages.load_first_stage(model, stages.plan_choices(instance, plan))
    stores = {store.id: s for s, store in enumerate(instance.stores)}
    doors = {order.id: len(stores) + r for r, order in enumerate(instance.orders)}
    visits: dict[str, list[int]] = {courier.id: [] for courier in instance.couriers}
    for route in plan.routes:
        for stop, name in zip(route.stops, route.ids, strict=True):
            visits[route.vehicle].append(stores[stop.at] if isinstance(stop, Stop) and stop.at else doors[name])
    for k, nodes in enumerate(visits.values()):
        used = set(route_arcs(_origin(instance, k), [node for node, _ in groupby(nodes)]))
        for arc, tau in model.courier[k].tau.items():
            tau.value = int(arc in used)


def _routes(model: Model, instance: HelpMeBuyInstance) -> Iterator[tuple[int, Route]]:
    choices, stores = stages.read_first_stage(model, instance), stages.offer_stores(instance)
    for k, own in groupby(choices, key=lambda choice: choice[0]):
        stops: dict[int, list[Stop | str]] = {}
        for _, r, s in own:
            order, offer = instance.orders[r], instance.orders[r].offers[s]
            stops.setdefault(stores[r][s], []).append(Stop(pickup=order.id, at=offer.store, item=offer.item))
            stops[len(instance.stores) + r] = [order.id]
        nodes = read_nodes(model.courier[k], _origin(instance, k))
        yield k, Route(vehicle=instance.couriers[k].id, stops=tuple(stop for node in nodes for stop in stops[node]))


def _read(model: Model, instance: HelpMeBuyInstance) -> Plan:
    return Plan(routes=tuple(route for _, route in _routes(model, instance)))


def _exclude(model: Model, instance: HelpMeBuyInstance) -> bool:
    """Forbid each route, with its purchases, that is late although the rows let it through."""
    late = [k for k, route in _routes(model, instance) if not check_plan(instance, Plan(routes=(route,))).valid]
    for k in late:
        candidates = [*model.courier[k].tau.values(), *(model.theta[r, s, k] for r, s in model.offers)]
        chosen = [variable for variable in candidates if variable.value > 0.5]
        model.excluded.add(total(chosen) <= len(chosen) - 1)
    return bool(late)


def _m4_refusal(instance: HelpMeBuyInstance) -> str | None:
    stores = {offer.store for order in instance.orders for offer in order.offers}
    # An arc brings two constraints of its own, and so counts three times.
    return stages.too_large(instance, arcs=3 * (len(stores) + len(instance.orders)) ** 2)


def _m2_refusal(instance: HelpMeBuyInstance) -> str | None:
    several = (f"order {o.id!r} has several items, which needs m4" for o in instance.orders if len(o.items) > 1)
    return next(several, None) or _m4_refusal(instance)


_M2 = "The paper's model with routes, for several orders a courier."
_M4 = "The paper's model with routes, for several items an order and all extensions at once."
M2 = Formulation("m2", _build, _read, _load, summary=_M2, refusal=_m2_refusal, exclude=_exclude)
M4 = Formulation("m4", _build, _read, _load, summary=_M4, refusal=_m4_refusal, exclude=_exclude)
