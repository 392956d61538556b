"""The help-me-buy checker. It prices a plan from the instance alone and shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from milebound.data.checking.counts import second_routes
from milebound.data.checking.legs import LegMeasure
from milebound.data.checking.pairwise_lengths import straight_lengths
from milebound.data.fields import TOLERANCE, Place
from milebound.data.help_me_buy.instance import BuyOrder, Courier, HelpMeBuyInstance, Offer
from milebound.data.plan import Plan, Route, Stop, unused_route_fields, unused_stop_fields
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict
from milebound.runtime.arrays import Floats

_Summary = dict[str, Any]


class _OrderVisit(NamedTuple):
    order: BuyOrder
    place: Place
    offer: Offer | None = None  # None for the delivery


def check(instance: HelpMeBuyInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's value unless an unknown id or a missing arc leaves a route without one.

    A route's `orders` are in the order of delivery, its `end` is the time of its last stop, and its `profit` is that
    of the first stage.
    """
    replay = _HelpMeBuyReplay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    violations = (*replay.violations, *_repeats(instance, plan))
    revenue, travel = math.fsum(route["revenue"] or 0 for route in routes), math.fsum(replay.travel_costs)
    future = _expected_future(instance, list(replay.finishes.values()))
    accepted = {order for route in routes for order in route["orders"]}
    return Verdict(
        valid=not violations,
        objective=revenue - travel + future if all(route["profit"] is not None for route in routes) else None,
        violations=violations,
        details={
            "profit": {"revenue": revenue, "travel": travel, "first_stage": revenue - travel, "future": future},
            "accepted": [order.id for order in instance.orders if order.id in accepted],
            "declined": [order.id for order in instance.orders if order.id not in accepted],
            "routes": routes,
        },
    )


class _HelpMeBuyReplay:
    """Follows routes one at a time, and notes their costs, their last deliveries and the rules that they break."""

    def __init__(self, instance: HelpMeBuyInstance) -> None:
        self.violations: list[str] = []
        self.travel_costs: list[float] = []
        self.finishes: dict[str, tuple[Courier, BuyOrder]] = {}
        self._instance = instance
        self._measure = LegMeasure(instance.matrix, instance.speed)
        self._couriers = {courier.id: courier for courier in instance.couriers}
        self._orders = {order.id: order for order in instance.orders}
        self._stores = {store.id: store for store in instance.stores}

    def drive(self, route: Route, name: str) -> _Summary:
        """The route's summary. A figure that cannot be known is None."""
        courier, figures = self._couriers.get(route.vehicle), ("distance", "revenue", "profit", "end")
        summary: _Summary = {"vehicle": route.vehicle, "orders": [], "stops": len(route.stops)}
        summary |= dict.fromkeys(figures) | {"visits": []}
        unknown = [*self._unknown_ids(route), *unused_stop_fields(route, "help-me-buy", {"pickup", "at", "item"})]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown or courier is None:
            return summary
        visits = [self._visit(stop) for stop in route.stops]
        delivered = list(dict.fromkeys(visit.order.id for visit in visits if visit.offer is None))
        if delivered:
            self.finishes[courier.id] = courier, self._orders[delivered[-1]]
        faults = (*_overload(delivered, self._instance.orders_per_courier), *_order_faults(visits), *_returns(visits))
        self.violations += (f"{name} {fault}" for fault in faults)
        return summary | {"orders": delivered} | self._travel(courier, visits, name)

    def _unknown_ids(self, route: Route) -> Iterator[str]:
        if route.vehicle not in self._couriers:
            yield f"uses {route.vehicle!r}, which is not a courier"
        for stop in route.stops:
            if isinstance(stop, str):
                if stop not in self._orders:
                    yield f"delivers {stop!r}, which is not an order"
            elif stop.pickup is not None and (fault := self._unknown_purchase(stop.pickup, stop)):
                yield fault

    def _unknown_purchase(self, order: str, stop: Stop) -> str | None:
        if order not in self._orders:
            return f"buys for {order!r}, which is not an order"
        if stop.at is None:
            return f"buys for order {order!r}, but names no store in 'at'"
        if stop.at not in self._stores:
            return f"buys at {stop.at!r}, which is not a store"
        if stop.item is None and None not in self._orders[order].items:
            return f"buys for order {order!r} at {stop.at!r}, but names no 'item'"
        if not any((offer.store, offer.item) == (stop.at, stop.item) for offer in self._orders[order].offers):
            return f"buys {_goods(order, stop.item)} at {stop.at!r}, which does not offer it"
        return None

    def _visit(self, stop: str | Stop) -> _OrderVisit:
        if isinstance(stop, str):
            return _OrderVisit(self._orders[stop], self._orders[stop])
        order = self._orders[stop.pickup or ""]
        offer = next(offer for offer in order.offers if (offer.store, offer.item) == (stop.at, stop.item))
        return _OrderVisit(order, self._stores[offer.store], offer)

    def _travel(self, courier: Courier, visits: list[_OrderVisit], name: str) -> _Summary:
        legs = self._measure.legs([courier, *(visit.place for visit in visits)], name, self.violations)
        if legs is None:
            return {}
        pace = self._instance.speed / (courier.speed or self._instance.speed)
        now, timetable = courier.available_at, []
        for (order, _, offer), (_, duration) in zip(visits, legs, strict=True):
            arrival = now + pace * duration
            now = arrival + (offer.wait if offer else 0)
            if offer is None and arrival > order.limit + TOLERANCE:
                late = f"at {arrival:.12g}, after its limit, {order.limit:.12g}"
                self.violations.append(f"{name} delivers order {order.id!r} {late}")
            what = {
                "kind": "pickup" if offer else "delivery",
                "at": offer and offer.store,
                "item": offer and offer.item,
            }
            timetable.append({"stop": order.id, **what, "arrive": arrival, "leave": now})
        length = math.fsum(distance for distance, _ in legs)
        revenue = math.fsum(visit.offer.revenue for visit in visits if visit.offer)
        self.travel_costs.append(travel := courier.cost_per_distance * length)
        return {"distance": length, "revenue": revenue, "profit": revenue - travel, "end": now, "visits": timetable}


def _goods(order: str, item: str | None) -> str:
    return f"the item of order {order!r}" if item is None else f"item {item!r} of order {order!r}"


def _overload(delivered: list[str], most: int) -> Iterator[str]:
    if len(delivered) > most:
        yield f"serves {listed(delivered, 'order')}, but orders_per_courier is {most}"


def _order_faults(visits: list[_OrderVisit]) -> Iterator[str]:
    bought: Counter[tuple[str, str | None]] = Counter()
    for order, _, offer in visits:
        if offer:
            bought[order.id, offer.item] += 1
        else:
            missing = (item for item in order.items if not bought[order.id, item])
            yield from (f"delivers {_goods(order.id, item)} before it has bought it" for item in missing)
    yield from (f"buys {_goods(*goods)} {times} times" for goods, times in bought.items() if times > 1)
    delivered = {visit.order.id for visit in visits if visit.offer is None}
    for name in dict.fromkeys(name for name, _ in bought if name not in delivered):
        yield f"buys for order {name!r}, but does not deliver it"


def _returns(visits: list[_OrderVisit]) -> Iterator[str]:
    entries = Counter(store for store, _ in groupby(visit.offer and visit.offer.store for visit in visits) if store)
    yield from (f"enters store {store!r} {n} times, but may only once" for store, n in entries.items() if n > 1)


def _repeats(instance: HelpMeBuyInstance, plan: Plan) -> Iterator[str]:
    deliveries = Counter(stop for route in plan.routes for stop in route.stops if isinstance(stop, str))
    yield from (
        f"order {o.id!r} is delivered {deliveries[o.id]} times" for o in instance.orders if deliveries[o.id] > 1
    )
    yield from second_routes(plan, "courier", (courier.id for courier in instance.couriers))


def _expected_future(instance: HelpMeBuyInstance, finishes: list[tuple[Courier, BuyOrder]]) -> float:
    """The best assignment of future orders to these couriers at their last deliveries, over all scenarios."""
    from scipy.optimize import linear_sum_assignment

    rates, doors = np.array([[courier.cost_per_distance] for courier, _ in finishes]), [door for _, door in finishes]
    values = []
    for scenario in instance.scenarios:
        if doors and scenario.orders:
            # A pair that would lose money, or has no arc (NaN), gains nothing: the same as leaving it out.
            gains = np.fmax(0, instance.future_benefit - rates * _lengths(instance, doors, scenario.orders))
            values.append(scenario.probability * math.fsum(gains[linear_sum_assignment(-gains)]))
    return math.fsum(values)


def _lengths(instance: HelpMeBuyInstance, origins: Sequence[Place], targets: Sequence[Place]) -> Floats:
    """NaN where there is no arc."""
    if instance.matrix:
        measure = LegMeasure(instance.matrix, instance.speed)
        return np.array([[(measure.leg(origin, target) or [math.nan])[0] for target in targets] for origin in origins])
    return straight_lengths(origins, targets)
